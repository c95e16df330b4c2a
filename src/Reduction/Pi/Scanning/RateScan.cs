namespace FemCoarse.Reduction.Pi.Scanning;

/// <summary>Which b to scan, and how.</summary>
public sealed record ScanOptions
{
    /// <summary>
    /// The lowest b. Null means minus twice the system's typical rate, the mean spectral radius of its Jacobian.
    /// </summary>
    public double? From { get; init; }

    /// <summary>The highest b. Null means twice the system's typical rate.</summary>
    public double? To { get; init; }

    /// <summary>The number of evenly spaced b to begin with. Minima narrower than their spacing are found too.</summary>
    public int Points { get; init; } = 33;

    /// <summary>The number of threads. Null means one for each processor.</summary>
    public int? Threads { get; init; }

    /// <summary>Seeds the solves and the search between them.</summary>
    public int Seed { get; init; }
}

/// <summary>The lowest residual at one b.</summary>
public sealed record ScanPoint
{
    internal ScanPoint(double b, double residual)
    {
        B = b;
        Residual = residual;
    }

    /// <summary>The rate b.</summary>
    public double B { get; }

    /// <summary>
    /// The least ‖H·∇Π - bΠ‖ / ‖Π‖. At a minimum with b = 0, it is that of the best Π other than the constant.
    /// </summary>
    public double Residual { get; internal init; }

    /// <summary>The number of independent exact solutions, the constant not counted, up to 8.</summary>
    public int Solutions { get; internal init; }

    /// <summary>
    /// For a minimum, a reason why it may be nothing new: it is the constant, or the sum of two other exact rates.
    /// </summary>
    public string? Note { get; internal init; }

    /// <inheritdoc/>
    public override string ToString()
    {
        string exact = Solutions > 0 ? $", {Solutions} exact" : "";
        string note = Note is null ? "" : $" ({Note})";
        return $"b = {Wording.Number(B)}: residual {Wording.Number(Residual, 3)}{exact}{note}";
    }
}

/// <summary>The lowest residual over a range of b.</summary>
public sealed record RateScan
{
    internal RateScan(ScanPoint[] curve, ScanPoint[] minima, bool converged, string[] warnings)
    {
        Curve = curve;
        Minima = minima;
        Converged = converged;
        Warnings = warnings;
    }

    /// <summary>Every b that was solved, ascending.</summary>
    public IReadOnlyList<ScanPoint> Curve { get; }

    /// <summary>
    /// The refined local minima: the exact ones from the slowest rate on, then the deepest dozen others.
    /// </summary>
    public IReadOnlyList<ScanPoint> Minima { get; }

    /// <summary>Whether the solve at every minimum reached its tolerance.</summary>
    public bool Converged { get; }

    /// <summary>Reasons to distrust the minima, each in a sentence or two for the user.</summary>
    public IReadOnlyList<string> Warnings { get; }

    /// <inheritdoc/>
    public override string ToString() =>
        $"A scan of {Curve.Count} rates, with minima at b = {Wording.Numbers([.. Minima.Select(minimum => minimum.B)])}";
}
