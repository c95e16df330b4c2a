namespace FemCoarse.Reduction;

/// <summary>The times of a run, which starts at 0.</summary>
/// <param name="End">The last time.</param>
/// <param name="Step">The coarse step, and the spacing of the result's rows.</param>
/// <param name="Window">The averaging period τ. A problem with no averages needs none.</param>
public sealed record Schedule(double End, double Step, double Window = 0)
{
    internal const int MostRows = 2_000_000;

    /// <summary>Two times that differ by less than this part are the same but for round-off.</summary>
    private const double TimeResolution = 1e-12;

    /// <summary>The multiples of <see cref="Step"/> below <see cref="End"/>, and that.</summary>
    internal int Rows => (int)Math.Ceiling(End / Step * (1 - TimeResolution)) + 1;

    internal double TimeOf(int row)
    {
        if (row == Rows - 1)
        {
            return End;
        }

        // Dividing gives 0.3 for 3 steps of 0.1, not 0.30000000000000004.
        double rowsPerUnit = 1 / Step;
        return double.IsInteger(rowsPerUnit) ? row / rowsPerUnit : row * Step;
    }

    /// <summary>The key at fault and what is wrong with it, or null.</summary>
    internal (string Key, string Cause)? Fault(bool hasAverages) => this switch
    {
        { End: not (> 0 and < double.PositiveInfinity) } =>
            ("end", $"The end must be positive and finite, not {Wording.Number(End)}."),
        { Step: not (> 0 and < double.PositiveInfinity) } =>
            ("step", $"The step must be positive and finite, not {Wording.Number(Step)}."),
        { Window: not (>= 0 and < double.PositiveInfinity) } =>
            ("window", $"The window must be positive and finite, not {Wording.Number(Window)}."),
        { Window: 0 } when hasAverages =>
            ("window", "Averages need a positive window, the period to average over."),
        _ when hasAverages && Window < TimeResolution * End =>
            ("window",
                $"A window of {Wording.Number(Window)} is lost in the round-off of times up to {Wording.Number(End)}."),
        _ when End / Step > MostRows => ("step", TooManyRows()),
        _ => null,
    };

    private string TooManyRows() =>
        $"A step of {Wording.Number(Step)} gives {Wording.Count(End / Step)} rows, and the limit is "
        + $"{Wording.Count(MostRows)}. "
        + $"Use a step of at least {Wording.Number(End / MostRows)}.";
}
