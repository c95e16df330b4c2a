using FemCoarse.Assembly;
using FemCoarse.Mesh;
using FemCoarse.Solvers.Eigen;
using FemCoarse.Solvers.Planning;

namespace FemCoarse.Reduction.Pi;

/// <summary>
/// Makes a solution of a solver's fields, by setting what the matrix says of them beside their residuals by quadrature.
/// </summary>
internal sealed class PiCheck(PiProblem problem, PiOptions options, SpectrumRequest request, Spectrum spectrum)
{
    /// <summary>
    /// A mode is null if its squared residual is below this part of its <see cref="SpectrumEntry.Magnitude"/>.
    /// </summary>
    private const double NullPartOfMagnitude = 1e-19;

    /// <summary>The solver pursues no μ below this part of the highest, times the tolerance.</summary>
    private const double PursuedPartOfHighest = 1e-6;

    /// <summary>The modes, after the constant if that is known to be null.</summary>
    public SpectrumEntry[] Entries { get; } = request.ConstantIsNull ? [new(0, 0, 0, []), .. spectrum.Modes] : spectrum.Modes;

    /// <summary>
    /// For b ≠ 0 and no walls this constant is an exact solution, and only its part along the null modes has to go.
    /// </summary>
    public double Level => problem.B == 0 || problem.A == 0 || !problem.Constraints.IsEmpty ? 0 : -problem.A / problem.B;

    /// <summary>The solver's load is that of a residual of 1. This is what its solution must be multiplied by.</summary>
    public double LoadSize => spectrum.Lifting?.Norm ?? problem.A;

    /// <summary>Whether a mode is kept out of the particular solution.</summary>
    public bool IsTruncated(SpectrumEntry mode) => mode.Value <= Math.Max(mode.RoundOff, options.Cutoff);

    /// <param name="modes">One for each of the <see cref="Entries"/>.</param>
    /// <param name="particular">The particular solution.</param>
    /// <param name="norms">The residual of each mode, and last of the particular solution.</param>
    /// <param name="quadrature">That of the finest grid.</param>
    /// <param name="solver">Which one it was.</param>
    public PiSolution Conclude(SplineField[] modes, SplineField particular, double[] norms, Quadrature quadrature, PiSolver solver)
    {
        int constants = modes.Length - spectrum.Modes.Length;
        double[] residuals = norms[..^1];
        Array.Clear(residuals, 0, constants);
        double error = Math.Max(spectrum.Error, DisagreementOfParticular(particular, norms[^1]));
        for (int mode = constants; mode < modes.Length; mode++)
        {
            double square = (residuals[mode] * residuals[mode]) + PenaltyOf(modes[mode]);
            error = Math.Max(error, Disagreement(Entries[mode].Value, square, Entries[mode].RoundOff));
        }

        bool[] isNull = [.. Entries.Select((entry, mode) => IsNull(entry, residuals[mode], residuals[^1]))];
        int unresolved = Entries.Where((entry, mode) => !isNull[mode] && IsTruncated(entry)).Count();
        int[] order = [.. Enumerable.Range(0, modes.Length).OrderBy(mode => residuals[mode])];
        double reference = Math.Abs(problem.A == 0 ? LoadSize : problem.A);
        double tolerance = options.Tolerance ?? SolveLimits.UsualTolerance;
        var solution = new PiSolution(problem, options, particular)
        {
            ParticularResidual = reference == 0 ? 0 : norms[^1] / reference,
            Modes = [.. order.Select(mode => modes[mode])],
            Eigenvalues = [.. order.Select(mode => residuals[mode] * residuals[mode])],
            ModeResiduals = [.. order.Select(mode => residuals[mode])],
            Nullity = isNull.Count(found => found),
            Unknowns = spectrum.Unknowns ?? problem.Space.Unknowns,
            Converged = error <= tolerance,
            ErrorEstimate = error,
            Iterations = spectrum.Iterations,
            Solver = solver,
        };
        var facts = new SolveFacts(tolerance, quadrature, spectrum.Particular is not null, unresolved);
        return solution with { Warnings = [.. PiWarnings.Of(solution, facts)], Notes = [.. PiWarnings.Notes(solution, facts)] };
    }

    /// <summary>
    /// Quadrature knows nothing of the matrix, so any disagreement beyond the matrix's round-off is error too.
    /// </summary>
    private static double Disagreement(double byMatrix, double byQuadrature, double roundOff) =>
        Math.Max(0, Math.Abs(byQuadrature - byMatrix) - roundOff) / Math.Max(byQuadrature, double.Epsilon);

    private double DisagreementOfParticular(SplineField particular, double norm)
    {
        if (spectrum.Particular is not { } solved)
        {
            return 0;
        }

        double relative = norm / LoadSize;
        double square = (relative * relative) + (PenaltyOf(particular) / LoadSize / LoadSize);
        double roundOff = solved.RoundOff + ((spectrum.Lifting?.RoundOff ?? 0) / LoadSize / LoadSize);
        return Disagreement(solved.Value, square, roundOff);
    }

    private double PenaltyOf(SplineField field) => spectrum.Penalty?.Energy(field.Coefficients.Span) ?? 0;

    /// <summary>The matrix cannot tell a slow mode beside fast ones from a null mode, but the quadrature can.</summary>
    private bool IsNull(SpectrumEntry entry, double residual, double highestResidual)
    {
        double pursued = PursuedPartOfHighest * request.Tolerance * highestResidual * highestResidual;
        double lostInRoundOff = IsTruncated(entry) ? Math.Max(pursued, NullPartOfMagnitude * entry.Magnitude) : 0;
        return residual * residual <= Math.Max(options.Cutoff, lostInRoundOff);
    }
}
