using FemCoarse.Assembly;
using FemCoarse.Mesh;
using FemCoarse.Solvers;
using FemCoarse.Solvers.Operators;

namespace FemCoarse.Reduction.Pi;

/// <summary>
/// Fields and their pointwise residuals H·∇Π - a - bΠ on a lattice of points, first axis fastest. Both are NaN where the
/// problem's measure has no weight.
/// </summary>
/// <param name="Values">One array for each field.</param>
/// <param name="Residuals">One array for each field.</param>
internal sealed record FieldSamples(double[][] Values, float[][] Residuals)
{
    private const int Lanes = Panel.Lanes;

    /// <summary>
    /// Samples up to eight fields in one pass. Each comes with its a, which is 0 for a mode. The lattice may lie on a
    /// window of any axis but the first.
    /// </summary>
    public static FieldSamples Take(
        PiProblem problem, (ReadOnlyMemory<double> Coefficients, double A)[] fields, AxisPoints[] lattice, ThreadTeam team)
    {
        int points = lattice.Aggregate(1, (count, axis) => checked(count * axis.Count));
        var samples = new FieldSamples(
            Array.ConvertAll(fields, _ => Arena.LargeArray<double>(points)),
            Array.ConvertAll(fields, _ => Arena.LargeArray<float>(points)));
        var window = new TensorBasis(Array.ConvertAll(lattice, axis => axis.Basis));
        using var arena = new Arena();
        Buffer<double> panel = arena.Allocate<double>(window.Size * Lanes);
        double[] targets = Pack(fields, window, line => LineInWhole(line, window, problem.Space.Basis), panel, team);
        new ResidualSampler(problem.Operator, problem.Measure, lattice, arena, team).Sample(panel, targets, samples.Unpack);
        return samples;
    }

    /// <summary>
    /// The root mean square residual of any number of fields of the quadrature's basis. On a window, it is that
    /// window's share.
    /// </summary>
    public static double[] ResidualNorms(
        PiProblem problem, (ReadOnlyMemory<double> Coefficients, double A)[] fields, Quadrature quadrature, ThreadTeam team)
    {
        using var arena = new Arena();
        Buffer<double> panel = arena.Allocate<double>(quadrature.Basis.Size * Lanes);
        var sampler = new ResidualSampler(problem.Operator, problem.Measure, quadrature.Axes, arena, team);
        double[] squares = new double[fields.Length];
        for (int first = 0; first < fields.Length; first += Lanes)
        {
            int count = Math.Min(Lanes, fields.Length - first);
            double[] targets = Pack(fields[first..(first + count)], quadrature.Basis, line => line, panel, team);
            Array.Copy(sampler.Squares(panel, targets), 0, squares, first, count);
        }

        double volume = quadrature.Volume(team);
        return Array.ConvertAll(squares, square => Math.Sqrt(square / volume));
    }

    private static int LineInWhole(int line, TensorBasis window, TensorBasis whole)
    {
        int lineInWhole = 0;
        int stride = 1;
        for (int axis = 1; axis < window.Dimension; axis++)
        {
            (line, int index) = Math.DivRem(line, window.Axes[axis].Count);
            lineInWhole += stride * window.Axes[axis].InWhole(index);
            stride *= whole.Axes[axis].Count;
        }

        return lineInWhole;
    }

    /// <summary>Interleaves the fields, and returns the a of each lane.</summary>
    private static double[] Pack(
        (ReadOnlyMemory<double> Coefficients, double A)[] fields, TensorBasis basis, Func<int, int> sourceLine, Buffer<double> panel, ThreadTeam team)
    {
        double[] targets = new double[Lanes];
        for (int lane = 0; lane < fields.Length; lane++)
        {
            targets[lane] = fields[lane].A;
        }

        int length = basis.LineLength;
        new LineSweep(basis, team).Run((start, end, _, _) =>
        {
            for (int line = start; line < end; line++)
            {
                Span<double> target = panel.Row(line, (long)length * Lanes).Span;
                target.Clear();
                int first = sourceLine(line) * length;
                for (int lane = 0; lane < fields.Length; lane++)
                {
                    ReadOnlySpan<double> source = fields[lane].Coefficients.Span.Slice(first, length);
                    for (int node = 0; node < source.Length; node++)
                    {
                        target[(node * Lanes) + lane] = source[node];
                    }
                }
            }
        });
        return targets;
    }

    private void Unpack(int line, Buffer<double> values, Buffer<double> residuals)
    {
        int length = (int)(values.Length / Lanes);
        for (int lane = 0; lane < Values.Length; lane++)
        {
            Span<double> value = Values[lane].AsSpan(line * length, length);
            Span<float> residual = Residuals[lane].AsSpan(line * length, length);
            Span<double> valueLanes = values.Span[lane..];
            Span<double> residualLanes = residuals.Span[lane..];
            for (int point = 0; point < value.Length; point++)
            {
                value[point] = valueLanes[point * Lanes];
                residual[point] = (float)residualLanes[point * Lanes];
            }
        }
    }
}
