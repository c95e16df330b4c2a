using System.Numerics;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Pi.Selection;

namespace FemCoarse.Reduction.Finding;

/// <summary>The ways in which a coarse variable can evolve.</summary>
public enum CoarseKind
{
    /// <summary>Its argument turns steadily, at the rate Im b. Its level sets are isochrons.</summary>
    Phase,

    /// <summary>Its modulus decays steadily, at the rate -Re b. Its level sets are isostables.</summary>
    Amplitude,

    /// <summary>It is conserved: b = 0.</summary>
    Integral,
}

/// <summary>A function c of the state that forecasts itself: c(t) = exp(bt) c(0).</summary>
public sealed record CoarseVariable
{
    internal CoarseVariable(CoarseKind kind, Complex b, SparseField field)
    {
        Kind = kind;
        B = b;
        Field = field;
    }

    /// <summary>Its kind and its rank, such as <c>phase_1</c>.</summary>
    public string Name { get; internal init; } = "";

    /// <summary>How it evolves.</summary>
    public CoarseKind Kind { get; }

    /// <summary>The rate in c' = bc. Its imaginary part is not negative.</summary>
    public Complex B { get; }

    /// <summary>c, on a grid of its own. It is NaN where it does not hold, and complex if b is.</summary>
    public SparseField Field { get; internal init; }

    /// <summary>Whether it holds near an attractor, or in a box.</summary>
    public FindScope Over { get; internal init; }

    /// <summary>The time T of <see cref="ForecastError"/>.</summary>
    public double Horizon { get; internal init; }

    /// <summary>
    /// The root mean square of c(T) - exp(bT) c(0), as a part of the spread of c(T), on trajectories that played no part
    /// in finding it.
    /// </summary>
    public double ForecastError { get; internal init; }

    /// <summary>Whether to trust it. One of the fine variables is trivial, and is listed only to complete a set.</summary>
    public Verdict Verdict { get; internal init; }

    /// <summary>c in the syntax of the equations, if a short formula obeys c' = bc to round-off.</summary>
    public string? Formula { get; internal init; }

    /// <summary>A sentence on where it holds.</summary>
    public string Validity { get; internal init; } = "";

    /// <summary>Its name, rate, error and verdict, and where it holds.</summary>
    public override string ToString() =>
        $"{Name}{(Formula is null ? "" : $" = {Formula}")}: b = {Wording.Rate(B)}, "
        + $"forecast error {Wording.Number(ForecastError, 2)} at T = {Wording.Number(Horizon, 4)}, "
        + $"{Verdict.ToString().ToLowerInvariant()}. {Validity}";
}
