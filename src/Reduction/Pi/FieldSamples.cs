using FemCoarse.Assembly;
using FemCoarse.Mesh;
using FemCoarse.Solvers;
using FemCoarse.Solvers.Operators;

namespace FemCoarse.Reduction.Pi;

/// <summary>Fields and their pointwise residuals H·∇Π - a - bΠ on a lattice of points, first axis fastest.</summary>
/// <param name="Values">One array for each field.</param>
/// <param name="Residuals">One array for each field.</param>
internal sealed record FieldSamples(double[][] Values, float[][] Residuals)
{
    private const int Lanes = Panel.Lanes;

    /// <summary>Samples up to eight fields in one pass. Each comes with its a, which is 0 for a mode. The lattice may lie on a window of any axis but the first.</summary>
    public static FieldSamples Take(PiProblem problem, (ReadOnlyMemory<double> Coefficients, double A)[] fields, AxisPoints[] lattice, ThreadTeam team)
    {
        int points = lattice.Aggregate(1, (count, axis) => checked(count * axis.Count)), length = lattice[0].Count;
        var samples = new FieldSamples([.. fields.Select(_ => Arena.LargeArray<double>(points))], [.. fields.Select(_ => Arena.LargeArray<float>(points))]);
        var window = new TensorBasis([.. lattice.Select(axis => axis.Basis)]);
        using var arena = new Arena();
        Buffer<double> panel = arena.Allocate<double>(window.Size * Lanes);
        new ResidualSampler(problem.System, problem.B, lattice, arena, team).Sample(panel, Pack(fields, window, LineInWhole, panel, team), (line, values, residuals) =>
        {
            for (int lane = 0; lane < samples.Values.Length; lane++)
            {
                Span<double> value = samples.Values[lane].AsSpan(line * length, length), valueLanes = values.Span[lane..], residualLanes = residuals.Span[lane..];
                Span<float> residual = samples.Residuals[lane].AsSpan(line * length, length);
                for (int point = 0; point < value.Length; point++)
                {
                    value[point] = valueLanes[point * Lanes];
                    residual[point] = (float)residualLanes[point * Lanes];
                }
            }
        });
        return samples;

        int LineInWhole(int line)
        {
            int whole = 0;
            for (int axis = 1, stride = 1; axis < lattice.Length; stride *= problem.Space.Basis.Axes[axis++].Count)
            {
                (line, int index) = Math.DivRem(line, window.Axes[axis].Count);
                whole += stride * window.Axes[axis].InWhole(index);
            }

            return whole;
        }
    }

    /// <summary>The root mean square residual of any number of fields of the quadrature's basis. On a window, it is that window's share.</summary>
    public static double[] ResidualNorms(PiProblem problem, (ReadOnlyMemory<double> Coefficients, double A)[] fields, Quadrature quadrature, ThreadTeam team)
    {
        using var arena = new Arena();
        Buffer<double> panel = arena.Allocate<double>(quadrature.Basis.Size * Lanes);
        var sampler = new ResidualSampler(problem.System, problem.B, quadrature.Axes, arena, team);
        double[] norms = new double[fields.Length];
        for (int first = 0; first < fields.Length; first += Lanes)
        {
            int count = Math.Min(Lanes, fields.Length - first);
            Array.Copy(sampler.Norms(panel, Pack(fields[first..(first + count)], quadrature.Basis, line => line, panel, team)), 0, norms, first, count);
        }

        return norms;
    }

    /// <summary>Interleaves the fields, and returns the a of each lane.</summary>
    private static double[] Pack((ReadOnlyMemory<double> Coefficients, double A)[] fields, TensorBasis basis, Func<int, int> sourceLine, Buffer<double> panel, ThreadTeam team)
    {
        double[] a = new double[Lanes];
        for (int lane = 0; lane < fields.Length; lane++)
        {
            a[lane] = fields[lane].A;
        }

        new LineSweep(basis, team).Run((start, end, _, _) =>
        {
            for (int line = start, length = basis.LineLength; line < end; line++)
            {
                Span<double> target = panel.Row(line, (long)length * Lanes).Span;
                target.Clear();
                for (int lane = 0, first = sourceLine(line) * length; lane < fields.Length; lane++)
                {
                    ReadOnlySpan<double> source = fields[lane].Coefficients.Span.Slice(first, length);
                    for (int node = 0; node < source.Length; node++)
                    {
                        target[(node * Lanes) + lane] = source[node];
                    }
                }
            }
        });
        return a;
    }
}
