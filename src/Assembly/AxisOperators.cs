using FemCoarse.Mesh;

namespace FemCoarse.Assembly;

/// <summary>
/// The distinct operators g·φ and g·φ' of one axis, and their integrals. Each is scaled to a size of about 1, and multiples
/// of one another count as one, so that a <see cref="SeparatedForm"/> has as few distinct factors as can be.
/// </summary>
internal sealed class AxisOperators(AxisPoints gauss, AxisMatrix mass)
{
    private readonly List<Operator> _operators = [];
    private readonly List<Band> _products = [new(Array.ConvertAll(gauss.Weights, _ => 1.0), false, false, mass)];

    /// <summary>Returns the number of an operator, and the factor that makes it the one given by g at the Gauss points.</summary>
    public (int Number, double Size) Add(double[] values, bool slope)
    {
        double largest = values.Max(Math.Abs), size = Array.Find(values, value => Math.Abs(value) > 0.73 * largest);
        size = (size == 0 ? 1 : size) / (slope ? gauss.Basis.Axis.CellWidth : 1);
        double[] scaled = Array.ConvertAll(values, value => value / size);
        int number = _operators.FindIndex(known => known.Slope == slope && Same(known.Values, scaled));
        if (number < 0)
        {
            double[] integrals = new double[gauss.Basis.Count];
            for (int point = 0; point < gauss.Count; point++)
            {
                for (int a = 0; a <= gauss.Basis.Degree; a++)
                {
                    integrals[gauss.Basis.Wrap(gauss.Cells[point] + a)] += gauss.Weights[point] * scaled[point] * gauss.Shape(point, a, slope);
                }
            }

            number = _operators.Count;
            _operators.Add(new(scaled, slope, AxisMatrix.Column(integrals)));
        }

        return (number, size);
    }

    /// <summary>The column of ∫ Aφ_i.</summary>
    public AxisMatrix Integral(int number) => _operators[number].Integral;

    /// <summary>The matrix of ∫ (Aφ_i)(Bφ_j). Equal matrices are the same object.</summary>
    public AxisMatrix Product(int row, int column)
    {
        (Operator left, Operator right) = (_operators[row], _operators[column]);
        double[] weight = new double[gauss.Count];
        for (int point = 0; point < weight.Length; point++)
        {
            weight[point] = left.Values[point] * right.Values[point];
        }

        Band? band = _products.Find(known => known.RowSlope == left.Slope && known.ColumnSlope == right.Slope && Same(known.Weight, weight));
        if (band is null)
        {
            _products.Add(band = new(weight, left.Slope, right.Slope, gauss.Integrate(weight, left.Slope, right.Slope).ToMatrix()));
        }

        return band.Matrix;
    }

    private static bool Same(double[] left, double[] right)
    {
        for (int i = 0; i < left.Length; i++)
        {
            if (!(Math.Abs(left[i] - right[i]) <= 1e-15 * Math.Abs(left[i])))
            {
                return false;
            }
        }

        return true;
    }

    private sealed record Operator(double[] Values, bool Slope, AxisMatrix Integral);

    private sealed record Band(double[] Weight, bool RowSlope, bool ColumnSlope, AxisMatrix Matrix);
}
