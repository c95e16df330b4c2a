namespace FemCoarse.Systems;

/// <summary>A scalar function of the state.</summary>
public delegate double StateFunction(ReadOnlySpan<double> state);

/// <summary>The changes of sign that count as an event, in the order in which the run meets them.</summary>
public enum Crossing
{
    /// <summary>Both.</summary>
    Either,

    /// <summary>From negative to positive.</summary>
    Rising,

    /// <summary>From positive to negative.</summary>
    Falling,
}

/// <summary>A change of sign of a function along a trajectory. A zero at the very start is none.</summary>
/// <param name="Function">It must be continuous.</param>
/// <param name="Crossing">The changes that count.</param>
/// <param name="Stops">Whether the run ends there.</param>
public sealed record OdeEvent(StateFunction Function, Crossing Crossing = Crossing.Either, bool Stops = false)
{
    /// <summary>Leaves out the function, which has no text.</summary>
    public override string ToString() => $"OdeEvent {{ Crossing = {Crossing}, Stops = {Stops} }}";
}

/// <summary>An event that happened.</summary>
public sealed record EventOccurrence
{
    internal EventOccurrence(OdeEvent cause, double time)
    {
        Event = cause;
        Time = time;
    }

    /// <summary>Which event it was.</summary>
    public OdeEvent Event { get; }

    /// <summary>The first time, to round-off, at which the function had reached zero.</summary>
    public double Time { get; }
}
