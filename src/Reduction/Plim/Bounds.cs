namespace FemCoarse.Reduction.Plim;

/// <summary>The range of one coordinate of a box. Unlike an axis of a grid, it may be empty or not finite.</summary>
internal sealed record Bounds(double Min, double Max)
{
    public double Width => Max - Min;

    /// <summary>The values that one variable takes in some states.</summary>
    public static Bounds Of(int variable, List<double[]> states)
    {
        double min = double.PositiveInfinity;
        double max = double.NegativeInfinity;
        foreach (double[] state in states)
        {
            min = Math.Min(min, state[variable]);
            max = Math.Max(max, state[variable]);
        }

        return new(min, max);
    }

    /// <summary>The value that is a part of the way from one end to the other.</summary>
    public double At(double part) => double.Lerp(Min, Max, part);

    public Bounds Widened(double margin) => new(Min - margin, Max + margin);
}
