namespace FemCoarse.Assembly.Invariance;

/// <summary>The condition that some components of a graph have given values at a point.</summary>
/// <param name="Point">The point.</param>
/// <param name="Values">A value for every component.</param>
/// <param name="Pinned">The components that are held.</param>
internal sealed record Anchor(double[] Point, double[] Values, int[] Pinned)
{
    public bool PinsAll => Pinned.Length == Values.Length;
}
