using FemCoarse.Mesh;

namespace FemCoarse.Solvers.Operators;

/// <summary>The rows of scale · (K + shift · M), for a direct solver, with the diagonal raised by the part <paramref name="boost"/>.</summary>
internal sealed class ShiftedRows(IGridMatrix stiffness, MassMatrix mass, double shift, double scale, double boost = 0) : IGridMatrix
{
    [ThreadStatic]
    private static double[]? _massRow;

    public TensorBasis Basis => stiffness.Basis;

    public int ReadRow(int node, Span<int> columns, Span<double> values)
    {
        int count = stiffness.ReadRow(node, columns, values);
        double[] massRow = _massRow is { } kept && kept.Length >= count ? kept : _massRow = new double[values.Length];
        mass.ReadRow(node, columns, massRow);
        for (int entry = 0; entry < count; entry++)
        {
            values[entry] = scale * (values[entry] + (shift * massRow[entry]) + (columns[entry] == node ? boost * Math.Abs(values[entry]) : 0));
        }

        return count;
    }
}
