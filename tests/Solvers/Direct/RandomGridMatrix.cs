using FemCoarse.Mesh;
using FemCoarse.Solvers;

namespace FemCoarse.Tests.Solvers.Direct;

/// <summary>A graph Laplacian with random weights, plus a shift. A small shift couples distant nodes strongly in the inverse.</summary>
internal sealed class RandomGridMatrix : IGridMatrix
{
    private readonly (int Column, double Value)[][] _rows;

    public RandomGridMatrix(TensorBasis basis, double shift = 0.02, double scale = 1)
    {
        Basis = basis;
        _rows = new (int, double)[basis.Size][];
        for (int node = 0; node < basis.Size; node++)
        {
            // On a short periodic axis a neighbour comes up several times, and may be the node itself.
            (int Column, double Value)[] row = [.. Neighbours(node).Select(column => (column, -scale * Weight(node, column)))];
            int own = Array.FindIndex(row, entry => entry.Column == node);
            row[own].Value -= (1 + shift) * row.Sum(entry => entry.Value);
            _rows[node] = row;
        }
    }

    public TensorBasis Basis { get; }

    /// <summary>Takes the nodes along each axis, negated if it is periodic.</summary>
    public static TensorBasis BasisOf(int degree, int[] counts) =>
        new([.. counts.Select(count => new SplineBasis(new Axis(0, 1, count < 0 ? -count : count - degree, periodic: count < 0), degree))]);

    public Span<(int Column, double Value)> Row(int node) => _rows[node];

    public int ReadRow(int node, Span<int> columns, Span<double> values)
    {
        for (int entry = 0; entry < _rows[node].Length; entry++)
        {
            (columns[entry], values[entry]) = _rows[node][entry];
        }

        return _rows[node].Length;
    }

    /// <summary>The largest entry of <c>b - A x</c>, over that of <c>|A| |x|</c>, for two panels.</summary>
    public double BackwardError(double[] solution, double[] load)
    {
        double residual = 0, size = 0;
        for (int index = 0; index < load.Length; index++)
        {
            double sum = 0, magnitude = 0;
            foreach ((int column, double value) in _rows[index / Panel.Lanes])
            {
                double term = value * solution[(column * Panel.Lanes) + (index % Panel.Lanes)];
                sum += term;
                magnitude += Math.Abs(term);
            }

            residual = Math.Max(residual, Math.Abs(load[index] - sum));
            size = Math.Max(size, magnitude);
        }

        return residual / size;
    }

    private static double Weight(int a, int b)
    {
        ulong mixed = (((ulong)Math.Min(a, b) << 32) + (ulong)Math.Max(a, b) + 1) * 0x9E3779B97F4A7C15;
        mixed = (mixed ^ (mixed >> 29)) * 0xBF58476D1CE4E5B9;
        return 0.1 + ((mixed >> 40) / (double)(1 << 24));
    }

    private List<int> Neighbours(int node)
    {
        List<int> found = [0];
        int stride = 1;
        foreach (SplineBasis axis in Basis.Axes)
        {
            int[] near = [.. Enumerable.Range((node / stride % axis.Count) - Basis.Degree, Basis.Width).Select(axis.Wrap).Where(index => index >= 0)];
            found = [.. found.SelectMany(start => near.Select(index => start + (index * stride)))];
            stride *= axis.Count;
        }

        return found;
    }
}
