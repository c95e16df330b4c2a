using FemCoarse.Assembly;
using FemCoarse.Assembly.Factorised;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Pi;
using FemCoarse.Solvers;
using FemCoarse.Solvers.Direct;
using FemCoarse.Solvers.Multigrid;
using FemCoarse.Solvers.Operators;
using FemCoarse.Solvers.Planning;

namespace FemCoarse.Bench;

/// <summary>The kernels of one problem, ready to be timed by the tables or by the suites.</summary>
internal sealed class Workload : IDisposable
{
    private readonly Arena _arena = new();
    private readonly PiProblem _problem;
    private readonly Lazy<Pencil> _pencil;

    public Workload(PiProblem problem, int threads)
    {
        (_problem, Team) = (problem, new ThreadTeam(threads));
        _pencil = new(() => Form.Discretise(Basis, matrixFree: false, _arena, Team));
    }

    public ThreadTeam Team { get; }

    public TensorBasis Basis => _problem.Space.Basis;

    public Pencil Pencil => _pencil.Value;

    private Discretisation Form => _problem.Discretise();

    private double Shift => 1e-6 * Pencil.TypicalEigenvalue;

    /// <summary>The least time of some runs.</summary>
    public static double Seconds(Action action, int runs) => Enumerable.Range(0, runs).Min(_ =>
    {
        long start = System.Diagnostics.Stopwatch.GetTimestamp();
        action();
        return System.Diagnostics.Stopwatch.GetElapsedTime(start).TotalSeconds;
    });

    /// <summary>Into fresh memory: as the solver does it, or by the sum factorisation that serves a field of any form.</summary>
    public (double Trace, double LoadNorm) Assemble(bool general)
    {
        using var arena = new Arena();
        Pencil pencil;
        if (general)
        {
            DifferentialOperator applied = _problem.Operator;
            var integrand = new Integrand([new(applied, applied)], applied);
            (StencilMatrix stiffness, Buffer<double> load) = FactorisedAssembler.Assemble(integrand, Form.Quadrature, arena, Team);
            pencil = new(stiffness, KroneckerSum.Mass(Basis, arena), load, Constraints.None, arena);
        }
        else
        {
            pencil = Form.Discretise(Basis, matrixFree: false, arena, Team);
        }

        return (pencil.Trace, Math.Sqrt(Vectors.Dot(pencil.Load.Span, pencil.Load.Span)));
    }

    /// <summary>y = K x for a panel, from memory to memory.</summary>
    public Action Product(bool single, bool matrixFree)
    {
        Pencil pencil = matrixFree ? Form.Discretise(Basis, matrixFree, _arena, Team) : Pencil;
        return single ? Product(pencil.Stiffness.Shifted(pencil.Mass, 0, pencil.Scale, _arena, Team)) : Product(pencil.Stiffness);
    }

    /// <summary>One multigrid cycle for a panel, on the levels that the solver would use.</summary>
    public Action Cycle()
    {
        CoarseLevel? coarse = null;
        foreach (LevelPlan level in new PiPlan(_problem, new() { Solver = PiSolver.Multigrid, Threads = Team.Size }).Solver.Hierarchy!.Levels)
        {
            Pencil pencil = Form.Discretise(level.Basis, level.Chain is not null, _arena, Team);
            IPreconditioner preconditioner = level.Cholesky is { } plan
                ? GridCholesky<float>.TryFactor(plan, new ShiftedRows(pencil.Stiffness, pencil.Mass, Shift, pencil.Scale), _arena, Team)!
                : new MultigridLevel(pencil, Shift, level.SmoothingSteps, coarse!, _arena.Allocate<float>(2 * level.Basis.Size * Panel.Lanes), _arena, Team);
            coarse = new(pencil.Free, preconditioner, pencil.Scale);
        }

        Buffer<float> residual = RandomPanel<float>(), correction = RandomPanel<float>();
        return () => coarse!.Preconditioner.Apply(residual, correction);
    }

    /// <summary>Orders and factors K + shift·M, into fresh memory.</summary>
    public void Factor<T>()
        where T : unmanaged, System.Numerics.IFloatingPointIeee754<T>
    {
        using var arena = new Arena();
        _ = GridCholesky<T>.TryFactor(new CholeskyPlan(Basis), new ShiftedRows(Pencil.Stiffness, Pencil.Mass, Shift, Pencil.Scale), arena, Team)
            ?? throw new ArithmeticException("The matrix is not positive definite.");
    }

    public void Dispose()
    {
        Team.Dispose();
        _arena.Dispose();
    }

    private Buffer<T> RandomPanel<T>()
        where T : unmanaged, System.Numerics.INumber<T>
    {
        Buffer<T> panel = _arena.Allocate<T>(Basis.Size * Panel.Lanes);
        Noise.Fill(panel.Span, 0);
        return panel;
    }

    private Action Product<T>(ILineOperator<T> matrix)
        where T : unmanaged, System.Numerics.INumber<T>
    {
        Buffer<T> x = RandomPanel<T>(), y = RandomPanel<T>();
        ILineReader<T>[] readers = Team.PerWorker(() => matrix.CreateReader(_arena));
        var sweep = new LineSweep(Basis, Team);
        return () => sweep.Run((start, end, worker, _) =>
        {
            readers[worker].Begin(x);
            for (int line = start; line < end; line++)
            {
                Buffer<T> product = readers[worker].Read(line);
                product.CopyTo(y.Row(line, product.Length));
            }
        });
    }
}
