using System.Reflection;
using System.Runtime.CompilerServices;
using FemCoarse.Reduction;
using FemCoarse.Reduction.Pi;
using FemCoarse.Reduction.Pi.Selection;
using FemCoarse.Reduction.Plim;
using FemCoarse.Reduction.Tikhonov;
using FemCoarse.Solvers;
using FemCoarse.Tests.Support;
using static FemCoarse.Tests.Reduction.PiMatricesTests;

namespace FemCoarse.Tests;

public sealed class ConcurrencyTests
{
    [Fact]
    public async Task WorkOnSharedObjectsGivesTheSerialResults()
    {
        PiProblem lorenz = Problems.BuiltIn("lorenz", 8, 2), small = Problems.BuiltIn("abc", 6, 1);
        PiSolution solution = Problems.BuiltIn("lorenz", 6, 1).Solve();
        SlowFastProblem spring = SlowFast.Problem("x' = v; v' = 4*(L - x) - 0.4*v; L' = 0.05", [1, 0, 0], "L", new(End: 4, Step: 0.1, Window: 2), "x");
        SlowFastProblem relaxation = SlowFast.Problem("x' = -y; y' = 1e6*(x + y - y^3/3)", [0, 2], "x", new(End: 2, Step: 0.1));
        using PiMatrices matrices = lorenz.Assemble();
        using GridPreconditioner inverse = matrices.Precondition(0.1);
        double[] x = RandomVector(inverse.Size, 1);
        Func<IEnumerable<double>>[] jobs =
        [
            () => lorenz.Solve(new() { Solver = PiSolver.Multigrid, Threads = 2, Tolerance = 1e-4 }).Modes[2].Coefficients.ToArray(),
            () => lorenz.Solve(new() { Solver = PiSolver.Direct, Threads = 1 }).Modes[2].Coefficients.ToArray(),
            () => small.Solve(new() { Solver = PiSolver.Svd }).Eigenvalues,
            () => solution.Select(new() { Samples = 512, Threads = 1 }).Pi.Coefficients.ToArray(),
            () => new Atlas(spring).Evolve()["c0"],
            () => relaxation.SolveDae()["y"],
            () => Problems.Points(lorenz.Space.Grid, 5000).Select(point => solution.Modes[1].ValueAt(point)),
            () => Enumerable.Range(0, 50).SelectMany(_ => Product(matrices.Mass, Product(matrices.Stiffness, x))),
            () => matrices.Stiffness.ToCsr().Values,
            () => matrices.Stiffness.LowestModes(2, new() { Mass = matrices.Mass, Preconditioner = inverse }).Values,
        ];

        // The concurrent runs come first, so that they also race for whatever is made on first use.
        double[][] together = await Task.WhenAll(Enumerable.Range(0, 3 * jobs.Length).Select(run => OnItsOwnThread(() => jobs[run / 3]().ToArray())));
        double[][] alone = Array.ConvertAll(jobs, job => job().ToArray());
        Assert.All(together, (result, run) => Assert.True(alone[run / 3].SequenceEqual(result), $"Job {run / 3} differs."));
    }

    [Fact]
    public async Task DisposalWaitsForProductsUnderWay()
    {
        PiMatrices matrices = Problems.BuiltIn("lorenz", 32, 1).Assemble();
        double[] x = RandomVector(matrices.Mass.Size, 0), expected = Product(matrices.Stiffness, x);
        int products = 0;
        await Task.WhenAll(Enumerable.Range(0, 4).Select(_ => OnItsOwnThread(() => Assert.Throws<ObjectDisposedException>(() =>
        {
            while (expected.SequenceEqual(Product(matrices.Stiffness, x)))
            {
                if (Interlocked.Increment(ref products) == 40)
                {
                    matrices.Dispose();
                }
            }
        }))));
    }

    [Fact]
    public void NoStaticFieldCanBeReassignedAcrossThreads() => Assert.Empty(
        from type in typeof(PiProblem).Assembly.GetTypes()
        where !type.FullName!.Contains('<', StringComparison.Ordinal) && !type.IsDefined(typeof(CompilerGeneratedAttribute))
        from member in type.GetFields(BindingFlags.Static | BindingFlags.Public | BindingFlags.NonPublic)
        where !member.IsLiteral && !member.IsInitOnly && !member.IsDefined(typeof(ThreadStaticAttribute))
        select $"{type}.{member.Name}");

    private static Task<T> OnItsOwnThread<T>(Func<T> work) => Task.Factory.StartNew(work, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
}
