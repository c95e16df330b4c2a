using System.Globalization;

namespace FemCoarse.Reduction.Averaging;

/// <summary>Chooses the fine start of a burst.</summary>
/// <param name="time">The burst's time.</param>
/// <param name="state">
/// Every variable: the slow ones at that time, and the fast ones as the last burst left them. Overwrite the fast ones.
/// </param>
public delegate void BurstStart(double time, Span<double> state);

/// <summary>Which of the two procedures of the paper's section 3.2 gives the rows.</summary>
public enum Procedure
{
    /// <summary>A row is the average of a burst at its own slow state.</summary>
    Direct,

    /// <summary>
    /// A row is extrapolated from two averages in the step before it, and checked against the direct one.
    /// </summary>
    Extrapolate,
}

/// <summary>Where the fast variables start in each burst after the first.</summary>
public enum StartRule
{
    /// <summary>
    /// Where the last burst left them, carried along while the slow variables are ramped to their new values.
    /// </summary>
    Carry,

    /// <summary>Where the last burst left them, with the slow variables changed at once.</summary>
    Last,

    /// <summary>At the problem's initial values.</summary>
    Initial,
}

/// <summary>How <see cref="PracticalTimeAveraging.TimeAverage"/> averages.</summary>
public sealed record PtaOptions
{
    /// <summary>How the rows are found.</summary>
    public Procedure Procedure { get; init; }

    /// <summary>A burst stops when each error bar is below this part of its observable's root mean square.</summary>
    public double Tolerance { get; init; } = 0.01;

    /// <summary>An error bar below this, in the observable's own units, is small enough in any case.</summary>
    public double AbsoluteTolerance { get; init; }

    /// <summary>Where the fast variables start in each burst.</summary>
    public StartRule Start { get; init; }

    /// <summary>
    /// Replaces <see cref="Start"/>, in the first burst too. It may be called more than once for a time, and not in order.
    /// </summary>
    public BurstStart? CustomStart { get; init; }

    /// <summary>
    /// The trajectories in a burst, a multiple of 8. The default is 32, or 8 with more than 256 variables.
    /// </summary>
    public int? Lanes { get; init; }

    /// <summary>
    /// The most fine steps of a trajectory in a burst. The default is 8 million, or less for a large system.
    /// </summary>
    public int? MaxSteps { get; init; }

    /// <summary>Seeds the perturbations. A seed gives the same result with any number of threads.</summary>
    public int Seed { get; init; }

    /// <summary>The number of threads. The default is one for each processor.</summary>
    public int? Threads { get; init; }

    /// <summary>The options in one line.</summary>
    public override string ToString()
    {
        static string OrDefault(int? count) => count?.ToString(CultureInfo.InvariantCulture) ?? "default";
        string start = CustomStart is null ? Start.ToString() : "custom";
        return $"PtaOptions {{ Procedure = {Procedure}, Tolerance = {Wording.Number(Tolerance)}, "
            + $"AbsoluteTolerance = {Wording.Number(AbsoluteTolerance)}, Start = {start}, Lanes = {OrDefault(Lanes)}, "
            + $"MaxSteps = {OrDefault(MaxSteps)}, Seed = {Seed}, Threads = {OrDefault(Threads)} }}";
    }

    internal PtaOptions Validated()
    {
        string? fault = this switch
        {
            { Procedure: < Procedure.Direct or > Procedure.Extrapolate } => $"{(int)Procedure} is not a procedure.",
            { Start: < StartRule.Carry or > StartRule.Initial } => $"{(int)Start} is not a start rule.",
            { Tolerance: not (>= 1e-8 and <= 0.1) } =>
                $"The tolerance must be from 1e-8 to 0.1, not {Wording.Number(Tolerance)}.",
            { AbsoluteTolerance: not (>= 0 and < double.PositiveInfinity) } =>
                $"The absolute tolerance must be finite and not negative, not {Wording.Number(AbsoluteTolerance)}.",
            { Lanes: int lanes } when lanes is < 8 or > 4096 || lanes % 8 != 0 =>
                $"The lanes must be a multiple of 8 from 8 to 4,096, not {Lanes}.",
            { MaxSteps: < BurstGoal.FewestSteps } =>
                $"A burst needs at least {Wording.Count(BurstGoal.FewestSteps)} steps, not {MaxSteps}.",
            { Threads: < 1 or > 1024 } => $"The number of threads must be from 1 to 1,024, not {Threads}.",
            _ => null,
        };
        return fault is null ? this : throw new InvalidInputException(fault);
    }
}
