using FemCoarse.Mesh;

namespace FemCoarse.Reduction.Finding.Surveying;

/// <summary>A set on which trajectories end up.</summary>
internal abstract class Destination(StateScales scales, StateBounds bounds)
{
    public StateScales Scales => scales;

    /// <summary>Angles are not wrapped.</summary>
    public StateBounds Bounds => bounds;

    /// <summary>Whether it draws in its neighbours.</summary>
    public abstract bool Attracts { get; }

    /// <summary>States spread over it, one after another.</summary>
    public abstract double[] States { get; }

    /// <summary>The number of starts that ended on it.</summary>
    public int Arrivals { get; set; }

    /// <summary>Whether a stretch of another trajectory has joined it.</summary>
    public abstract bool IsReachedBy(HermiteCurve stretch);

    /// <summary>What a user is told of it.</summary>
    public abstract LimitSet Describe(CancellationToken cancellation);

    /// <summary>A box that reaches a part of its scales beyond it.</summary>
    public Grid Surroundings(IReadOnlyList<Axis?> angles, double margin) => new(
    [
        .. angles.Select((angle, axis) =>
            angle ?? new(Bounds.Low[axis] - (margin * Scales.Sizes[axis]), Bounds.High[axis] + (margin * Scales.Sizes[axis]), 1)),
    ]);
}
