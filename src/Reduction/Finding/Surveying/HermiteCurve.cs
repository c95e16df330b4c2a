namespace FemCoarse.Reduction.Finding.Surveying;

/// <summary>A vector as a function of time: the cubics through its values and slopes at ascending times.</summary>
internal sealed class HermiteCurve(int components)
{
    private readonly List<double> _times = [];
    private readonly List<double> _values = [];
    private readonly List<double> _slopes = [];

    public int Components => components;

    public int Count => _times.Count;

    public double Duration => _times[^1] - _times[0];

    public ReadOnlySpan<double> this[Index sample] => Row(_values, sample);

    public double Time(Index sample) => _times[sample];

    public ReadOnlySpan<double> Slope(Index sample) => Row(_slopes, sample);

    public void Add(double time, ReadOnlySpan<double> value, ReadOnlySpan<double> slope)
    {
        _times.Add(time);
        _values.AddRange(value);
        _slopes.AddRange(slope);
    }

    /// <summary>The sample that begins the piece in which a time lies.</summary>
    public int PieceAt(double time)
    {
        int found = _times.BinarySearch(time);
        return Math.Clamp(found >= 0 ? found : ~found - 1, 0, Count - 2);
    }

    public double[] At(double time)
    {
        double[] value = new double[components];
        Interpolate(PieceAt(time), time, value);
        return value;
    }

    /// <summary>The values at even times from the first on, one after another.</summary>
    public double[] Evenly(int count) => [.. Enumerable.Range(0, count).SelectMany(i => At(Time(0) + (Duration * i / count)))];

    public void Interpolate(int piece, double time, Span<double> value)
    {
        double length = _times[piece + 1] - _times[piece];
        double u = (time - _times[piece]) / length;
        double v = 1 - u;
        ReadOnlySpan<double> before = this[piece];
        ReadOnlySpan<double> after = this[piece + 1];
        ReadOnlySpan<double> slopeBefore = Slope(piece);
        ReadOnlySpan<double> slopeAfter = Slope(piece + 1);
        for (int i = 0; i < components; i++)
        {
            double change = after[i] - before[i];
            double bend = (v * ((length * slopeBefore[i]) - change)) - (u * ((length * slopeAfter[i]) - change));
            value[i] = before[i] + (u * (change + (v * bend)));
        }
    }

    /// <summary>The bounds of the samples from a time on.</summary>
    public StateBounds BoundsFrom(double time)
    {
        var bounds = new StateBounds(this[^1]);
        for (int sample = PieceAt(time); sample < Count; sample++)
        {
            bounds.Include(this[sample]);
        }

        return bounds;
    }

    private ReadOnlySpan<double> Row(List<double> rows, Index sample) =>
        System.Runtime.InteropServices.CollectionsMarshal.AsSpan(rows).Slice(sample.GetOffset(Count) * components, components);
}
