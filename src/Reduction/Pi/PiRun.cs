using System.Diagnostics;
using FemCoarse.Assembly;
using FemCoarse.Mesh;
using FemCoarse.Solvers;
using FemCoarse.Solvers.Eigen;

namespace FemCoarse.Reduction.Pi;

/// <summary>One solve of a <see cref="PiProblem"/>: runs the plan, then checks the answer by quadrature.</summary>
internal sealed class PiRun(PiProblem problem, PiOptions options, PiPlan plan, ThreadTeam team, IProgress<SolveProgress>? progress)
{
    private const double CheckingStarts = 0.95;

    /// <summary>A mode is null if its squared residual is below this part of its <see cref="SpectrumEntry.Magnitude"/>.</summary>
    private const double Null = 1e-19;

    private readonly SplineSpace _space = problem.Space;
    private double _fraction;

    public PiSolution Solve(long started)
    {
        Report("checking the field", 0);
        FieldLine.RequireFinite(problem.System, [.. _space.Grid.Axes.Select(axis => Enumerable.Range(0, axis.Cells + 1).Select(node => axis.CoordinateAt(node)).ToArray())], team);
        (Spectrum spectrum, PiSolver solver) = FindSpectrum();
        Report("checking residuals", CheckingStarts);
        Quadrature quadrature = plan.Form.Quadrature!;
        SpectrumEntry[] entries = plan.Request.ConstantIsNull ? [new(0, 0, 0, Constant(1)), .. spectrum.Modes] : spectrum.Modes;
        bool IsTruncated(SpectrumEntry mode) => mode.Value <= Math.Max(mode.RoundOff, options.Cutoff);
        SplineField particular = new(ParticularOf(spectrum, [.. entries.Where(IsTruncated)]), _space);
        SplineField[] modes = [.. entries.Select(mode => new SplineField(WithFixedSign(mode.Vector), _space))];
        double[] norms = FieldSamples.ResidualNorms(problem, [.. modes.Select(mode => (mode, 0.0)), (particular, problem.A)], quadrature, team);
        double residual = problem.A == 0 ? 0 : norms[^1] / Math.Abs(problem.A);

        // The quadrature knows nothing of the matrix, so any disagreement beyond the matrix's round-off is error too.
        double Disagreement(SpectrumEntry entry, double norm) => Math.Max(0, Math.Abs((norm * norm) - entry.Value) - entry.RoundOff) / Math.Max(norm * norm, double.Epsilon);
        double error = Math.Max(spectrum.Error, spectrum.Particular is { } solved ? Disagreement(solved, residual) : 0);
        int constants = modes.Length - spectrum.Modes.Length;
        Array.Clear(norms, 0, constants);
        for (int mode = constants; mode < modes.Length; mode++)
        {
            error = Math.Max(error, Disagreement(entries[mode], norms[mode]));
        }

        // The matrix cannot tell a slow mode beside fast ones from a null mode, but the quadrature can.
        double reached = 1e-6 * plan.Request.Tolerance * norms[^2] * norms[^2];
        int nullity = 0, unresolved = 0;
        for (int mode = 0; mode < modes.Length; mode++)
        {
            bool isNull = norms[mode] * norms[mode] <= Math.Max(options.Cutoff, IsTruncated(entries[mode]) ? Math.Max(reached, Null * entries[mode].Magnitude) : 0);
            nullity += isNull ? 1 : 0;
            unresolved += !isNull && IsTruncated(entries[mode]) ? 1 : 0;
        }

        int[] order = [.. Enumerable.Range(0, modes.Length).OrderBy(mode => norms[mode])];
        var solution = new PiSolution(problem, options, particular)
        {
            ParticularResidual = residual,
            Modes = [.. order.Select(mode => modes[mode])],
            Eigenvalues = [.. order.Select(mode => norms[mode] * norms[mode])],
            ModeResiduals = [.. order.Select(mode => norms[mode])],
            Nullity = nullity,
            Converged = error <= plan.Request.Tolerance,
            ErrorEstimate = error,
            Iterations = spectrum.Iterations,
            Solver = solver,
            AssemblyTime = plan.Form.Elapsed,
        };
        Report("done", 1);
        return solution with { Warnings = [.. PiWarnings.Of(solution, plan.Request.Tolerance, quadrature, spectrum.Particular is not null, unresolved)], Elapsed = Stopwatch.GetElapsedTime(started) };
    }

    /// <summary>Makes the first large coefficient positive, so that every solver gives the same mode and not its negative.</summary>
    private static double[] WithFixedSign(double[] vector)
    {
        double largest = 0;
        foreach (double entry in vector)
        {
            largest = entry > largest ? entry : -entry > largest ? -entry : largest;
        }

        if (Array.Find(vector, entry => Math.Abs(entry) > 0.73 * largest) < 0)
        {
            SmallMatrix.AddMultiple(-2, vector, vector);
        }

        return vector;
    }

    private void Report(string stage, double fraction) => progress?.Report(new(stage, _fraction = fraction > _fraction ? fraction : _fraction));

    private (Spectrum Spectrum, PiSolver Solver) FindSpectrum()
    {
        if (plan.Nested is null)
        {
            using var arena = new Arena();
            Pencil pencil = plan.Form.Discretise(_space.Basis, matrixFree: false, arena, team);
            Report("decomposing", 0.1);
            return (DenseEigensolver.Solve(pencil, plan.Request, team.Cancellation), PiSolver.Svd);
        }

        using var solver = new NestedEigensolver(plan.Form, plan.Request, team, (stage, part) => Report(stage, part * CheckingStarts))
        {
            Fallback = plan.Fallback,
            SpareBytes = plan.SpareBytes,
            FallbackSpareBytes = plan.FallbackSpareBytes,
        };
        return (solver.Solve(plan.Nested), solver.Factored ? PiSolver.Direct : PiSolver.Multigrid);
    }

    private double[] Constant(double value)
    {
        double[] coefficients = Arena.LargeArray<double>((int)_space.Unknowns);
        Array.Fill(coefficients, value);
        return coefficients;
    }

    private double[] ParticularOf(Spectrum spectrum, SpectrumEntry[] nullModes)
    {
        if (spectrum.Particular is { Vector: var solved })
        {
            foreach (ref double entry in solved.AsSpan())
            {
                entry *= problem.A;
            }

            return solved;
        }

        // For b ≠ 0 the constant -a/b is an exact solution, and only its part along the null modes has to go.
        double level = problem.B == 0 || problem.A == 0 ? 0 : -problem.A / problem.B;
        double[] particular = Constant(level);
        if (level != 0 && nullModes.Length > 0)
        {
            double[] means = _space.Basis.Means();
            foreach (SpectrumEntry mode in nullModes)
            {
                SmallMatrix.AddMultiple(-level * SmallMatrix.Dot(means, mode.Vector), mode.Vector, particular);
            }
        }

        return particular;
    }
}
