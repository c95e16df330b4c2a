namespace FemCoarse.Reduction.Sampling;

/// <summary>The states of some trajectories at the time 0, part of the way, and at the horizon.</summary>
internal sealed record Snapshots(Cloud Start, Cloud Midway, Cloud End)
{
    public int Count => Start.Count;

    public Snapshots Concat(Snapshots other) =>
        new(Start.Concat(other.Start), Midway.Concat(other.Midway), End.Concat(other.End));

    public Snapshots Slice(int first, int count) =>
        new(Start.Slice(first, count), Midway.Slice(first, count), End.Slice(first, count));
}
