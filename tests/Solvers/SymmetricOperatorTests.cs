using FemCoarse.Solvers;
using FemCoarse.Tests.Support;
using MathNet.Numerics.LinearAlgebra;

namespace FemCoarse.Tests.Solvers;

public sealed class SymmetricOperatorTests
{
    [Theory]
    [InlineData(1e-100)]
    [InlineData(1)]
    [InlineData(1e100)]
    public void RandomPencilsOfEverySmallSizeAgreeWithMathNet(double unit)
    {
        var random = new Random(1);
        foreach (int n in Enumerable.Range(1, 24).Append(70))
        {
            Matrix<double> Square() => Matrix<double>.Build.Dense(n, n, (_, _) => random.NextDouble() - 0.5);
            Matrix<double> root = Square(), other = Square(), mass = root.TransposeThisAndMultiply(root) + (0.1 * Matrix<double>.Build.DenseIdentity(n)), matrix = other + other.Transpose();
            Matrix<double> inverse = mass.Cholesky().Factor.Inverse(), reduced = inverse * matrix * inverse.Transpose();
            double[] expected = [.. (reduced + reduced.Transpose()).Evd(Symmetricity.Symmetric).EigenValues.Select(value => value.Real / 2).Order()];
            Vector<double> x = root.Column(0);
            var options = new OperatorOptions { Mass = Of(mass), Tolerance = 1e-10 };

            EigenSolution modes = Of(unit * matrix).LowestModes(random.Next(1, n + 1), options);
            SvdSolution svd = Of(unit * matrix).SolveSvd((unit * matrix * x).ToArray(), 0, options);
            LinearSolution cg = Of(unit * mass).SolveCg((unit * mass * x).ToArray(), options);
            Assert.All<OperatorResult>([modes, svd, cg], result => Assert.Equal(OperatorStatus.Converged, result.Status));
            Assert.All(modes.Values, (value, k) => Assert.Equal(expected[k], value / unit, 1e-10));
            Assert.All(expected.Select(Math.Abs).OrderDescending(), (value, k) => Assert.Equal(value, svd.SingularValues[k] / unit, 1e-10));
            Assert.All([svd, cg], result => Assert.All(result.Vector, (value, i) => Assert.Equal(x[i], value, 1e-7)));
            Matrix<double> vectors = Matrix<double>.Build.DenseOfColumnArrays(modes.Vectors);
            Assert.InRange(((vectors.Transpose() * mass * vectors) - Matrix<double>.Build.DenseIdentity(vectors.ColumnCount)).FrobeniusNorm(), 0, 1e-11);
        }
    }

    [Fact]
    public void TheTorusHasItsFourfoldEigenvalues()
    {
        EigenSolution modes = Torus(20).LowestModes(7);
        double first = 2 - (2 * Math.Cos(Math.PI / 10));
        Assert.True(modes.Converged && modes.Residual <= 2e-8 * first);
        Assert.All(new[] { 0, 1, 1, 1, 1, 2, 2 }, (times, k) => Assert.Equal(times * first, modes.Values[k], 1e-12));
        Assert.Equal(OperatorStatus.Converged, Torus(20).LowestModes(1).Status);
        Assert.Equal([0, 0], Diagonal(new double[9]).LowestModes(2).Values);
    }

    [Fact]
    public void ASingularSystemIsSolvedOrCalledInconsistent()
    {
        double[] wave = [.. Enumerable.Range(0, 64).Select(i => Math.Cos(i * Math.PI / 4))], lifted = Array.ConvertAll(wave, value => value + 1);
        LinearSolution consistent = Torus(8).SolveCg(wave), inconsistent = Torus(8).SolveCg(lifted);
        SvdSolution svd = Torus(8).SolveSvd(lifted);
        Assert.Equal((true, true, 63, OperatorStatus.Inconsistent), (consistent.Converged, svd.Converged, svd.Rank, inconsistent.Status));
        Assert.All([consistent, svd], result => Assert.All(result.Vector, (value, i) => Assert.Equal(wave[i] / (2 - Math.Sqrt(2)), value, 1e-12)));
        Assert.Equal(Math.Sqrt(2.0 / 3), svd.Residual, 1e-12);
        Assert.InRange(inconsistent.Residual, svd.Residual, 1 + 1e-12);
        Assert.Equal(OperatorStatus.Inconsistent, Torus(20).SolveCg([.. Enumerable.Range(0, 400).Select(i => Math.Sin(i * i) + 0.1)]).Status);
        Assert.Equal(OperatorStatus.Inconsistent, Diagonal(0).SolveCg([1]).Status);
        Assert.True(Torus(8).SolveCg(new double[64]) is { Converged: true, Iterations: 0, Residual: 0 });
    }

    [Fact]
    public void BadScalingMisleadsNeitherSolver()
    {
        double[] entries = [.. Enumerable.Range(1, 40).Select(i => i == 40 ? 1e20 : i)];
        var jacobi = new OperatorOptions { Preconditioner = Diagonal(Array.ConvertAll(entries, entry => 1 / entry)) };
        Assert.True(Diagonal(entries).SolveCg(Array.ConvertAll(entries, _ => 1.0), jacobi) is { Converged: true, Iterations: 1 });
        EigenSolution modes = Diagonal(entries).LowestModes(1, new() { MaxIterations = 200 });
        Assert.True(!modes.Converged || Math.Abs(modes.Values[0] - 1) < 1e-8);
    }

    [Fact]
    public void AFaultyOperatorIsNamed()
    {
        static void AssertAll(OperatorStatus status, ISymmetricOperator matrix) =>
            Assert.All<OperatorResult>([matrix.SolveCg([1, 2, 3]), matrix.LowestModes(1), matrix.SolveSvd([1, 2, 3])], result => Assert.Equal((status, false), (result.Status, result.Converged)));
        AssertAll(OperatorStatus.NotFinite, Diagonal(1, double.NaN, 1));
        AssertAll(OperatorStatus.NotFinite, Diagonal(1, double.PositiveInfinity, 1));
        AssertAll(OperatorStatus.Asymmetric, new CsrMatrix([0, 2, 3, 4], [0, 1, 1, 2], [1, 1e-6, 1, 1]));
        ISymmetricOperator good = Diagonal(1, 2, 3), indefinite = Diagonal(1, -2, 3);
        Assert.Equal(OperatorStatus.Indefinite, indefinite.SolveCg([1, 1, 1]).Status);
        Assert.Equal(OperatorStatus.IndefinitePreconditioner, good.SolveCg([1, 2, 1], new() { Preconditioner = indefinite }).Status);
        Assert.Equal(OperatorStatus.IndefiniteMass, good.LowestModes(1, new() { Mass = indefinite }).Status);
        Assert.Equal(OperatorStatus.IndefiniteMass, good.SolveSvd([1, 1, 1], 0, new() { Mass = indefinite }).Status);

        int calls = 0;
        ISymmetricOperator torus = Torus(10), failing = SymmetricOperator.Create(100, (x, y) =>
        {
            torus.Apply(x, y);
            y[0] = ++calls % 12 == 0 ? double.NaN : y[0];
        });
        Assert.Equal(OperatorStatus.NotFinite, failing.LowestModes(2).Status);
        Assert.Equal(OperatorStatus.NotFinite, failing.SolveCg([1, -1, .. new double[98]]).Status);
    }

    [Fact]
    public void LimitsAndCancellationEndASolve()
    {
        double[] dipole = [1, -1, .. new double[398]];
        Assert.True(Torus(20).SolveCg(dipole, new() { MaxIterations = 3 }) is { Status: OperatorStatus.IterationLimit, Iterations: 3, Residual: > 1e-3 });
        Assert.True(Torus(20).LowestModes(3, new() { MaxIterations = 3 }) is { Status: OperatorStatus.IterationLimit, Iterations: 3, Residual: > 1e-3 });
        Assert.Equal(OperatorStatus.Stalled, Of(Matrix<double>.Build.Dense(6, 6, (i, j) => 1.0 / (i + j + 1))).SolveCg([1, -1, 1, -1, 1, -1], new() { Tolerance = 1e-16 }).Status);
        using var source = new CancellationTokenSource();
        ISymmetricOperator cancelling = SymmetricOperator.Create(400, (_, _) => source.Cancel());
        Assert.ThrowsAny<OperationCanceledException>(() => cancelling.SolveCg(dipole, null, source.Token));
        Assert.ThrowsAny<OperationCanceledException>(() => cancelling.LowestModes(1, null, source.Token));
        Assert.ThrowsAny<OperationCanceledException>(() => cancelling.SolveSvd(dipole, 0, null, source.Token));
    }

    [Fact]
    public void BadArgumentsAreRefused()
    {
        static void Refused(string message, Func<object> call) => Assert.Contains(message, Assert.Throws<InvalidInputException>(call).Message);
        ISymmetricOperator matrix = Diagonal(1, 2), huge = SymmetricOperator.Create(int.MaxValue, (_, _) => Assert.Fail());
        Refused("right side has 1", () => matrix.SolveCg([1]));
        Refused("Entry 1", () => matrix.SolveSvd([1, double.NaN]));
        Refused("cutoff", () => matrix.SolveSvd([1, 1], -1));
        Refused("not 3", () => matrix.LowestModes(3));
        Refused("mass matrix has 1", () => matrix.LowestModes(1, new() { Mass = Diagonal(1) }));
        Refused("tolerance", () => matrix.SolveCg([1, 1], new() { Tolerance = double.NaN }));
        Refused("needs about", () => huge.LowestModes(1000));
        Refused("at most", () => huge.SolveSvd([]));
        Refused("Row 0 has column 0", () => new CsrMatrix([0, 2, 2], [1, 0], [1, 1]));
        Refused("Row 1 has column 2", () => new CsrMatrix([0, 1, 2], [1, 2], [1, 1]));
        Refused("from 0", () => new CsrMatrix([1, 2], [1], [1]));
    }

    [Fact]
    public void APreconditionerThatIsTheInverseTakesOneStep()
    {
        Matrix<double> matrix = Matrix<double>.Build.Dense(30, 30, (i, j) => Math.Min(i, j) + 1);
        LinearSolution solution = Of(matrix).SolveCg(matrix.Column(3).ToArray(), new() { Preconditioner = Of(matrix.Inverse()) });
        Assert.Equal(1, solution.Iterations);
        Problems.AssertClose(1, solution.Vector[3], 1e-10);
    }

    private static ISymmetricOperator Of(Matrix<double> matrix) => SymmetricOperator.Create(matrix.RowCount, (x, y) => (matrix * Vector<double>.Build.Dense(x.ToArray())).AsArray().CopyTo(y));

    private static CsrMatrix Diagonal(params double[] entries) => new([.. Enumerable.Range(0, entries.Length + 1)], [.. Enumerable.Range(0, entries.Length)], entries);

    /// <summary>The five-point Laplacian, periodic along both axes.</summary>
    private static ISymmetricOperator Torus(int side) => SymmetricOperator.Create(side * side, (x, y) =>
    {
        for (int node = 0; node < x.Length; node++)
        {
            foreach (int other in (int[])[(node + side) % x.Length, (node / side * side) + ((node + 1) % side)])
            {
                y[node] += x[node] - x[other];
                y[other] += x[other] - x[node];
            }
        }
    });
}
