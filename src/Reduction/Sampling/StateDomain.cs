using FemCoarse.Assembly;
using FemCoarse.Mesh;

namespace FemCoarse.Reduction.Sampling;

/// <summary>
/// The states that count: those of a box to which a measure gives any weight. It says whether a state is one of them, and
/// draws starts from them.
/// </summary>
internal sealed class StateDomain(Grid grid, Measure? measure = null)
{
    private const int CandidatesPerBatch = 2048;

    /// <summary>After this many candidates for each state wanted, a weight's highest peaks are taken as cut off.</summary>
    private const long CandidatesForPeaks = 512;

    /// <summary>After this many, the region is too small a part of the box to draw from.</summary>
    private const long MostCandidates = 8192;

    private readonly Axis[] _axes = [.. grid.Axes];
    private readonly Measure _measure = measure ?? Measure.Box;

    /// <summary>The box around the domain.</summary>
    public Grid Grid => grid;

    public Measure Measure => _measure;

    public int Dimension => _axes.Length;

    /// <summary>Whether every state of the box counts, and counts alike.</summary>
    public bool IsBox => _measure.IsBox;

    public double Width(int axis) => _axes[axis].Max - _axes[axis].Min;

    public bool Contains(ReadOnlySpan<double> state)
    {
        if (!grid.Contains(state))
        {
            return false;
        }

        return IsBox || WeightsOf(new Cloud(Dimension, state.ToArray()))[0] > 0;
    }

    /// <summary>Those of the states that are in the domain.</summary>
    public Cloud Inside(Cloud states) => states.Where(i => Contains(states[i]));

    /// <summary>
    /// The weight of each state of a batch, laid out as for a <see cref="Systems.BatchFunction"/>. It is positive only in
    /// the region. The box itself is not checked.
    /// </summary>
    public double[] WeightsAt(ReadOnlySpan<double> states, int count)
    {
        if (!Array.Exists(_axes, axis => axis.Periodic))
        {
            return _measure.WeightsAt(states, count);
        }

        double[] wrapped = states.ToArray();
        for (int i = 0; i < wrapped.Length; i++)
        {
            wrapped[i] = Wrap(i / count, wrapped[i]);
        }

        return _measure.WeightsAt(wrapped, count);
    }

    /// <summary>
    /// Random states of the domain, or of its part in a <paramref name="box"/>, distributed by the weight.
    /// </summary>
    /// <exception cref="SamplingException">That part is empty, or too small to find.</exception>
    public Cloud Draw(int count, RandomStream stream, Grid? box = null)
    {
        (double Min, double Max)[] ranges = Overlap(box ?? grid)
            ?? throw new SamplingException("The box of starts lies outside the domain. Move it, or widen the domain.");
        if (IsBox)
        {
            return Uniform(ranges, stream.Numbers(count * Dimension));
        }

        var draw = new WeightedDraw(Dimension, count);
        long Budget() => count * (draw.IsFull ? CandidatesForPeaks : MostCandidates);
        for (int batch = 0; !draw.IsExact && draw.Tried < Budget(); batch++)
        {
            OfferCandidates(draw, ranges, stream.Numbers(CandidatesPerBatch * (Dimension + 1), batch));
        }

        return draw.IsFull ? draw.States() : throw new SamplingException(
            $"The region is empty, or less than 1/{MostCandidates} of the {(box is null ? "domain" : "box of starts")}, "
            + "so no states can be drawn from it. Check its condition and weight, and fit the box to it.");
    }

    /// <summary>On a periodic axis, it is the shorter way round.</summary>
    public double Difference(int axis, double left, double right) =>
        _axes[axis].Periodic ? Math.IEEERemainder(left - right, Width(axis)) : left - right;

    /// <summary>Brings a periodic coordinate into its range.</summary>
    public double Wrap(int axis, double coordinate)
    {
        if (!_axes[axis].Periodic)
        {
            return coordinate;
        }

        double turns = Math.Floor((coordinate - _axes[axis].Min) / Width(axis));
        return coordinate - (Width(axis) * turns);
    }

    /// <summary>Brings every periodic coordinate into its range, in place.</summary>
    public void Wrap(Cloud states)
    {
        for (int i = 0; i < states.Count; i++)
        {
            Span<double> state = states[i];
            for (int axis = 0; axis < state.Length; axis++)
            {
                state[axis] = Wrap(axis, state[axis]);
            }
        }
    }

    /// <summary>Turns numbers that are uniform on [-1, 1) into states.</summary>
    private static Cloud Uniform((double Min, double Max)[] ranges, double[] numbers)
    {
        for (int i = 0; i < numbers.Length; i++)
        {
            (double min, double max) = ranges[i % ranges.Length];
            numbers[i] = min + ((max - min) * (numbers[i] + 1) / 2);
        }

        return new(ranges.Length, numbers);
    }

    /// <summary>The first numbers decide on the candidates, one each, and the rest place them.</summary>
    private void OfferCandidates(WeightedDraw draw, (double Min, double Max)[] ranges, double[] numbers)
    {
        Cloud candidates = Uniform(ranges, numbers[CandidatesPerBatch..]);
        double[] weights = WeightsOf(candidates);
        for (int i = 0; i < CandidatesPerBatch; i++)
        {
            draw.Offer(candidates[i], weights[i], (numbers[i] + 1) / 2);
        }
    }

    private double[] WeightsOf(Cloud states)
    {
        // The last state fills the batch up.
        int count = Simd.RoundUp(states.Count);
        double[] batch = new double[Dimension * count];
        for (int i = 0; i < count; i++)
        {
            ReadOnlySpan<double> state = states[Math.Min(i, states.Count - 1)];
            for (int axis = 0; axis < state.Length; axis++)
            {
                batch[(axis * count) + i] = state[axis];
            }
        }

        return WeightsAt(batch, count);
    }

    /// <summary>The range on each axis that a box shares with the domain's, or null if they do not meet.</summary>
    private (double Min, double Max)[]? Overlap(Grid box)
    {
        var ranges = new (double Min, double Max)[Dimension];
        for (int axis = 0; axis < Dimension; axis++)
        {
            Axis own = _axes[axis];
            Axis other = box.Axes[axis];
            ranges[axis] = own.Periodic
                ? (other.Min, other.Max)
                : (Math.Max(own.Min, other.Min), Math.Min(own.Max, other.Max));
            if (ranges[axis].Min >= ranges[axis].Max)
            {
                return null;
            }
        }

        return ranges;
    }
}
