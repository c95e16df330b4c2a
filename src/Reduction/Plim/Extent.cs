namespace FemCoarse.Reduction.Plim;

/// <summary>The range that each variable has been seen to cover. Errors are measured against it.</summary>
internal sealed class Extent
{
    private readonly double[] _least;
    private readonly double[] _greatest;

    public Extent(int variables)
        : this([.. Enumerable.Repeat(double.PositiveInfinity, variables)], [.. Enumerable.Repeat(double.NegativeInfinity, variables)])
    {
    }

    private Extent(double[] least, double[] greatest) => (_least, _greatest) = (least, greatest);

    public void Include(int variable, double value)
    {
        if (double.IsFinite(value))
        {
            (_least[variable], _greatest[variable]) = (Math.Min(_least[variable], value), Math.Max(_greatest[variable], value));
        }
    }

    public void Include(ReadOnlySpan<double> values, int first = 0)
    {
        for (int i = 0; i < values.Length; i++)
        {
            Include(first + i, values[i]);
        }
    }

    public double Range(int variable) => Math.Max(0, _greatest[variable] - _least[variable]);

    public Extent Copy() => new([.. _least], [.. _greatest]);

    /// <summary>A new extent, whose k-th variable is this one's <c>variables[k]</c>.</summary>
    public Extent Pick(int[] variables) => new(_least.At(variables), _greatest.At(variables));

    /// <summary>The ranges. One that hardly moves gets a part of its own size, and one that is only round-off a part of the largest.</summary>
    public double[] Scales()
    {
        double[] scales = new double[_least.Length];
        double largest = 0;
        for (int i = 0; i < scales.Length; i++)
        {
            scales[i] = _least[i] > _greatest[i] ? 0 : Math.Max(Range(i), 1e-5 * Math.Abs(_greatest[i]));
            largest = Math.Max(largest, scales[i]);
        }

        for (int i = 0; i < scales.Length; i++)
        {
            scales[i] = largest > 1e-200 ? Math.Max(scales[i], 1e-9 * largest) : 1;
        }

        return scales;
    }
}
