namespace FemCoarse.Reduction.Pi.Selection;

/// <summary>What a solve tells about its candidates for Π before any trajectory is followed.</summary>
internal static class Candidates
{
    /// <summary>A particular solution with a smaller relative residual is likely to be exact.</summary>
    private const double ExactResidual = 1e-6;

    /// <summary>For b ≠ 0 it is -a/b, unless walls forbid that.</summary>
    public static bool ParticularIsConstant(PiProblem problem) => problem.B != 0 && problem.Constraints.IsEmpty;

    /// <summary>Whether there are null modes other than the constant.</summary>
    public static bool HasVaryingNullModes(PiSolution solution) =>
        solution.Nullity > (solution.Problem.ConstantIsNull ? 1 : 0);

    /// <summary>Whether Π is fixed to anything but 0 on some wall.</summary>
    public static bool HasWallValues(PiSolution solution)
    {
        PiProblem problem = solution.Problem;
        if (problem.Constraints.IsEmpty)
        {
            return false;
        }

        bool[] isFixed = problem.Constraints.FixedCoefficients(problem.Space);
        ReadOnlySpan<double> coefficients = solution.Particular.Coefficients.Span;
        for (int i = 0; i < isFixed.Length; i++)
        {
            if (isFixed[i] && coefficients[i] != 0)
            {
                return true;
            }
        }

        return false;
    }

    public static bool MayBeExact(PiSolution solution)
    {
        bool hasParticular = solution.Problem.A != 0 || HasWallValues(solution);
        return HasVaryingNullModes(solution) || (hasParticular && solution.ParticularResidual < ExactResidual);
    }
}
