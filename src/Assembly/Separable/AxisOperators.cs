using FemCoarse.Mesh;

namespace FemCoarse.Assembly.Separable;

/// <summary>
/// The distinct operators g·φ and g·φ' of one axis, and their integrals. Each is scaled to a size of about 1, and multiples
/// of one another count as one, so that a <see cref="SeparatedForm"/> has as few distinct factors as can be.
/// </summary>
internal sealed class AxisOperators(AxisPoints gauss, AxisMatrix mass)
{
    /// <summary>Values that differ by less than this part are the same but for round-off.</summary>
    private const double Alike = 1e-15;

    private readonly List<AxisOperator> _operators = [];
    private readonly List<Band> _products = [new(Array.ConvertAll(gauss.Weights, _ => 1.0), false, false, mass)];

    /// <summary>
    /// Returns the number of an operator, and the factor that makes it the one given by g at the Gauss points.
    /// </summary>
    public (int Number, double Size) Add(double[] values, bool slope)
    {
        double leading = Vectors.FirstLarge(values);
        double size = (leading == 0 ? 1 : leading) / (slope ? gauss.Basis.Axis.CellWidth : 1);
        double[] scaled = Array.ConvertAll(values, value => value / size);
        int number = _operators.FindIndex(known => known.Slope == slope && Same(known.Values, scaled));
        if (number < 0)
        {
            number = _operators.Count;
            _operators.Add(new(scaled, slope, AxisMatrix.Column(Integrals(scaled, slope))));
        }

        return (number, size);
    }

    /// <summary>The column of ∫ Aφ_i.</summary>
    public AxisMatrix Integral(int number) => _operators[number].Integral;

    /// <summary>The matrix of ∫ (Aφ_i)(Bφ_j). Equal matrices are the same object.</summary>
    public AxisMatrix Product(int row, int column)
    {
        AxisOperator left = _operators[row];
        AxisOperator right = _operators[column];
        double[] weight = new double[gauss.Count];
        for (int point = 0; point < weight.Length; point++)
        {
            weight[point] = left.Values[point] * right.Values[point];
        }

        Band? band = _products.Find(
            known => known.RowSlope == left.Slope && known.ColumnSlope == right.Slope && Same(known.Weight, weight));
        if (band is null)
        {
            band = new(weight, left.Slope, right.Slope, gauss.Integrate(weight, left.Slope, right.Slope).ToMatrix());
            _products.Add(band);
        }

        return band.Matrix;
    }

    private static bool Same(double[] left, double[] right)
    {
        for (int i = 0; i < left.Length; i++)
        {
            if (!(Math.Abs(left[i] - right[i]) <= Alike * Math.Abs(left[i])))
            {
                return false;
            }
        }

        return true;
    }

    private double[] Integrals(double[] values, bool slope)
    {
        double[] integrals = new double[gauss.Basis.Count];
        for (int point = 0; point < gauss.Count; point++)
        {
            for (int a = 0; a <= gauss.Basis.Degree; a++)
            {
                integrals[gauss.Function(point, a)] += gauss.Weights[point] * values[point] * gauss.Shape(point, a, slope);
            }
        }

        return integrals;
    }

    private sealed record AxisOperator(double[] Values, bool Slope, AxisMatrix Integral);

    private sealed record Band(double[] Weight, bool RowSlope, bool ColumnSlope, AxisMatrix Matrix);
}
