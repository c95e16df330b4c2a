using FemCoarse.Assembly;
using FemCoarse.Mesh;
using FemCoarse.Solvers.Dense;
using FemCoarse.Solvers.Eigen;

namespace FemCoarse.Reduction.Pi;

/// <summary>Makes a solution of a solver's fields, by setting what the matrix says of them beside their residuals by quadrature.</summary>
internal sealed class PiCheck(PiProblem problem, PiOptions options, SpectrumRequest request, Spectrum spectrum)
{
    /// <summary>A mode is null if its squared residual is below this part of its <see cref="SpectrumEntry.Magnitude"/>.</summary>
    private const double Null = 1e-19;

    /// <summary>The modes, after the constant if that is known to be null.</summary>
    public SpectrumEntry[] Entries { get; } = request.ConstantIsNull ? [new(0, 0, 0, []), .. spectrum.Modes] : spectrum.Modes;

    /// <summary>For b ≠ 0 this constant is an exact solution, and only its part along the null modes has to go.</summary>
    public double Level => problem.B == 0 || problem.A == 0 ? 0 : -problem.A / problem.B;

    /// <summary>Makes the first large coefficient positive, so that every solver gives the same mode and not its negative.</summary>
    public static void FixSign(Span<double> vector)
    {
        double largest = 0;
        foreach (double entry in vector)
        {
            largest = entry > largest ? entry : -entry > largest ? -entry : largest;
        }

        int first = 0;
        while (first < vector.Length - 1 && !(Math.Abs(vector[first]) > 0.73 * largest))
        {
            first++;
        }

        if (vector[first] < 0)
        {
            Vectors.AddMultiple(-2, vector, vector);
        }
    }

    /// <summary>Whether a mode is kept out of the particular solution.</summary>
    public bool IsTruncated(SpectrumEntry mode) => mode.Value <= Math.Max(mode.RoundOff, options.Cutoff);

    /// <param name="modes">One for each of the <see cref="Entries"/>.</param>
    /// <param name="particular">The particular solution.</param>
    /// <param name="norms">The residual of each mode, and last of the particular solution.</param>
    /// <param name="quadrature">That of the finest grid.</param>
    /// <param name="solver">Which one it was.</param>
    public PiSolution Conclude(SplineField[] modes, SplineField particular, double[] norms, Quadrature quadrature, PiSolver solver)
    {
        double residual = problem.A == 0 ? 0 : norms[^1] / Math.Abs(problem.A);

        // The quadrature knows nothing of the matrix, so any disagreement beyond the matrix's round-off is error too.
        static double Disagreement(SpectrumEntry entry, double norm) => Math.Max(0, Math.Abs((norm * norm) - entry.Value) - entry.RoundOff) / Math.Max(norm * norm, double.Epsilon);
        double error = Math.Max(spectrum.Error, spectrum.Particular is { } solved ? Disagreement(solved, residual) : 0);
        int constants = modes.Length - spectrum.Modes.Length;
        Array.Clear(norms, 0, constants);
        for (int mode = constants; mode < modes.Length; mode++)
        {
            error = Math.Max(error, Disagreement(Entries[mode], norms[mode]));
        }

        // The matrix cannot tell a slow mode beside fast ones from a null mode, but the quadrature can.
        double reached = 1e-6 * request.Tolerance * norms[^2] * norms[^2];
        int nullity = 0, unresolved = 0;
        for (int mode = 0; mode < modes.Length; mode++)
        {
            bool isNull = norms[mode] * norms[mode] <= Math.Max(options.Cutoff, IsTruncated(Entries[mode]) ? Math.Max(reached, Null * Entries[mode].Magnitude) : 0);
            nullity += isNull ? 1 : 0;
            unresolved += !isNull && IsTruncated(Entries[mode]) ? 1 : 0;
        }

        int[] order = [.. Enumerable.Range(0, modes.Length).OrderBy(mode => norms[mode])];
        var solution = new PiSolution(problem, options, particular)
        {
            ParticularResidual = residual,
            Modes = [.. order.Select(mode => modes[mode])],
            Eigenvalues = [.. order.Select(mode => norms[mode] * norms[mode])],
            ModeResiduals = [.. order.Select(mode => norms[mode])],
            Nullity = nullity,
            Converged = error <= request.Tolerance,
            ErrorEstimate = error,
            Iterations = spectrum.Iterations,
            Solver = solver,
        };
        return solution with { Warnings = [.. PiWarnings.Of(solution, request.Tolerance, quadrature, spectrum.Particular is not null, unresolved)] };
    }
}
