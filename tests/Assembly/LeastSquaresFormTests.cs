using FemCoarse.Assembly;
using FemCoarse.Assembly.Factorised;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Pi;
using FemCoarse.Solvers;
using FemCoarse.Solvers.Operators;
using FemCoarse.Systems;
using FemCoarse.Tests.Support;

namespace FemCoarse.Tests.Assembly;

public sealed class LeastSquaresFormTests : IDisposable
{
    private const int Lanes = Panel.Lanes;

    private readonly Arena _arena = new();
    private readonly ThreadTeam _team = new(2);

    public void Dispose()
    {
        _arena.Dispose();
        _team.Dispose();
    }

    [Theory]
    [InlineData(1, 1, 40, 12)]
    [InlineData(1, 2, 5, 12)]
    [InlineData(1, 3, 3, 12)]
    [InlineData(1, 3, 40, 6)]
    [InlineData(2, 1, 6, 12)]
    [InlineData(2, 1, 500, 4)]
    [InlineData(2, 2, 400, 4)]
    [InlineData(2, 3, 20, 8)]
    [InlineData(2, 3, 400, 3)]
    [InlineData(3, 1, 60, 6)]
    [InlineData(3, 2, 50, 4)]
    [InlineData(3, 3, 40, 4)]
    [InlineData(4, 1, 30, 3)]
    [InlineData(4, 2, 20, 2)]
    [InlineData(5, 1, 8, 1)]
    public void EveryFormOfTheOperatorIsTheIntegral(int dimension, int degree, int nodes, int cases)
    {
        var random = new Random((1000 * dimension) + (100 * degree) + nodes);
        for (int i = 0; i < cases; i++)
        {
            PiProblem problem = Problems.Random(random, dimension, degree, nodes);
            Discretisation form = problem.Discretise();
            DifferentialOperator applied = problem.Operator;
            Pencil expanded = form.Discretise(problem.Space.Basis, matrixFree: false, _arena, _team);
            (StencilMatrix summed, Buffer<double> load) = FactorisedAssembler.Assemble(new([new(applied, applied)], applied), form.Quadrature, _arena, _team);
            Pencil[] pencils = [expanded, new(summed, expanded.Mass, load, Constraints.None, _arena), .. form.MatrixFree is null ? [] : new[] { form.Discretise(problem.Space.Basis, matrixFree: true, _arena, _team) }];
            SplineField u = RandomField(problem.Space, random), v = RandomField(problem.Space, random);
            (double stiffness, double mass, double work) = PlainForm.Integrate(problem, form.Quadrature, u, v);
            double size = expanded.Trace + 1;
            foreach (Pencil pencil in pencils)
            {
                Problems.AssertClose(stiffness, Product(pencil.Stiffness, u, v, i % Lanes), 0, 1e-13 * size);
                Problems.AssertClose(mass, Product(pencil.Mass, u, v, i % Lanes), 0, 1e-14);
                Problems.AssertClose(work, pencil.Load.Span.ToArray().Zip(u.Coefficients.ToArray(), (f, x) => f * x).Sum(), 0, 1e-13 * size);
                Problems.AssertClose(3 * (stiffness + (size * mass)), Product(pencil.Stiffness.Shifted(pencil.Mass, size, 3, _arena, _team), u, v, 7 - (i % Lanes)), 0, 1e-5 * size);
                Problems.AssertClose(stiffness + (size * mass), RowProduct(new ShiftedRows(pencil.Stiffness, pencil.Mass, size, 1), u, v), 0, 1e-13 * size);

                double[] unit = new double[problem.Space.Unknowns];
                int node = random.Next(unit.Length);
                unit[node] = 1;
                var shape = new SplineField(problem.Space, unit);
                Problems.AssertClose(Product(pencil.Stiffness, shape, shape, 0), pencil.Diagonal[node], 0, 1e-13 * size);
            }

            Problems.AssertClose(Math.Sqrt(Product(summed, u, u, 0)), FieldSamples.ResidualNorms(problem, [(u.Coefficients, 0)], form.Quadrature, _team)[0], 1e-10, 1e-7);
        }
    }

    [Theory]
    [InlineData("x' = x^3*y", "y' = y^2", 6, 5)]
    [InlineData("x' = 1", "y' = x/3", 4, 3)]
    public void APolynomialFieldGetsExactlyEnoughPoints(string first, string second, int alongX, int alongY)
    {
        PiProblem problem = Problems.OnCube(1, 3, 2, 1, 0, first, second);
        Quadrature quadrature = problem.Discretise().Quadrature;
        Assert.Equal((alongX, alongY, 0), (quadrature.PointsInCell(0), quadrature.PointsInCell(1), quadrature.Error));
    }

    [Fact]
    public void ASmoothFieldIsIntegratedToItsClosedForm()
    {
        // For Π = x, the mean of (H·∇Π)² is that of exp(2x).
        PiProblem problem = Problems.OnCube(2, 4, 1, 0, 0, "x' = exp(x)");
        var line = new SplineField(problem.Space, [-2, -1, 0, 1, 2]);
        Pencil pencil = problem.Discretise().Discretise(problem.Space.Basis, matrixFree: false, _arena, _team);
        Problems.AssertClose(Math.Sinh(4) / 4, Product(pencil.Stiffness, line, line, 0), 1e-8);
    }

    [Theory]
    [InlineData("x' = sin(x*y)", -1, false)]
    [InlineData("x' = (x + y)/(2 + cos(y))", -1, true)]
    [InlineData("x' = y - x", -1, true)]
    [InlineData("x' = y - x", 1e6, false)]
    public void OnlyAFieldThatSeparatesWithoutCancellingIsMatrixFree(string equation, double min, bool separates)
    {
        var space = new SplineSpace(new Grid(new Axis(min, min + 2, 4), new Axis(min, min + 2, 4)));
        Assert.Equal(separates, new PiProblem(OdeSystem.Parse(equation, "y' = 1"), space).Discretise().MatrixFree is not null);
    }

    private static SplineField RandomField(SplineSpace space, Random random) => new(space, [.. Enumerable.Range(0, (int)space.Unknowns).Select(_ => (2 * random.NextDouble()) - 1)]);

    private static double RowProduct(ShiftedRows matrix, SplineField u, SplineField v)
    {
        int[] columns = new int[(int)Math.Pow(matrix.Basis.Width, matrix.Basis.Dimension)];
        double[] values = new double[columns.Length];
        return Enumerable.Range(0, (int)matrix.Basis.Size).Sum(row =>
            u.Coefficients.Span[row] * Enumerable.Range(0, matrix.ReadRow(row, columns, values)).Sum(entry => values[entry] * v.Coefficients.Span[columns[entry]]));
    }

    /// <summary>uᵀ A v, with v in one lane and NaN in the others, which must not leak.</summary>
    private double Product<T>(ILineOperator<T> matrix, SplineField u, SplineField v, int lane)
        where T : unmanaged, System.Numerics.INumber<T>
    {
        TensorBasis basis = u.Space.Basis;
        Buffer<T> panel = _arena.Allocate<T>(basis.Size * Lanes);
        for (int i = 0; i < panel.Length; i++)
        {
            panel[i] = T.CreateTruncating(i % Lanes == lane ? v.Coefficients.Span[i / Lanes] : double.NaN);
        }

        ILineReader<T> reader = matrix.CreateReader(_arena);
        reader.Begin(panel);
        return Enumerable.Range(0, basis.Lines).Sum(line =>
        {
            Buffer<T> product = reader.Read(line);
            return Enumerable.Range(0, basis.LineLength).Sum(node => u.Coefficients.Span[(line * basis.LineLength) + node] * double.CreateTruncating(product[(node * Lanes) + lane]));
        });
    }
}
