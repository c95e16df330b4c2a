namespace FemCoarse.Reduction.Pi.Selection;

/// <summary>Whether to trust a Π.</summary>
public enum Verdict
{
    /// <summary>
    /// It is not shown to be of use: it is nearly constant, no better than a plain coordinate, or was not put to a real
    /// test.
    /// </summary>
    Trivial,

    /// <summary>It predicts its own future with some error, and clearly better than any plain coordinate.</summary>
    Approximate,

    /// <summary>It varies, and obeys c' = a + bc on the trajectories to five digits.</summary>
    Exact,
}

/// <summary>The scores of a Π on held-out trajectories, and what follows from them.</summary>
public sealed record Assessment
{
    internal Assessment(Closure closure) => Closure = closure;

    /// <summary>Whether to trust it.</summary>
    public Verdict Verdict { get; internal init; }

    /// <summary>The reason for the verdict, in a few sentences for the user.</summary>
    public string Explanation { get; internal init; } = "";

    /// <summary>How little of its own future it leaves open.</summary>
    public Closure Closure { get; }

    /// <summary>
    /// The root mean square distance of c(T) from where c' = a + bc leads, in standard deviations of c without its
    /// outliers.
    /// </summary>
    public double Drift { get; internal init; }

    /// <summary>
    /// H·∇Π - a - bΠ on the trajectories, as a part of the terms of H·∇Π. No choice of horizon can flatter it.
    /// </summary>
    public double RateDefect { get; internal init; }

    /// <summary>
    /// The standard deviation of Π on the trajectories, without outliers, as a part of that in the domain.
    /// </summary>
    public double Variation { get; internal init; }

    /// <inheritdoc/>
    public override string ToString() => $"{Verdict}: {Explanation}";
}
