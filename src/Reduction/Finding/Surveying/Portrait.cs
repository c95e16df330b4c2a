using FemCoarse.Mesh;

namespace FemCoarse.Reduction.Finding.Surveying;

/// <summary>What the trajectories of a system were seen to do.</summary>
internal sealed record Portrait
{
    private const double SamePeriod = 1e-5;

    /// <summary>The box that was given, or else one around where the start leads.</summary>
    public required Grid Box { get; init; }

    /// <summary>Where trajectories ended up. That of the given start comes first, and then the most often reached.</summary>
    public IReadOnlyList<Destination> Destinations { get; init; } = [];

    /// <summary>The equilibria in the box on which no trajectory ended.</summary>
    public IReadOnlyList<Equilibrium> OtherEquilibria { get; init; } = [];

    /// <summary>
    /// Whether every cycle that was met is one of a family, all with one period, as in a harmonic oscillator.
    /// </summary>
    public bool IsIsochronous =>
        Destinations is [Cycle first, _, ..]
        && Destinations.All(set => set is Cycle { Attracts: false } cycle && Math.Abs((cycle.Period / first.Period) - 1) < SamePeriod);

    /// <summary>False if every trajectory that settled did so on an attractor, in whose basin nothing is conserved.</summary>
    public bool MayConserve => Destinations.Count == 0 || Destinations.Any(set => !set.Attracts);

    /// <summary>The number of trajectories that were followed.</summary>
    public int Starts { get; init; }

    /// <summary>How many of them blew up or left for good.</summary>
    public int Escapes { get; init; }

    /// <summary>A variable that kept moving on along some trajectory, which therefore ended nowhere.</summary>
    public int? Drifting { get; init; }
}
