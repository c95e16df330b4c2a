namespace FemCoarse.Reduction.Finding.Surveying;

/// <summary>The least and the greatest value that each variable has taken.</summary>
internal sealed class StateBounds(ReadOnlySpan<double> first)
{
    public double[] Low { get; } = first.ToArray();

    public double[] High { get; } = first.ToArray();

    public double Width(int axis) => High[axis] - Low[axis];

    public double Magnitude(int axis) => Math.Max(Math.Abs(Low[axis]), Math.Abs(High[axis]));

    public void Include(ReadOnlySpan<double> state)
    {
        for (int axis = 0; axis < Low.Length; axis++)
        {
            Low[axis] = Math.Min(Low[axis], state[axis]);
            High[axis] = Math.Max(High[axis], state[axis]);
        }
    }
}
