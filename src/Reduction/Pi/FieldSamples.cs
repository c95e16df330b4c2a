using FemCoarse.Assembly;
using FemCoarse.Mesh;
using FemCoarse.Solvers;
using FemCoarse.Solvers.Operators;

namespace FemCoarse.Reduction.Pi;

/// <summary>Fields and their pointwise residuals H·∇Π - a - bΠ on a lattice of points, first axis fastest.</summary>
/// <param name="Coordinates">The lattice along each axis, from end to end, on a periodic axis too.</param>
/// <param name="Values">One array for each field.</param>
/// <param name="Residuals">One array for each field.</param>
internal sealed record FieldSamples(double[][] Coordinates, double[][] Values, float[][] Residuals)
{
    private const int Lanes = Panel.Lanes;

    /// <summary>Samples up to eight fields in one pass. Each comes with its a, which is 0 for a mode.</summary>
    public static FieldSamples Take(PiProblem problem, IReadOnlyList<(SplineField Field, double A)> fields, int pointsPerCell, ThreadTeam team)
    {
        AxisPoints[] lattice = [.. problem.Space.Basis.Axes.Select(axis => AxisPoints.Uniform(axis, pointsPerCell))];
        int points = lattice.Aggregate(1, (count, axis) => checked(count * axis.Count)), length = lattice[0].Count;
        var samples = new FieldSamples(
            [.. lattice.Select(axis => axis.Coordinates)], [.. fields.Select(_ => Arena.LargeArray<double>(points))], [.. fields.Select(_ => Arena.LargeArray<float>(points))]);
        using var arena = new Arena();
        Buffer<double> panel = arena.Allocate<double>(problem.Space.Unknowns * Lanes);
        new ResidualSampler(problem.System, problem.B, lattice, arena, team).Sample(panel, Pack(fields, panel, team), (line, values, residuals) =>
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
    }

    /// <summary>The root mean square residual of each of any number of fields.</summary>
    public static double[] ResidualNorms(PiProblem problem, (SplineField Field, double A)[] fields, Quadrature quadrature, ThreadTeam team)
    {
        using var arena = new Arena();
        Buffer<double> panel = arena.Allocate<double>(problem.Space.Unknowns * Lanes);
        var sampler = new ResidualSampler(problem.System, problem.B, quadrature.Axes, arena, team);
        double[] norms = new double[fields.Length];
        for (int first = 0; first < fields.Length; first += Lanes)
        {
            int count = Math.Min(Lanes, fields.Length - first);
            Array.Copy(sampler.Norms(panel, Pack(fields[first..(first + count)], panel, team)), 0, norms, first, count);
        }

        return norms;
    }

    /// <summary>Interleaves the fields, and returns the a of each lane.</summary>
    private static double[] Pack(IReadOnlyList<(SplineField Field, double A)> fields, Buffer<double> panel, ThreadTeam team)
    {
        TensorBasis basis = fields[0].Field.Space.Basis;
        var coefficients = new ReadOnlyMemory<double>[fields.Count];
        double[] a = new double[Lanes];
        for (int lane = 0; lane < fields.Count; lane++)
        {
            (coefficients[lane], a[lane]) = (fields[lane].Field.Coefficients, fields[lane].A);
        }

        new LineSweep(basis, team).Run((start, end, _, _) =>
        {
            for (int line = start, length = basis.LineLength; line < end; line++)
            {
                Span<double> target = panel.Row(line, (long)length * Lanes).Span;
                target.Clear();
                for (int lane = 0; lane < coefficients.Length; lane++)
                {
                    ReadOnlySpan<double> source = coefficients[lane].Span.Slice(line * length, length);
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
