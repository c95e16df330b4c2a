using FemCoarse.Solvers.Dense;
using MathNet.Numerics.LinearAlgebra;

namespace FemCoarse.Tests.Solvers.Dense;

public class GeneralisedEigenTests
{
    /// <summary>Linear elements of length 1 have μ = 6 (1 - cos θ) / (2 + cos θ) for the wave number θ.</summary>
    [Theory]
    [InlineData(7, false, 1)]
    [InlineData(41, false, 1e150)]
    [InlineData(41, true, 1e-150)]
    [InlineData(270, true, 1)]
    public void LinearElementsHaveTheirClosedForm(int order, bool periodic, double unit)
    {
        double[] stiffness = Tridiagonal(order, periodic, 2 * unit, -unit);
        var mass = BandMatrix.FromDense(Tridiagonal(order, periodic, 4.0 / 6, 1.0 / 6), order);
        double[] exact = [.. Enumerable.Range(1, order)
            .Select(k => periodic ? 2 * Math.PI * k / order : Math.PI * k / (order + 1))
            .Select(angle => 6 * (1 - Math.Cos(angle)) / (2 + Math.Cos(angle)))
            .Order()];

        GeneralisedEigen? eigen = GeneralisedEigen.TryDecompose(stiffness, order, mass, allowLapack: true, default);

        Assert.NotNull(eigen);
        for (int mode = 0; mode < order; mode++)
        {
            Assert.Equal(exact[mode], eigen.Values[mode] / unit, 1e-12);
        }
    }

    [Fact]
    public void RandomPencilsGiveOrthonormalModesThatSolveTheSystem()
    {
        var random = new Random(5);
        for (int trial = 0; trial < 40; trial++)
        {
            int order = random.Next(1, 45);
            Matrix<double> stiffness = RandomDefinite(order, random);
            Matrix<double> mass = RandomDefinite(order, random);
            Vector<double> load = Vector<double>.Build.Dense(order, _ => random.NextDouble());
            var band = BandMatrix.FromDense(mass.ToRowMajorArray(), order);

            var eigen = GeneralisedEigen.TryDecompose(stiffness.ToRowMajorArray(), order, band, false, default);

            Assert.NotNull(eigen);
            var modes = Matrix<double>.Build.DenseOfColumnArrays(Enumerable.Range(0, order).Select(eigen.Vector));
            var values = Matrix<double>.Build.DenseOfDiagonalArray(eigen.Values);
            var identity = Matrix<double>.Build.DenseIdentity(order);
            Assert.InRange(((stiffness * modes) - (mass * modes * values)).FrobeniusNorm(), 0, 1e-11);
            Assert.InRange(((modes.Transpose() * mass * modes) - identity).FrobeniusNorm(), 0, 1e-12);

            double[] weights = [.. eigen.Project(load.ToArray()).Zip(eigen.Values, (part, value) => part / value)];
            var solution = Vector<double>.Build.Dense(eigen.Combine(weights));
            Assert.InRange((solution - stiffness.Solve(load)).L2Norm(), 0, 1e-12);
        }
    }

    [Theory]
    [InlineData(2)]
    [InlineData(1)]
    [InlineData(1 - 1e-15)]
    [InlineData(double.NaN)]
    public void AMassThatIsNotPositiveDefiniteIsReported(double coupling)
    {
        var mass = BandMatrix.FromDense([1, coupling, coupling, 1], 2);
        Assert.Null(GeneralisedEigen.TryDecompose([1, 0, 0, 1], 2, mass, allowLapack: false, default));
    }

    private static double[] Tridiagonal(int order, bool periodic, double diagonal, double beside)
    {
        double[] matrix = new double[order * order];
        for (int row = 0; row < order; row++)
        {
            int next = (row + 1) % order;
            matrix[(row * order) + row] = diagonal;
            if (periodic || next > row)
            {
                matrix[(row * order) + next] = beside;
                matrix[(next * order) + row] = beside;
            }
        }

        return matrix;
    }

    /// <summary>Diagonally dominant, with rows that start in random columns. Most are short, and a few are long.</summary>
    private static Matrix<double> RandomDefinite(int order, Random random)
    {
        var matrix = Matrix<double>.Build.DenseIdentity(order);
        for (int row = 0; row < order; row++)
        {
            int reach = random.Next(random.Next(5) == 0 ? order : 4);
            for (int column = Math.Max(0, row - reach); column < row; column++)
            {
                double entry = random.NextDouble() - 0.5;
                matrix[row, column] = entry;
                matrix[column, row] = entry;
                matrix[row, row] += Math.Abs(entry);
                matrix[column, column] += Math.Abs(entry);
            }
        }

        return matrix;
    }
}
