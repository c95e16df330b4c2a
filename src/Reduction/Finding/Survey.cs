using System.Numerics;
using FemCoarse.Mesh;

namespace FemCoarse.Reduction.Finding;

/// <summary>The kinds of motion that last.</summary>
public enum LimitSetKind
{
    /// <summary>A state of rest.</summary>
    Equilibrium,

    /// <summary>A closed orbit.</summary>
    Cycle,

    /// <summary>Motion that does not repeat, and in which neighbours do not part exponentially.</summary>
    Torus,

    /// <summary>Motion in which neighbours part exponentially.</summary>
    Chaos,
}

/// <summary>What a system does in the long run, from its start or in its box.</summary>
public sealed record Survey
{
    internal Survey(string description) => Description = description;

    /// <summary>All of it, in a few sentences.</summary>
    public string Description { get; internal init; }

    /// <summary>The box that was given, or else the one that was chosen. Null if none could be.</summary>
    public Grid? Box { get; internal init; }

    /// <summary>Where trajectories ended up, and then the other equilibria that were found in the box.</summary>
    public IReadOnlyList<LimitSet> LimitSets { get; internal init; } = [];

    /// <summary>The number of independent integrals that were found.</summary>
    public int Integrals { get; internal init; }

    /// <summary>The part of the starts whose trajectories left for good, or blew up.</summary>
    public double EscapingShare { get; internal init; }

    /// <inheritdoc cref="Description"/>
    public override string ToString() => Description;
}

/// <summary>An equilibrium, a cycle, a torus or a chaotic set.</summary>
public sealed record LimitSet
{
    internal LimitSet(LimitSetKind kind, IReadOnlyList<double> state)
    {
        Kind = kind;
        State = state;
    }

    /// <summary>Which of them it is.</summary>
    public LimitSetKind Kind { get; }

    /// <summary>A state on it. On a cycle, it is where the phase is 0.</summary>
    public IReadOnlyList<double> State { get; }

    /// <summary>Whether it draws in its neighbours.</summary>
    public bool Attracts { get; internal init; }

    /// <summary>The period of a cycle.</summary>
    public double? Period { get; internal init; }

    /// <summary>
    /// The eigenvalues at an equilibrium, the Floquet exponents across an attracting cycle, or an estimate of the largest
    /// Lyapunov exponent of chaos. The largest real part comes first. Of a complex pair, the upper one is listed.
    /// </summary>
    public IReadOnlyList<Complex> Rates { get; internal init; } = [];

    /// <summary>The part of the starts that ended on it, or on others like it if it does not attract.</summary>
    public double Share { get; internal init; }

    /// <summary>What it is, with its state, period and rates.</summary>
    public override string ToString()
    {
        string period = Period is { } time ? $", period {Wording.Number(time, 8)}" : "";
        string rates = Rates.Count == 0 ? "" : $", rates {string.Join(", ", Rates.Select(Wording.Rate))}";
        return $"{Kind} at {Wording.Numbers(State)}, {(Attracts ? "attracting" : "not attracting")}{period}{rates}";
    }
}
