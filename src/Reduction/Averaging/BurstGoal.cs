namespace FemCoarse.Reduction.Averaging;

/// <summary>When a burst may stop.</summary>
/// <param name="Relative">The largest error bar, as a part of a quantity's scale.</param>
/// <param name="Absolute">An observable's error bar that is small enough in any case.</param>
/// <param name="MostSteps">The steps of a lane after which it stops anyway.</param>
/// <param name="IsRow">Whether the observables are reported, and so must have stopped drifting as the slow rates
/// must.</param>
internal sealed record BurstGoal(double Relative, double Absolute, long MostSteps, bool IsRow = true)
{
    /// <summary>Fewer steps than this cannot hold a burn-in and three segments to compare.</summary>
    public const int FewestSteps = 10_000;

    /// <summary>The time that the slow variables take along the burst's path, if it is a step of the run.</summary>
    public double PathTime { get; init; } = double.PositiveInfinity;

    /// <summary>The steps for a burst whose result matters little.</summary>
    public long FewSteps => Math.Max(FewestSteps, MostSteps / 32);
}
