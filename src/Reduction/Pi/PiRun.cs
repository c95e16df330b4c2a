using FemCoarse.Assembly;
using FemCoarse.Mesh;
using FemCoarse.Solvers.Eigen;
using FemCoarse.Solvers.Operators;

namespace FemCoarse.Reduction.Pi;

/// <summary>One solve of a <see cref="PiProblem"/>: runs the plan, then checks the answer by quadrature.</summary>
internal sealed class PiRun(PiProblem problem, PiPlan plan, ThreadTeam team, IProgress<SolveProgress>? progress)
{
    /// <summary>The part of the time that has passed when the check starts.</summary>
    private const double CheckingStarts = 0.95;

    private readonly SplineSpace _space = problem.Space;
    private double _fraction;

    public PiSolution Solve()
    {
        Report("checking the field", 0);
        plan.Source.RequireFinite(LatticeScan.Corners(_space.Basis), team);
        Spectrum spectrum = Eigensolver.Solve(
            plan.Source, _space.Basis, plan.Request, plan.Solver, team, (stage, part) => Report(stage, part * CheckingStarts));

        Report("checking residuals", CheckingStarts);
        var check = new PiCheck(problem, plan.Options, plan.Request, spectrum);
        double[][] modes = Array.ConvertAll(check.Entries, mode => mode.Vector is [] ? Constant(1) : mode.Vector);
        Array.ForEach(modes, mode => Vectors.FixSign(mode));
        double[][] nullModes = [.. modes.Where((_, index) => check.IsTruncated(check.Entries[index]))];
        double[] particular = Particular(spectrum, check, nullModes);

        Quadrature quadrature = plan.Source.Quadrature;
        (ReadOnlyMemory<double>, double)[] fields = [.. modes.Select(mode => (new ReadOnlyMemory<double>(mode), 0.0)), (particular, problem.A)];
        double[] norms = FieldSamples.ResidualNorms(problem, fields, quadrature, team);
        SplineField Field(double[] coefficients) => new(coefficients, _space);
        PiSolution solution = check.Conclude(Array.ConvertAll(modes, Field), Field(particular), norms, quadrature, PiPlan.NameOf(spectrum.Solver));
        Report("done", 1);
        return solution with { AssemblyTime = spectrum.AssemblyTime };
    }

    private void Report(string stage, double fraction)
    {
        _fraction = fraction > _fraction ? fraction : _fraction;
        progress?.Report(new(stage, _fraction));
    }

    private double[] Constant(double value)
    {
        double[] coefficients = Arena.LargeArray<double>((int)_space.Unknowns);
        Array.Fill(coefficients, value);
        return coefficients;
    }

    /// <summary>
    /// What was solved for, which is orthogonal to the null modes, plus what was known beforehand, which is made so.
    /// </summary>
    private double[] Particular(Spectrum spectrum, PiCheck check, double[][] nullModes)
    {
        double[]? solved = spectrum.Particular?.Vector;
        if (solved is not null)
        {
            Vectors.Scale(check.LoadSize, solved);
        }

        if (spectrum.Lifting is null && check.Level == 0)
        {
            return solved ?? Constant(0);
        }

        double[] particular = spectrum.Lifting?.Coefficients ?? Constant(check.Level);
        Orthogonalise(particular, nullModes);
        if (solved is not null)
        {
            Vectors.AddMultiple(1, solved, particular);
        }

        return particular;
    }

    private void Orthogonalise(double[] field, double[][] modes)
    {
        if (modes.Length == 0 || Vectors.Largest(field) == 0)
        {
            return;
        }

        using var arena = new Arena();
        double[] moments = new double[field.Length];
        new VectorProduct(plan.Source.Mass(arena, team), null, arena, team).Apply(field, moments);
        foreach (double[] mode in modes)
        {
            Vectors.AddMultiple(-Vectors.Dot(moments, mode), mode, field);
        }
    }
}
