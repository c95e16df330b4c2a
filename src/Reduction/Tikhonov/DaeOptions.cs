namespace FemCoarse.Reduction.Tikhonov;

/// <summary>Where the fast variables of a DAE start.</summary>
public enum DaeStart
{
    /// <summary>
    /// At the root of H = 0 that the initial state is beside, or else at the one that the fast flow reaches or circles.
    /// </summary>
    Rest,

    /// <summary>
    /// At the fine run's mean over the first window. H then keeps the value that it has there, in place of 0.
    /// </summary>
    Mean,
}

/// <summary>What a DAE does where its branch ends.</summary>
public enum AtFold
{
    /// <summary>It goes on along the branch that the fast flow reaches from just past the fold.</summary>
    Jump,

    /// <summary>It stops, unconverged, and keeps the rows before the fold.</summary>
    Stop,
}

/// <summary>How <see cref="Dae.SolveDae"/> follows H = 0.</summary>
public sealed record DaeOptions
{
    /// <summary>Where the fast variables start.</summary>
    public DaeStart Start { get; init; }

    /// <summary>What happens at a fold.</summary>
    public AtFold AtFold { get; init; }

    /// <summary>The error allowed in a step, as a part of each variable's size.</summary>
    public double Tolerance { get; init; } = 1e-10;

    /// <summary>The run stops, unconverged, at the fold after this many jumps.</summary>
    public int MaxJumps { get; init; } = 10_000;

    internal void Validate()
    {
        string? fault = this switch
        {
            { Start: not (DaeStart.Rest or DaeStart.Mean) } => $"{(int)Start} is not a start.",
            { AtFold: not (AtFold.Jump or AtFold.Stop) } => $"{(int)AtFold} is not a thing to do at a fold.",
            { Tolerance: not (>= 1e-13 and <= 1e-5) } =>
                $"The tolerance must be from 1e-13 to 1e-5, not {Wording.Number(Tolerance)}.",
            { MaxJumps: < 0 } => $"The most jumps must not be negative, not {MaxJumps}.",
            _ => null,
        };
        if (fault is not null)
        {
            throw new InvalidInputException(fault);
        }
    }
}
