using FemCoarse.IO;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Pi;
using FemCoarse.Solvers;
using FemCoarse.Systems;
using FemCoarse.Tests.Support;

namespace FemCoarse.Tests.Docs;

public sealed class LibraryPageTests
{
    [Fact]
    public void ALambdaGivesThePendulumsEnergy()
    {
        var pendulum = OdeSystem.Create(["angle", "speed"], (state, rate) =>
        {
            rate[0] = state[1];
            rate[1] = -Math.Sin(state[0]);
        });
        var cylinder = new Grid(new Axis(-Math.PI, Math.PI, 32, periodic: true), new Axis(-1, 1, 8));
        PiSolution swings = new PiProblem(pendulum, new SplineSpace(cylinder, degree: 3)).Solve();

        // Both states have the energy 1 - cos(1/2).
        Assert.Equal(swings.Modes[1].ValueAt(0.5, 0), swings.Modes[1].ValueAt(0, Math.Sqrt(2 - (2 * Math.Cos(0.5)))), 1e-4);
    }

    [Fact]
    public void TheMatricesGiveTheReferenceValues()
    {
        using var folder = new ScratchFolder();
        PiProblem problem = ProblemFile.Load("lorenz").PiProblem;
        var space = new SplineSpace(new Grid(new Axis(-20, 20, 8), new Axis(-26, 26, 8), new Axis(0, 48, 8)));
        using PiMatrices matrices = new PiProblem(problem.System, space).Assemble();
        double[] ones = [.. Enumerable.Repeat(1.0, matrices.Mass.Size)], means = new double[ones.Length];
        matrices.Mass.Apply(ones, means);
        Assert.Equal(1, means.Sum(), 1e-13);
        Assert.Equal(1.0 / 16 / 16 / 16, means[0], 1e-17);

        CsrMatrix rows = matrices.Stiffness.ToCsr();
        CSparse.Double.SparseMatrix forCSparse = rows.ToCSparse();
        MathNet.Numerics.LinearAlgebra.Double.SparseMatrix forMathNet = rows.ToMathNet();
        using (FileStream file = File.Create(folder["stiffness.mtx"]))
        {
            MatrixMarket.Write(file, matrices.Stiffness);
        }

        Assert.Equal(25 * 25 * 25, rows.Values.Length);
        Assert.Equal(forCSparse.At(1, 10), forMathNet[10, 1]);
        Assert.Equal("729 729 8177", File.ReadLines(folder["stiffness.mtx"]).ElementAt(1));

        using GridPreconditioner inverse = matrices.Precondition(shift: 1);
        var options = new OperatorOptions { Mass = matrices.Mass, Preconditioner = inverse };
        EigenSolution modes = matrices.Stiffness.LowestModes(6, options);
        LinearSolution particular = matrices.Stiffness.SolveCg(matrices.Load.Span, options);
        var mode = new SplineField(space, modes.Vectors[1]);
        Assert.True(modes.Converged && particular.Converged);
        Assert.All(modes.Values.Zip([0, 8.1682712, 8.6810243, 11.720962, 14.752152, 21.152812]), pair => Problems.AssertClose(pair.Second, pair.First, 1e-7, 1e-9));
        Assert.Equal(0.3064815, Math.Sqrt(1 - particular.Vector.Zip(matrices.Load.ToArray(), (x, f) => x * f).Sum()), 1e-7);
        Assert.Equal(modes.Vectors[1][1 + (9 * (2 + (9 * 3)))], mode.ValueAt(-15, -13, 18), 1e-12);

        double[] rates = [-1, -2, -3], slowest = new double[rates.Length];
        Parallel.For(0, rates.Length, i =>
            slowest[i] = new PiProblem(problem.System, space, b: rates[i]).Solve(new() { Threads = 1 }).Eigenvalues[0]);
        Assert.Equal(new PiProblem(problem.System, space, b: -2).Solve(new() { Threads = 1 }).Eigenvalues[0], slowest[1]);
    }

    [Fact]
    public void TheLaplacianGivesItsClosedForms()
    {
        const int n = 99;
        ISymmetricOperator laplacian = SymmetricOperator.Create(n, (x, y) =>
        {
            for (int i = 0; i < n; i++)
            {
                y[i] = (2 * x[i]) - (i > 0 ? x[i - 1] : 0) - (i < n - 1 ? x[i + 1] : 0);
            }
        });
        double[] load = [.. Enumerable.Repeat(1.0, n)];
        LinearSolution solved = laplacian.SolveCg(load);
        EigenSolution lowest = laplacian.LowestModes(3);
        SvdSolution truncated = laplacian.SolveSvd(load, cutoff: 0.002);
        Console.WriteLine($"{solved.Status} after {solved.Iterations} iterations, residual {solved.Residual}");

        Assert.True(solved.Converged && lowest.Converged && truncated.Converged);
        Assert.All(solved.Vector, (x, i) => Assert.Equal((i + 1) * (n - i) / 2.0, x, 1e-6));
        Assert.All(lowest.Values, (value, k) => Assert.Equal(2 - (2 * Math.Cos((k + 1) * Math.PI / 100)), value, 1e-13));

        // Only the first sine is cut, and its weight in the load is cot(π/200)/50.
        Assert.Equal(n - 1, truncated.Rank);
        Assert.Equal(1250 - (1 / Math.Tan(Math.PI / 200) / 50 / lowest.Values[0]), truncated.Vector[49], 1e-6);
    }
}
