using FemCoarse.Mesh;

namespace FemCoarse.Assembly.Invariance;

/// <summary>The Gauss points of each cell of a grid. The weights of all cells sum to 1.</summary>
internal sealed class CellRule
{
    private readonly AxisPoints[] _axes;
    private readonly int _perAxis;

    public CellRule(TensorBasis basis, int perAxis)
    {
        (_axes, _perAxis) = (Array.ConvertAll(basis.Axes, axis => AxisPoints.Gauss(axis, perAxis)), perAxis);
        Cells = basis.Axes.Aggregate(1, (cells, axis) => cells * axis.Cells);
        Weights = _axes.Aggregate((double[])[1], (inner, axis) => [.. axis.Weights[..perAxis].SelectMany(weight => inner.Select(other => weight * other))]);
    }

    public int Cells { get; }

    /// <summary>The same in every cell.</summary>
    public double[] Weights { get; }

    /// <summary>A cell's points, one after another.</summary>
    public double[] Points(int cell)
    {
        double[] points = new double[Weights.Length * _axes.Length];
        for (int axis = 0, stride = 1; axis < _axes.Length; axis++, stride *= _perAxis)
        {
            cell = Math.DivRem(cell, _axes[axis].Basis.Cells, out int index);
            for (int q = 0; q < Weights.Length; q++)
            {
                points[(q * _axes.Length) + axis] = _axes[axis].Coordinates[(index * _perAxis) + (q / stride % _perAxis)];
            }
        }

        return points;
    }
}
