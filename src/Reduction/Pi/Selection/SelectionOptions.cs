using FemCoarse.Mesh;
using FemCoarse.Reduction.Sampling;

namespace FemCoarse.Reduction.Pi.Selection;

/// <summary>Where the test trajectories start.</summary>
public enum Starts
{
    /// <summary>
    /// In the box if one is given, if b ≠ 0 or if an exact Π exists; else on the attractor, unless nothing can be learnt
    /// there.
    /// </summary>
    Auto,

    /// <summary>Where states from the box have come to after a long time.</summary>
    Attractor,

    /// <summary>Throughout the box, or its part in the region, by the weight.</summary>
    Box,
}

/// <summary>Whether Π must be unchanged by the field's sign symmetries.</summary>
public enum Parity
{
    /// <summary>Even, if that raises the closure error by no more than 15%.</summary>
    Auto,

    /// <summary>Even, whatever it costs.</summary>
    Even,

    /// <summary>Whichever closes best.</summary>
    Any,
}

/// <summary>On which trajectories candidates for Π are compared, and how one is chosen.</summary>
public sealed record SelectionOptions
{
    internal const int FewestSamples = Ensemble.FewestSamples;
    internal const int MostSamples = 1_000_000;
    internal const int MostThreads = 1024;

    /// <summary>
    /// The time T of the closure error. Null means three times what a typical state takes to move by half the spread of
    /// the starts.
    /// </summary>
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
        RequirePositive("horizon", Horizon);
        RequirePositive("target", Target);
        RequireValidThreads(Threads);
        if (Samples is < FewestSamples or > MostSamples)
        {
            throw new InvalidInputException(
                $"The number of samples must be from {FewestSamples} to {Wording.Count(MostSamples)}, not {Samples}.");
        }

        if (Box is not null && Box.Dimension != domain.Dimension)
        {
            throw new InvalidInputException(
                $"The box of starts has {Box.Dimension} axes, but the domain has {domain.Dimension}.");
        }

        if (!Enum.IsDefined(Starts) || !Enum.IsDefined(Parity))
        {
            throw new InvalidInputException("The starts or the parity is not one of the named values.");
        }
    }

    internal static void RequireValidThreads(int? threads)
    {
        if (threads is < 1 or > MostThreads)
        {
            throw new InvalidInputException($"The number of threads must be from 1 to {MostThreads}, not {threads}.");
        }
    }

    /// <summary>
    /// The trajectories for a problem with the rate b. For b ≠ 0, Π dies away or grows, so no attractor shows it.
    /// </summary>
    internal EnsembleOptions ForEnsemble(double b)
    {
        AttractorUse attractor = Starts switch
        {
            Starts.Attractor => AttractorUse.Always,
            Starts.Auto when Box is null && b == 0 => AttractorUse.IfInformative,
            _ => AttractorUse.Never,
        };
        return new(Samples, Seed, attractor, Horizon, Box);
    }

    internal ThreadTeam NewTeam(CancellationToken cancellation) =>
        new(Threads ?? Environment.ProcessorCount, cancellation);

    private static void RequirePositive(string name, double? option)
    {
        if (option is double value && !(value > 0 && double.IsFinite(value)))
        {
            throw new InvalidInputException($"The {name} must be positive and finite, not {Wording.Number(value)}.");
        }
    }
}
