namespace FemCoarse.Reduction.Sampling;

/// <summary>
/// Draws states by their weight from uniform candidates, without a known bound on the weight. Each candidate gets the key
/// u/w, for a uniform u and its weight w, and those with the lowest keys are kept. Once all of these are below 1/max w,
/// that is rejection sampling. Until then it is the same for a weight whose peaks are cut off.
/// </summary>
internal sealed class WeightedDraw(int dimension, int wanted)
{
    /// <summary>
    /// The states kept so far, each with its place among the candidates. The highest key comes out first.
    /// </summary>
    private readonly PriorityQueue<(long Place, double[] State), double> _kept = new();
    private double _largestWeight;

    public long Tried { get; private set; }

    public bool IsFull => _kept.Count == wanted;

    /// <summary>Whether the states follow the weight in its peaks too.</summary>
    public bool IsExact => HighestKey * _largestWeight <= 1;

    private double HighestKey => IsFull && _kept.TryPeek(out _, out double negated) ? -negated : double.PositiveInfinity;

    /// <summary>Offers a candidate, with a number that is uniform on [0, 1).</summary>
    public void Offer(ReadOnlySpan<double> state, double weight, double uniform)
    {
        Tried++;
        if (!(weight > 0))
        {
            return;
        }

        _largestWeight = Math.Max(_largestWeight, weight);
        double key = uniform / weight;
        if (!IsFull)
        {
            _kept.Enqueue((Tried, state.ToArray()), -key);
        }
        else if (key < HighestKey)
        {
            _kept.DequeueEnqueue((Tried, state.ToArray()), -key);
        }
    }

    /// <summary>In the order in which they were offered, so that any part of them is a fair sample too.</summary>
    public Cloud States()
    {
        IEnumerable<(long Place, double[] State)> kept = _kept.UnorderedItems.Select(item => item.Element);
        return new(dimension, [.. kept.OrderBy(each => each.Place).SelectMany(each => each.State)]);
    }
}
