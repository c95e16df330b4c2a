using FemCoarse.Assembly;
using FemCoarse.IO.Results;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Pi;
using FemCoarse.Solvers;
using FemCoarse.Solvers.Distributed;
using FemCoarse.Tests.Support;
using PureHDF;

namespace FemCoarse.Tests.Solvers;

public sealed class PartitionTests
{
    [Fact]
    public void EachRankAssemblesItsRowsOfTheWholeMatrixAndItsShareOfAResidual()
    {
        var random = new Random(8);
        using var team = new ThreadTeam(1);
        for (int trial = 0; trial < 40; trial++)
        {
            PiProblem problem = Problems.Random(random, 1 + (trial % 4), 1 + (trial % 3), 200);
            problem = trial % 5 < 2 ? Problems.AsCode(problem) : problem;
            TensorBasis basis = trial % 7 == 0 ? problem.Space.Basis.Coarsen() ?? problem.Space.Basis : problem.Space.Basis;
            using var arena = new Arena();
            Discretisation form = problem.Discretise();
            Quadrature quadrature = form.QuadratureOn(basis);
            Pencil whole = form.Integrate(quadrature, matrixFree: false, arena, team);
            int ranks = random.Next(2, 13);
            Partition[] parts = [.. Enumerable.Range(0, ranks).Select(rank => new Partition(basis, Partition.Cuts(basis, ranks), rank))];
            long[] numbers = parts[0].Numbers(basis);
            Assert.Equal(Enumerable.Range(0, numbers.Length).Select(i => (long)i), numbers.Order());
            Assert.Equal(numbers, parts[0].Numbers(0, numbers.Length));
            double[] field = [.. numbers.Select(_ => random.NextDouble())];
            double Norm(TensorBasis window) => FieldSamples.ResidualNorms(problem, [(Array.ConvertAll(parts[0].Numbers(window), number => field[number]), 1)], quadrature.On(window), team)[0];
            Problems.AssertClose(Math.Pow(Norm(basis), 2), parts.Sum(part => part.Cells() is { } cells ? Math.Pow(Norm(cells), 2) : 0), 1e-12);
            foreach (Partition part in parts.Where(part => part.Owned.Count > 0))
            {
                TensorBasis window = part.Support();
                (Pencil local, long[] own) = (form.Integrate(quadrature.On(window), matrixFree: false, arena, team), part.Numbers(window));
                int[] node = new int[basis.Dimension];
                for (int row = 0; row < part.Owned.Count; row++)
                {
                    (int here, int there) = (part.InWindow(window, row, node), Array.IndexOf(numbers, part.Owned.First + row));
                    Assert.Equal(Product(whole.Stiffness, there, numbers, field), Product(local.Stiffness, here, own, field), 1e-12 * whole.Trace);
                    Assert.Equal(Product(whole.Mass, there, numbers, field), Product(local.Mass, here, own, field), 1e-14);
                    Assert.Equal(whole.Load[there], local.Load[here], 1e-12 * Math.Sqrt(whole.Trace));
                }
            }
        }
    }

    [Theory]
    [InlineData(2, 1, 20)]
    [InlineData(3, 2, 30)]
    [InlineData(3, 3, 700)]
    [InlineData(4, 2, 50)]
    [InlineData(5, 1, 200)]
    public void AResultWrittenInPiecesIsTheOneWrittenWhole(int dimension, int degree, int pieceLength)
    {
        PiSolution solution = Problems.Random(new(dimension + degree), dimension, degree, 400).Solve(new() { Modes = 2 });
        using var team = new ThreadTeam(2);
        double[] Contents(int? most)
        {
            using var stream = new MemoryStream();
            new ResultWriter(PiContents.Of(solution) with { SlabLength = most ?? int.MaxValue }, new(solution.Problem.Space)).Write(stream, team);
            using var file = H5File.Open(new MemoryStream(stream.ToArray()));
            IEnumerable<double> Read(IH5Object item) => item switch
            {
                IH5Dataset { Type.Size: sizeof(float) } data => data.Read<float[]>().Select(value => (double)value),
                IH5Dataset data => data.Read<double[]>(),
                _ => ((IH5Group)item).Children().OrderBy(child => child.Name, StringComparer.Ordinal).SelectMany(Read),
            };
            return [.. new[] { "coefficients", "fields", "residuals" }.SelectMany(name => Read(file.Group(name)))];
        }

        (double[] whole, double[] pieces) = (Contents(null), Contents(pieceLength));
        Assert.Equal(whole.Length, pieces.Length);
        Assert.All(whole.Zip(pieces), pair => Problems.AssertClose(pair.First, pair.Second, 1e-6, 1e-10));
    }

    private static double Product(IGridMatrix matrix, int row, long[] numbers, double[] field)
    {
        int[] columns = new int[(int)Math.Pow(matrix.Basis.Width, matrix.Basis.Dimension)];
        double[] values = new double[columns.Length];
        return Enumerable.Range(0, matrix.ReadRow(row, columns, values)).Sum(entry => values[entry] * field[numbers[columns[entry]]]);
    }
}
