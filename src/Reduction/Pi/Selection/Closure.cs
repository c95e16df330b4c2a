namespace FemCoarse.Reduction.Pi.Selection;

/// <summary>
/// How little of its own future a function c of the state leaves open: sqrt(E[Var(c(T) | c(0))] / Var c(T)). It is 0 if
/// c alone fixes its future and 1 if it tells nothing, and no shift or scale of c changes it.
/// </summary>
public sealed record Closure
{
    internal Closure(Bins bins, double[] midway, double[] end)
    {
        (Error, Central) = bins.Unexplained(end);
        Midway = bins.Unexplained(midway).All;
    }

    /// <summary>The closure error at the horizon T.</summary>
    public double Error { get; }

    /// <summary>
    /// The same without the lowest and highest 6% of c(0). It is much larger if outliers make up the variance.
    /// </summary>
    public double Central { get; }

    /// <summary>The same at 0.618 T. It is much larger if c merely comes round again at T.</summary>
    public double Midway { get; }

    internal double Worst => Math.Max(Error, Math.Max(Central, Midway));

    /// <inheritdoc/>
    public override string ToString() =>
        $"Closure error {Wording.Number(Error, 3)} "
        + $"({Wording.Number(Central, 3)} without outliers, {Wording.Number(Midway, 3)} midway)";
}
