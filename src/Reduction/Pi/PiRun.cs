using System.Diagnostics;
using FemCoarse.Assembly;
using FemCoarse.Mesh;
using FemCoarse.Solvers;
using FemCoarse.Solvers.Dense;
using FemCoarse.Solvers.Eigen;

namespace FemCoarse.Reduction.Pi;

/// <summary>One solve of a <see cref="PiProblem"/>: runs the plan, then checks the answer by quadrature.</summary>
internal sealed class PiRun(PiProblem problem, PiOptions options, PiPlan plan, ThreadTeam team, IProgress<SolveProgress>? progress)
{
    private const double CheckingStarts = 0.95;

    private readonly SplineSpace _space = problem.Space;
    private double _fraction;

    public PiSolution Solve(long started)
    {
        Report("checking the field", 0);
        FieldLine.RequireFinite(problem.System, [.. _space.Grid.Axes.Select(axis => Enumerable.Range(0, axis.Cells + 1).Select(node => axis.CoordinateAt(node)).ToArray())], team);
        (Spectrum spectrum, PiSolver solver) = FindSpectrum();
        Report("checking residuals", CheckingStarts);
        Quadrature quadrature = plan.Form.Quadrature!;
        var check = new PiCheck(problem, options, plan.Request, spectrum);
        double[][] vectors = [.. check.Entries.Select(mode => mode.Vector is [] ? Constant(1) : mode.Vector)];
        Array.ForEach(vectors, vector => PiCheck.FixSign(vector));
        double[] particular = ParticularOf(spectrum, check.Level, [.. vectors.Where((_, mode) => check.IsTruncated(check.Entries[mode]))]);
        double[] norms = FieldSamples.ResidualNorms(problem, [.. vectors.Select(vector => (new ReadOnlyMemory<double>(vector), 0.0)), (particular, problem.A)], quadrature, team);
        PiSolution solution = check.Conclude([.. vectors.Select(vector => new SplineField(vector, _space))], new(particular, _space), norms, quadrature, solver);
        Report("done", 1);
        return solution with { AssemblyTime = plan.Form.Elapsed, Elapsed = Stopwatch.GetElapsedTime(started) };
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

    private double[] ParticularOf(Spectrum spectrum, double level, double[][] nullModes)
    {
        if (spectrum.Particular is { Vector: var solved })
        {
            foreach (ref double entry in solved.AsSpan())
            {
                entry *= problem.A;
            }

            return solved;
        }

        double[] particular = Constant(level);
        if (level != 0 && nullModes.Length > 0)
        {
            double[] means = _space.Basis.Means();
            foreach (double[] mode in nullModes)
            {
                Vectors.AddMultiple(-level * Vectors.Dot(means, mode), mode, particular);
            }
        }

        return particular;
    }
}
