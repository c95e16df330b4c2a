using FemCoarse.Assembly.Invariance;
using FemCoarse.Mesh;
using FemCoarse.Solvers.Dense;
using FemCoarse.Systems;
using FemCoarse.Tests.Support;
using MathNet.Numerics.LinearAlgebra;

namespace FemCoarse.Tests.Assembly;

public sealed class InvarianceFormTests
{
    [Theory]
    [InlineData(1, 3, 0.1)]
    [InlineData(2, 1, 0)]
    [InlineData(2, 3, 0.2)]
    [InlineData(3, 2, 0)]
    [InlineData(4, 1, 0)]
    public void TheGradientAndTheNormalMatrixAreThoseOfTheCost(int dimension, int degree, double regularisation)
    {
        // u = v = 0 is invariant, so there the Gauss-Newton matrix is the whole second derivative.
        var random = new Random(dimension + degree);
        var system = OdeSystem.Parse([.. Enumerable.Range(0, dimension).Select(k => $"c{k}' = 1 + u*c0 - sin(v + c{k})"), "u' = -3*u + c0*v + u*v", "v' = sin(u) - v*exp(c0)"]);
        var equation = new GraphEquation(system, [.. Enumerable.Range(0, dimension)], [dimension, dimension + 1], regularisation);
        var space = new VectorSpace(new(new([.. Enumerable.Range(0, dimension).Select(k => new Axis(-0.5, 1 + k, dimension < 3 ? 5 - k : 2))]), degree), 2);
        using ThreadTeam one = new(1), three = new(3);
        double[] zero = space.Constant([0, 0]), rough = space.Constant([0, 0]);
        InvarianceForm Form(ThreadTeam team) => new(equation, space, new([2, 0.5], 0.7), new(new double[dimension], [0, 0], []), zero, team);
        InvarianceForm form = Form(three);
        double[] Draw() => [.. Enumerable.Range(0, form.Unknowns).Select(_ => random.NextDouble() - 0.5)];
        double[] direction = Draw(), gradient = new double[form.Unknowns];
        double Cost(double[] from, double step)
        {
            double[] moved = [.. from];
            form.SubtractStep(moved, [.. direction.Select(value => -step * value)]);
            return form.Cost(moved);
        }

        form.SubtractStep(rough, Draw());
        form.Linearise(rough, gradient, null);
        Problems.AssertClose((Cost(rough, 1e-5) - Cost(rough, -1e-5)) / 4e-5, gradient.Zip(direction, (a, b) => a * b).Sum(), 1e-6);

        BandMatrix threaded = new(form.Unknowns, form.Bandwidth), serial = new(form.Unknowns, form.Bandwidth);
        form.Linearise(zero, gradient, threaded);
        Form(one).Linearise(zero, gradient, serial);
        Matrix<double> dense = Dense(threaded, form.Bandwidth);
        Assert.Equal(Dense(serial, form.Bandwidth), dense);
        Vector<double> vector = CreateVector.Dense(direction);
        Problems.AssertClose((Cost(zero, 1e-5) + Cost(zero, -1e-5)) / 2e-10, vector * (dense * vector), 1e-6);
    }

    [Theory]
    [InlineData(1, 0)]
    [InlineData(7, 6)]
    [InlineData(23, 2)]
    [InlineData(50, 13)]
    public void TheBandFactorSolvesAsADenseOneDoes(int order, int bandwidth)
    {
        var random = new Random(order);
        BandMatrix matrix = new(order, bandwidth), factor = new(order, bandwidth);
        for (int i = 0; i < order; i++)
        {
            for (int j = Math.Max(0, i - bandwidth); j <= i; j++)
            {
                matrix[i, j] = random.NextDouble() - 0.5;
            }
        }

        double[] x = [.. Enumerable.Range(0, order).Select(_ => random.NextDouble())];
        Vector<double> expected = (Dense(matrix, bandwidth) + (9 * CreateMatrix.DenseIdentity<double>(order))).Solve(CreateVector.DenseOfArray(x));
        Assert.False(factor.TryFactor(matrix, -1));
        Assert.True(factor.TryFactor(matrix, 9));
        factor.Solve(x);
        Assert.InRange((CreateVector.Dense(x) - expected).InfinityNorm(), 0, 1e-14);
    }

    [Theory]
    [InlineData(1, 1)]
    [InlineData(2, 2)]
    [InlineData(3, 3)]
    [InlineData(4, 3)]
    public void InterleavedFieldsAreThePlainOnes(int dimension, int degree)
    {
        var space = new VectorSpace(new(new([.. Enumerable.Range(0, dimension).Select(k => new Axis(k - 1, (2 * k) + 1, 4 - k))]), degree), 5);
        double Polynomial(double[] point, int component) => point.Aggregate(1.0, (product, x) => product * Math.Pow((x / 4) + component, degree));
        double[] coefficients = space.Interpolate(point => [.. Enumerable.Range(0, 5).Select(component => Polynomial(point, component))])!, values = new double[space.Stride];
        SplineField plain = space.Field(coefficients, 4);
        foreach (double[] point in Problems.Points(space.Space.Grid, 20))
        {
            space.Evaluate(coefficients, point, values);
            Problems.AssertClose(plain.ValueAt(point), values[4], 1e-12);
            Problems.AssertClose(Polynomial(point, 2), values[2], 1e-11);
        }
    }

    private static Matrix<double> Dense(BandMatrix band, int bandwidth) =>
        CreateMatrix.Dense(band.Order, band.Order, (i, j) => Math.Abs(i - j) > bandwidth ? 0 : band[Math.Max(i, j), Math.Min(i, j)]);
}
