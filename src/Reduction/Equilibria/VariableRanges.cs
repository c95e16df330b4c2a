using FemCoarse.Systems;

namespace FemCoarse.Reduction.Equilibria;

/// <summary>The range that each variable has been seen to cover, and the scales that follow from it.</summary>
internal sealed class VariableRanges
{
    /// <summary>
    /// A variable that hardly moves is measured against this part of its size, and not against round-off.
    /// </summary>
    private const double LeastPartOfSize = 1e-5;

    private readonly double[] _sizes;
    private readonly double[] _least;
    private readonly double[] _greatest;

    /// <summary>
    /// Nothing has been seen yet. The positive <paramref name="sizes"/> come from <see cref="VariableSizes"/>.
    /// </summary>
    public VariableRanges(double[] sizes)
    {
        _sizes = sizes;
        _least = new double[sizes.Length];
        _greatest = new double[sizes.Length];
        Array.Fill(_least, double.PositiveInfinity);
        Array.Fill(_greatest, double.NegativeInfinity);
    }

    /// <summary>For a system's variables near a state, with none of them known to be slow.</summary>
    public static VariableRanges Of(OdeSystem system, double[] state) =>
        new(VariableSizes.At(system, state, [.. Enumerable.Range(0, system.Dimension)], [], duration: 0));

    public void Include(int variable, double value)
    {
        if (double.IsFinite(value))
        {
            _least[variable] = Math.Min(_least[variable], value);
            _greatest[variable] = Math.Max(_greatest[variable], value);
        }
    }

    /// <summary>Takes the values of consecutive variables.</summary>
    public void Include(ReadOnlySpan<double> values, int first = 0)
    {
        for (int i = 0; i < values.Length; i++)
        {
            Include(first + i, values[i]);
        }
    }

    public double Range(int variable) => Math.Max(0, _greatest[variable] - _least[variable]);

    /// <summary>New ranges, whose k-th variable is this one's <c>variables[k]</c>.</summary>
    public VariableRanges Pick(int[] variables)
    {
        var picked = new VariableRanges(Array.ConvertAll(variables, variable => _sizes[variable]));
        for (int k = 0; k < variables.Length; k++)
        {
            picked._least[k] = _least[variables[k]];
            picked._greatest[k] = _greatest[variables[k]];
        }

        return picked;
    }

    /// <summary>
    /// What each variable's errors are measured against: its range, or a small part of its size. All are positive.
    /// </summary>
    public double[] Scales()
    {
        double[] scales = new double[_sizes.Length];
        for (int i = 0; i < scales.Length; i++)
        {
            double seen = double.IsFinite(_greatest[i]) ? Math.Abs(_greatest[i]) : 0;
            scales[i] = Math.Max(Range(i), LeastPartOfSize * Math.Max(seen, _sizes[i]));
        }

        return scales;
    }
}
