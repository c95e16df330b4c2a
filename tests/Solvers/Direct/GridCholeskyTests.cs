using System.Numerics;
using CSparse;
using CSparse.Double.Factorization;
using CSparse.Storage;
using FemCoarse.Solvers;
using FemCoarse.Solvers.Direct;

namespace FemCoarse.Tests.Solvers.Direct;

public class GridCholeskyTests
{
    private const double DoubleError = 1e-14, FloatError = 5e-6;

    /// <summary>The degree and the nodes along each axis, negated if it is periodic.</summary>
    public static TheoryData<int, int[]> Grids => new()
    {
        { 1, [2] }, { 3, [-1] }, { 1, [1009] }, { 2, [-331] }, { 3, [200] },
        { 1, [37, 41] }, { 2, [-23, 29] }, { 3, [-19, -31] }, { 3, [-2, 97] }, { 2, [101, -1] }, { 1, [-3, -53] },
        { 1, [19, 17, 18] }, { 1, [-11, -13, -7] }, { 2, [13, 11, 14] }, { 2, [-3, 17, -6] }, { 3, [-8, -9, -10] }, { 3, [-7, -7, -7] }, { 3, [4, 5, 23] },
        { 1, [7, 6, 7, 8] }, { 1, [-2, -5, 9, -4] }, { 2, [5, -6, 4, 7] }, { 3, [4, -3, 5, 9] },
        { 1, [4, 5, -4, 3, 5] }, { 2, [3, -1, 4, -2, 7] }, { 1, [3, 3, -2, 3, 4, 3] },
    };

    [Theory]
    [MemberData(nameof(Grids))]
    public void SolvesToRoundingErrorOnAnyTeam(int degree, int[] counts)
    {
        var matrix = new RandomGridMatrix(RandomGridMatrix.BasisOf(degree, counts));
        double[] load = RandomPanel(matrix);
        foreach (int threads in (int[])[1, 2, 3])
        {
            Assert.InRange(matrix.BackwardError(Solve<double>(matrix, load, threads)!, load), 0, DoubleError);
            Assert.InRange(matrix.BackwardError(Solve<float>(matrix, load, threads)!, load), 0, FloatError);
        }
    }

    [Fact]
    public void SolvesOnRandomGrids()
    {
        var random = new Random(7);
        for (int trial = 0; trial < 100; trial++)
        {
            int dimension = random.Next(1, 6), degree = random.Next(1, dimension > 3 ? 3 : 4), longest = (int)Math.Pow(1500, 1.0 / dimension);
            int[] counts = [.. Enumerable.Range(0, dimension).Select(_ => random.Next(3) == 0 ? -random.Next(1, longest + 1) : random.Next(degree + 1, longest + 1))];
            var matrix = new RandomGridMatrix(RandomGridMatrix.BasisOf(degree, counts));
            double[] load = RandomPanel(matrix);
            Assert.InRange(matrix.BackwardError(Solve<double>(matrix, load, 1 + (trial % 2))!, load), 0, DoubleError);
            Assert.InRange(matrix.BackwardError(Solve<float>(matrix, load, 2 - (trial % 2))!, load), 0, FloatError);
        }
    }

    [Theory]
    [InlineData(1, new[] { 9, -8, 11 })]
    [InlineData(3, new[] { -2, 21, 13 })]
    public void AgreesWithCSparse(int degree, int[] counts)
    {
        var matrix = new RandomGridMatrix(RandomGridMatrix.BasisOf(degree, counts));
        int size = (int)matrix.Basis.Size;
        var entries = new CoordinateStorage<double>(size, size, size);
        for (int node = 0; node < size; node++)
        {
            foreach ((int column, double value) in matrix.Row(node))
            {
                entries.At(node, column, value);
            }
        }

        var peer = SparseCholesky.Create(CompressedColumnStorage<double>.OfIndexed(entries), ColumnOrdering.MinimumDegreeAtPlusA);
        double[] load = RandomPanel(matrix), solution = Solve<double>(matrix, load, 2)!, expected = new double[size];
        for (int lane = 0; lane < Panel.Lanes; lane++)
        {
            peer.Solve(load.Where((_, index) => index % Panel.Lanes == lane).ToArray(), expected);
            Assert.Equal(expected, solution.Where((_, index) => index % Panel.Lanes == lane), (a, b) => Math.Abs(a - b) < 1e-13);
        }
    }

    [Fact]
    public void SharedFrontsGiveTheSameBitsAsOneThread()
    {
        var matrix = new RandomGridMatrix(RandomGridMatrix.BasisOf(2, [20, 21, 22]));
        double[] load = RandomPanel(matrix), alone = Solve<float>(matrix, load, 1)!;
        Assert.InRange(matrix.BackwardError(alone, load), 0, FloatError);
        Assert.Equal(alone, Solve<float>(matrix, load, 2));
        Assert.Equal(Solve<double>(matrix, load, 1), Solve<double>(matrix, load, 5));
    }

    [Theory]
    [InlineData(1e-25)]
    [InlineData(1e25)]
    public void FloatsCopeWithAnyUnits(double scale)
    {
        var matrix = new RandomGridMatrix(RandomGridMatrix.BasisOf(1, [30, 30]), scale: scale);
        double[] load = RandomPanel(matrix);
        Assert.InRange(matrix.BackwardError(Solve<float>(matrix, load, 1)!, load), 0, FloatError);
    }

    [Theory]
    [InlineData(-1e-3)]
    [InlineData(-2)]
    public void AnIndefiniteMatrixGivesNull(double shift) => AssertRefused(new RandomGridMatrix(RandomGridMatrix.BasisOf(1, [11, 12, 13]), shift));

    [Theory]
    [InlineData(double.NaN)]
    [InlineData(double.PositiveInfinity)]
    [InlineData(-1e3)]
    public void OneBadDiagonalEntryGivesNull(double value)
    {
        var matrix = new RandomGridMatrix(RandomGridMatrix.BasisOf(1, [11, 12, 13]));
        matrix.Row(1)[matrix.Row(1).ToArray().Select(entry => entry.Column).ToList().IndexOf(1)].Value = value;
        AssertRefused(matrix);
    }

    [Fact]
    public void ApplyKeepsTheResidualAndAllocatesNothing()
    {
        AssertApplies<float>();
        AssertApplies<double>();
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void ProgressRisesToOneOnTheCallingThreadAndMayCancel(int threads)
    {
        var matrix = new RandomGridMatrix(RandomGridMatrix.BasisOf(1, [15, 15, 15]));
        var plan = new CholeskyPlan(matrix.Basis);
        using var source = new CancellationTokenSource();
        using var arena = new Arena();
        using var team = new ThreadTeam(threads, source.Token);
        List<(double Share, int Thread)> reports = [];
        GridCholesky<float>.TryFactor(plan, matrix, arena, team, share => reports.Add((share, Environment.CurrentManagedThreadId)));

        Assert.All(reports, report => Assert.Equal(Environment.CurrentManagedThreadId, report.Thread));
        Assert.Equal(reports.Order(), reports);
        Assert.Equal(1, reports[^1].Share, 1e-9);
        Assert.Throws<OperationCanceledException>(() => GridCholesky<float>.TryFactor(plan, matrix, arena, team, _ => source.Cancel()));
    }

    private static void AssertRefused(RandomGridMatrix matrix)
    {
        Assert.Null(Solve<float>(matrix, RandomPanel(matrix), 1));
        Assert.Null(Solve<double>(matrix, RandomPanel(matrix), 2));
    }

    private static void AssertApplies<T>()
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var matrix = new RandomGridMatrix(RandomGridMatrix.BasisOf(1, [7, 7, 7]));
        using var arena = new Arena();
        using var team = new ThreadTeam(2);
        GridCholesky<T> factor = GridCholesky<T>.TryFactor(new(matrix.Basis), matrix, arena, team)!;
        double[] load = RandomPanel(matrix);
        Buffer<float> residual = arena.Copy<float>(Array.ConvertAll(load, value => (float)value)), correction = arena.Allocate<float>(load.Length);
        factor.Apply(residual, correction);

        long before = GC.GetAllocatedBytesForCurrentThread();
        factor.Apply(residual, correction);
        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
        Assert.Equal(load, ToDoubles(residual));
        Assert.InRange(matrix.BackwardError(ToDoubles(correction), load), 0, FloatError);
    }

    private static double[] RandomPanel(RandomGridMatrix matrix)
    {
        var random = new Random(1);
        return [.. Enumerable.Range(0, (int)matrix.Basis.Size * Panel.Lanes).Select(_ => (double)(random.NextSingle() - 0.5f))];
    }

    private static double[] ToDoubles<T>(Buffer<T> panel)
        where T : unmanaged, IFloatingPointIeee754<T> => Array.ConvertAll(panel.Span.ToArray(), double.CreateChecked);

    private static double[]? Solve<T>(RandomGridMatrix matrix, double[] load, int threads)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        using var arena = new Arena();
        using var team = new ThreadTeam(threads);
        if (GridCholesky<T>.TryFactor(new(matrix.Basis), matrix, arena, team) is not { } factor)
        {
            return null;
        }

        Buffer<T> panel = arena.Copy<T>(Array.ConvertAll(load, T.CreateChecked));
        factor.Solve(panel);
        return ToDoubles(panel);
    }
}
