using FemCoarse.Mesh;

namespace FemCoarse.Reduction.Pi.Selection;

/// <summary>Where the test trajectories start.</summary>
public enum Starts
{
    /// <summary>In the box if one is given, if b ≠ 0 or if an exact Π exists; else on the attractor, unless nothing can be learnt there.</summary>
    Auto,

    /// <summary>Where states from the box have come to after a long time.</summary>
    Attractor,

    /// <summary>Uniformly in the box.</summary>
    Box,
}

/// <summary>Whether Π must be unchanged by the field's sign symmetries.</summary>
public enum Parity
{
    /// <summary>Even, if that raises the closure error by no more than a tenth.</summary>
    Auto,

    /// <summary>Even, whatever it costs.</summary>
    Even,

    /// <summary>Whichever closes best.</summary>
    Any,
}

/// <summary>On which trajectories candidates for Π are compared, and how one is chosen.</summary>
public sealed record SelectionOptions
{
    internal const int FewestSamples = 500;
    internal const int MostSamples = 1_000_000;

    /// <summary>The time T of the closure error. Null means three times what a typical state takes to move by half the spread of the starts.</summary>
    public double? Horizon { get; init; }

    /// <summary>Where the trajectories start.</summary>
    public Starts Starts { get; init; }

    /// <summary>The box that starts are drawn from; its cells do not matter. Null means the whole domain.</summary>
    public Grid? Box { get; init; }

    /// <summary>The number of trajectories to choose Π on. As many again are held out to score it.</summary>
    public int Samples { get; init; } = 4096;

    /// <summary>Whether Π must be even.</summary>
    public Parity Parity { get; init; }

    /// <summary>The Δc/Δf for which the paper's family x_part + α x_hom is to give its smallest α.</summary>
    public double? Target { get; init; }

    /// <summary>The number of threads, on which no result depends. Null means one for each processor.</summary>
    public int? Threads { get; init; }

    /// <summary>Seeds the starts and the search.</summary>
    public int Seed { get; init; }

    internal void Validate(Grid domain)
    {
        string? fault = this switch
        {
            { Horizon: not (null or (> 0 and < double.PositiveInfinity)) } => $"The horizon must be positive and finite, not {Wording.Number(Horizon.Value)}.",
            { Target: not (null or (> 0 and < double.PositiveInfinity)) } => $"The target must be positive and finite, not {Wording.Number(Target.Value)}.",
            { Samples: < FewestSamples or > MostSamples } => $"The number of samples must be from {FewestSamples} to {Wording.Count(MostSamples)}, not {Samples}.",
            { Threads: < 1 or > 1024 } => $"The number of threads must be from 1 to 1024, not {Threads}.",
            { Box.Dimension: int axes } when axes != domain.Dimension => $"The box of starts has {axes} axes, but the domain has {domain.Dimension}.",
            _ when !Enum.IsDefined(Starts) || !Enum.IsDefined(Parity) => "The starts or the parity is not one of the named values.",
            _ => null,
        };
        if (fault is not null)
        {
            throw new InvalidInputException(fault);
        }
    }

    internal ThreadTeam NewTeam(CancellationToken cancellation) => new(Threads ?? Environment.ProcessorCount, cancellation);
}
