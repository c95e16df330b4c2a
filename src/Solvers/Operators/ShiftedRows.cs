using FemCoarse.Mesh;

namespace FemCoarse.Solvers.Operators;

/// <summary>The rows of scale · (K + shift · M), for a direct solver.</summary>
internal sealed class ShiftedRows(IGridMatrix stiffness, IGridMatrix mass, double shift, double scale) : IGridMatrix
{
    /// <summary>Against a mean of 1, a smaller diagonal entry is near the end of single precision's range.</summary>
    public const double LeastDiagonal = 1e-30;

    [ThreadStatic]
    private static double[]? _massRow;

    public TensorBasis Basis => stiffness.Basis;

    /// <summary>The part by which the diagonal is raised.</summary>
    public double Boost { get; init; }

    /// <summary>The mean of K's diagonal.</summary>
    public double Unit { get; init; } = 1 / scale;

    /// <summary>If given, the other nodes get the rows and columns of the identity.</summary>
    public FreeNodes? Free { get; init; }

    public int ReadRow(int node, Span<int> columns, Span<double> values)
    {
        if (Free?[node] == false)
        {
            columns[0] = node;
            values[0] = 1;
            return 1;
        }

        int count = stiffness.ReadRow(node, columns, values);
        if (_massRow is null || _massRow.Length < count)
        {
            _massRow = new double[values.Length];
        }

        double[] massRow = _massRow;
        mass.ReadRow(node, columns, massRow);
        for (int entry = 0; entry < count; entry++)
        {
            double raised = columns[entry] == node ? (Boost * Math.Abs(values[entry])) + (LeastDiagonal * Unit) : 0;
            values[entry] = scale * (values[entry] + (shift * massRow[entry]) + raised);
        }

        for (int entry = 0; Free is { AreAll: false } && entry < count; entry++)
        {
            values[entry] = Free[columns[entry]] ? values[entry] : 0;
        }

        return count;
    }
}
