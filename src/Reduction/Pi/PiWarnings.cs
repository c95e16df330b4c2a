using FemCoarse.Assembly;

namespace FemCoarse.Reduction.Pi;

/// <summary>What is known of a solve beyond its solution.</summary>
/// <param name="Tolerance">The error that counts as converged.</param>
/// <param name="Quadrature">That of the finest grid.</param>
/// <param name="HasLoad">Whether there was a particular solution to solve for.</param>
/// <param name="Unresolved">The modes that are not null, but lost in the round-off of the matrix.</param>
internal sealed record SolveFacts(double Tolerance, Quadrature Quadrature, bool HasLoad, int Unresolved);

/// <summary>Says in words where a solution is unfinished, or right but worthless.</summary>
internal static class PiWarnings
{
    private const double RoughQuadrature = 1e-4;

    /// <summary>
    /// A particular solution with a larger residual than this does not solve the equation in any useful sense.
    /// </summary>
    private const double LargeResidual = 0.05;

    public static IEnumerable<string> Of(PiSolution solution, SolveFacts facts) =>
    [
        .. OnInput(solution.Problem),
        .. OnAccuracy(solution, facts),
        .. OnNullity(solution),
    ];

    /// <summary>What helps to read a solution, but calls for no action.</summary>
    public static IEnumerable<string> Notes(PiSolution solution, SolveFacts facts) =>
        [.. OnParticular(solution, facts.HasLoad), .. OnModes(solution)];

    /// <summary>What may be amiss before any solve: the order of the data's axes, and the periods.</summary>
    public static IEnumerable<string> OnInput(PiProblem problem) =>
        [.. problem.System.Samples?.Warnings ?? [], .. PeriodicSeams.Warnings(problem)];

    private static IEnumerable<string> OnAccuracy(PiSolution solution, SolveFacts facts)
    {
        if (!solution.Converged)
        {
            yield return $"Not converged: after {solution.Iterations} iterations the estimated relative error is "
                + $"{Wording.Number(solution.ErrorEstimate, 2)}, above the tolerance {Wording.Number(facts.Tolerance, 2)}. "
                + "Allow more iterations, or use the direct solver.";
        }

        if (facts.Unresolved > 0)
        {
            yield return $"{facts.Unresolved} of the modes are not null, but their μ is below the round-off of the matrix. "
                + "Each μ is its field's true residual, but better fields may exist, and the particular solution leaves these modes out.";
        }

        if (facts.Quadrature.Error > RoughQuadrature)
        {
            string variable = solution.Problem.System.Variables[facts.Quadrature.RoughestAxis];
            string what = solution.Problem.Measure.Weight is null ? "H" : "H or the weight";
            yield return $"{what} is not smooth along {variable} at the scale of a cell, so its integrals are right only to about "
                + $"{Wording.Number(facts.Quadrature.Error, 1)}. Refine that axis, or put any kink on a cell edge.";
        }
    }

    private static IEnumerable<string> OnParticular(PiSolution solution, bool hasLoad)
    {
        PiProblem problem = solution.Problem;
        if (problem.A == 0)
        {
            yield break;
        }

        if (problem.B != 0 && problem.Constraints.IsEmpty)
        {
            yield return $"For b ≠ 0 the constant -a/b = {Wording.Number(-problem.A / problem.B)} solves the equation exactly, "
                + "so the particular solution and its residual say nothing about the system. The information is in the modes.";
        }
        else if (!hasLoad && solution.ParticularResidual > LargeResidual)
        {
            yield return "The load is zero, as for any flow that keeps volume and stays in the domain: no Π grows steadily along it. "
                + "The particular solution is 0, and the information is in the modes.";
        }
        else if (solution.ParticularResidual > LargeResidual)
        {
            yield return $"The particular solution misses H·∇Π = a by {Wording.Number(100 * solution.ParticularResidual, 2)}%. "
                + "No Π can grow steadily along a trajectory that stays in the domain, so this need not fall under refinement.";
        }
    }

    private static IEnumerable<string> OnModes(PiSolution solution)
    {
        int modes = solution.Modes.Count;
        if (solution.Problem.ConstantIsNull && solution.Nullity == 1 && modes > 1)
        {
            yield return "The only null mode is the constant. Adding it shifts Π and improves nothing, "
                + "although it shrinks any error measured relative to |Π|.";
        }

        if (solution.Nullity < modes)
        {
            yield return $"From mode_{solution.Nullity} on, the modes are only near-null. μ falls under refinement for chaotic flows too, "
                + "so a small μ does not prove that an exact Π exists: only its drift along trajectories can tell.";
        }
    }

    private static IEnumerable<string> OnNullity(PiSolution solution)
    {
        int modes = solution.Modes.Count;
        if (solution.Nullity == modes && modes < solution.Unknowns)
        {
            yield return $"Every mode asked for is null, so the nullity may be more than {modes}, "
                + "and the particular solution may hold some of the rest. Ask for more modes.";
        }
    }
}
