using FemCoarse.Reduction.Pi.Selection;

namespace FemCoarse.Reduction.Pi.Scanning;

/// <summary>Finds the rates b for which H·∇Π = a + bΠ has a solution.</summary>
public static class Scanner
{
    internal const int FewestPoints = 3;
    /// <summary>The largest <see cref="ScanOptions.Points"/>.</summary>
    public const int MostPoints = 10_000;

    /// <summary>
    /// Finds the lowest residual over a range of b, and refines its minima. The problem's own a and b play no part.
    /// It takes a hundred solves or so, and a coarse grid of degree 2 or 3 serves best.
    /// </summary>
    /// <exception cref="InvalidInputException">An option is out of range, or the problem cannot be solved.</exception>
    /// <exception cref="OperationCanceledException">The token was cancelled.</exception>
    public static RateScan Scan(
        this PiProblem problem,
        ScanOptions? options = null,
        IProgress<SolveProgress>? progress = null,
        CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(problem);
        options ??= new();
        if (options.Points is < FewestPoints or > MostPoints)
        {
            throw new InvalidInputException(
                $"The number of points must be from {FewestPoints} to {Wording.Count(MostPoints)}, not {options.Points}.");
        }

        SelectionOptions.RequireValidThreads(options.Threads);
        return new ScanRun(problem, options, progress, cancellation).Run();
    }
}
