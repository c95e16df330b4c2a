using FemCoarse.Mesh;

namespace FemCoarse.Reduction.Finding.Surveying;

/// <summary>What the trajectories of a system were seen to do.</summary>
internal sealed record Portrait
{
    /// <summary>The box that was given, or else one around the trajectory from the start. Null if that escaped.</summary>
    public Grid? Box { get; init; }

    /// <summary>Where trajectories ended up. That of the given start comes first, and then the most often reached.</summary>
    public IReadOnlyList<Destination> Destinations { get; init; } = [];

    /// <summary>The equilibria in the box on which no trajectory ended.</summary>
    public IReadOnlyList<Equilibrium> OtherEquilibria { get; init; } = [];

    /// <summary>Without a given box, states along the trajectory from the start, one after another. Else null.</summary>
    public double[]? Visited { get; init; }

    /// <summary>False if every trajectory ended on an isolated attractor, in whose basin nothing is conserved.</summary>
    public bool MayConserve => Destinations.Count == 0 || Destinations.Any(set => set is RecurrentSet || !set.Attracts);

    /// <summary>The number of trajectories that were followed.</summary>
    public int Starts { get; init; }

    /// <summary>How many of them blew up or left for good.</summary>
    public int Escapes { get; init; }

    /// <summary>A variable that kept moving on along some trajectory, which therefore ended nowhere.</summary>
    public int? Drifting { get; init; }
}
