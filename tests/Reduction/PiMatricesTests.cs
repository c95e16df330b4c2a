using CSparse;
using CSparse.Double.Factorization;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Pi;
using FemCoarse.Solvers;
using FemCoarse.Tests.Support;

namespace FemCoarse.Tests.Reduction;

public sealed class PiMatricesTests
{
    [Fact]
    public void ProductsAgreeWithEveryExportOnRandomGrids()
    {
        var random = new Random(3);
        for (int trial = 0; trial < 48; trial++)
        {
            PiProblem problem = Problems.Random(random, 1 + (trial % 4), 1 + (trial % 3), trial < 24 ? 4 : 200);
            using PiMatrices matrices = (trial % 5 == 0 ? Problems.AsCode(problem) : problem).Assemble(new() { Threads = 1 });
            double[] x = RandomVector(matrices.Mass.Size, trial), theirs = new double[x.Length];
            foreach (GridOperator matrix in new[] { matrices.Stiffness, matrices.Mass })
            {
                CsrMatrix rows = matrix.ToCsr();
                double[] ours = Product(matrix, x);
                rows.ToCSparse().Multiply(x, theirs);
                Assert.Equal(rows.Values, rows.ToCSparse().Transpose().Values);
                double slack = 1e-12 * rows.Values.Max();
                Assert.All([theirs, Product(rows, x), (rows.ToMathNet() * MathNet.Numerics.LinearAlgebra.Vector<double>.Build.Dense(x)).ToArray()],
                    other => Assert.InRange(ours.Zip(other, (left, right) => Math.Abs(left - right)).Max(), 0, slack));
            }
        }
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public void TheFormsAreMeansOverTheBox(int degree)
    {
        // Π = x has LΠ = y + 2 - x/2, and its coefficients are the Greville points of the first axis.
        PiProblem problem = Problems.OnCube(3, 10, degree, 5, 0.5, "x' = y + 2", "y' = z", "z' = -x");
        using PiMatrices matrices = problem.Assemble();
        double[] x = [.. Enumerable.Range(0, matrices.Mass.Size).Select(node => Enumerable.Range(0, degree).Average(k => (0.6 * Math.Clamp((node % (10 + degree)) - k, 0, 10)) - 3))];
        Assert.Equal(1.7, new SplineField(problem.Space, x).ValueAt(1.7, 0.2, -1), 1e-13);
        Assert.Equal(3, Vectors.Dot(x, Product(matrices.Mass, x)), 1e-11);
        Assert.Equal(3 + 4 + 0.75, Vectors.Dot(x, Product(matrices.Stiffness, x)), 1e-11);
        Assert.Equal(5 * 2, Vectors.Dot(x, matrices.Load.Span), 1e-11);
    }

    [Fact]
    public void AFlowThatKeepsVolumeOnATorusHasNoLoad()
    {
        using PiMatrices matrices = Problems.BuiltIn("abc", 8, 2).Assemble();
        Assert.Equal(new double[512], matrices.Load.ToArray());
    }

    [Fact]
    public void TheFactorSolvesAsCSparseDoes()
    {
        using PiMatrices matrices = Problems.BuiltIn("lorenz", 6, 2).Assemble(new() { Solver = PiSolver.Direct });
        using var source = new CancellationTokenSource();
        using GridPreconditioner inverse = matrices.Precondition(1, source.Token);
        source.Cancel();
        double[] b = RandomVector(inverse.Size, 0), expected = new double[b.Length];
        SparseCholesky.Create(matrices.Stiffness.ToCsr().ToCSparse().Add(matrices.Mass.ToCsr().ToCSparse()), ColumnOrdering.MinimumDegreeAtPlusA).Solve(b, expected);
        Assert.True(inverse.IsExact);
        Assert.All(Product(inverse, b), (value, i) => Assert.Equal(expected[i], value, 1e-9 * expected.Max()));
    }

    [Fact]
    public void TheCycleLeadsToTheReferenceValues()
    {
        using PiMatrices matrices = Problems.BuiltIn("hald", 6, 1).Assemble(new() { Solver = PiSolver.Multigrid });
        using GridPreconditioner cycle = matrices.Precondition(0.01);
        var options = new OperatorOptions { Mass = matrices.Mass, Preconditioner = cycle, MaxIterations = 100 };
        EigenSolution modes = matrices.Stiffness.LowestModes(4, options);
        LinearSolution particular = matrices.Stiffness.SolveCg(matrices.Load.Span, options);
        Assert.Equal((false, OperatorStatus.Converged, OperatorStatus.Converged), (cycle.IsExact, modes.Status, particular.Status));
        Assert.All(new[] { 0, 0.032098768, 0.079168484, 0.081689403 }, (value, k) => Assert.Equal(value, modes.Values[k], 1e-9));
        Assert.Equal(0.7691631, Math.Sqrt(1 - Vectors.Dot(particular.Vector, matrices.Load.Span)), 1e-7);
    }

    [Fact]
    public void MisuseIsRefused()
    {
        static void Refused(string message, Action call) => Assert.Contains(message, Assert.Throws<InvalidInputException>(call).Message);
        PiMatrices matrices = Problems.BuiltIn("lorenz", 2, 1).Assemble();
        GridPreconditioner inverse = matrices.Precondition(1);
        double[] x = new double[28];
        Refused("has 27 rows", () => matrices.Stiffness.Apply(x, new double[27]));
        Refused("overlap", () => matrices.Mass.Apply(x.AsSpan(0, 27), x.AsSpan(1)));
        Refused("positive", () => matrices.Precondition(0));
        Refused("round-off", () => matrices.Precondition(1e-30));
        Refused("needs about", () => Problems.BuiltIn("hald", 100_000, 3).Assemble());
        Refused("span can hold", () => Problems.BuiltIn("lorenz", 2000, 1).Assemble(new() { MemoryLimit = long.MaxValue }));
        using (PiMatrices large = Problems.BuiltIn("hald", 30, 3).Assemble())
        {
            Assert.Equal(219L * 219 * 219 * 219, large.Mass.Entries);
            Refused("32-bit", () => large.Stiffness.ToCsr());
        }

        matrices.Dispose();
        inverse.Dispose();
        Assert.Throws<ObjectDisposedException>(() => Product(matrices.Stiffness, x[1..]));
        Assert.Throws<ObjectDisposedException>(() => Product(inverse, x[1..]));
        Assert.Throws<ObjectDisposedException>(() => matrices.Mass.ToCsr());
        Assert.ThrowsAny<OperationCanceledException>(() => Problems.BuiltIn("lorenz", 2, 1).Assemble(null, new(canceled: true)));
    }

    internal static double[] Product(ISymmetricOperator matrix, double[] vector)
    {
        double[] product = new double[vector.Length];
        matrix.Apply(vector, product);
        return product;
    }

    internal static double[] RandomVector(int length, int seed)
    {
        double[] vector = new double[length];
        Noise.Fill<double>(vector, seed);
        return vector;
    }
}
