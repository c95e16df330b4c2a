namespace FemCoarse.Systems.Stepping;

/// <summary>A jump of a field between two states, found from its values alone, so that it serves code as well as formulas.</summary>
/// <param name="Before">The field on the first side.</param>
/// <param name="After">The field on the other side.</param>
internal sealed record FieldJump(double[] Before, double[] After)
{
    /// <summary>A smooth change is halved by each.</summary>
    private const int Bisections = 20;

    /// <summary>A jump keeps at least this part of the whole change, however near its sides are.</summary>
    private const double KeptPart = 0.1;

    /// <summary>The jump on the line between two states, or null if the field changes smoothly. Rates are weighed by the sizes.</summary>
    public static FieldJump? Between(VectorField field, double[] from, double[] to, double[] sizes)
    {
        double Change(double[] first, double[] second) => sizes.Select((size, i) => Math.Abs(second[i] - first[i]) / size).Max();

        double[] RateAt(double[] state)
        {
            double[] rate = new double[state.Length];
            field(state, rate);
            return rate;
        }

        double[] before = RateAt(from);
        double[] after = RateAt(to);
        double least = KeptPart * Change(before, after);
        for (int bisection = 0; bisection < Bisections; bisection++)
        {
            double[] middle = [.. from.Zip(to, (first, second) => (first + second) / 2)];
            double[] rate = RateAt(middle);
            if (Change(before, rate) > Change(rate, after))
            {
                (to, after) = (middle, rate);
            }
            else
            {
                (from, before) = (middle, rate);
            }

            if (!(Change(before, after) > least))
            {
                return null;
            }
        }

        return new(before, after);
    }
}
