namespace FemCoarse.Reduction.Averaging;

/// <summary>
/// Whether a burst may stop: every mean must pass its <see cref="MeanTest"/>, and no oscillation may be growing that
/// the means do not show yet.
/// </summary>
internal sealed class ConvergenceTest
{
    /// <summary>A range that grows by less than this factor may only have been sampled for longer.</summary>
    private const double ClearGrowth = 1.02;

    /// <summary>A range that grows by more than this factor has not just met a rare excursion of its attractor.</summary>
    private const double RapidGrowth = 1.2;

    /// <summary>A range below this many times the error of a step may consist of such errors.</summary>
    private const double StepErrorsInRange = 1e4;

    /// <summary>A variable that travels this part of its range in one direction drifts, as an angle does.</summary>
    private const double MonotonePart = 0.9;

    /// <summary>An oscillation is small while its range is below this part of the variable's size.</summary>
    private const double SmallPart = 0.1;

    public ConvergenceTest(BurstEvidence evidence, double[] scaleFloors)
    {
        var tests = new MeanTest[scaleFloors.Length];
        for (int k = 0; k < tests.Length; k++)
        {
            tests[k] = new(evidence, k, scaleFloors[k]);
            if (tests[k].Noise > NoiseRatio * tests[k].Allowed)
            {
                NoiseRatio = tests[k].Noise / tests[k].Allowed;
            }
        }

        // In a conservative flow, oscillations pass energy to and fro for ever.
        bool mayGrow = !evidence.IsIndependent && !evidence.Conserves;
        bool isGrowing = mayGrow && Array.Exists(evidence.Field.Fast, i => OscillationGrows(evidence, i));
        IsSettled = !isGrowing && Array.TrueForAll(tests, test => test.IsSettled);
        WasInTransient = Array.Exists(tests, test => test.WasInTransient);
        LanesDiffer = Array.Exists(tests, test => test.LanesDiffer);
        SplitQuantity = FirstWhere(tests, test => test.LanesAreOnDifferentAttractors);

        // A growing oscillation belongs to no one quantity, so the last is named.
        int? unsettled = FirstWhere(tests, test => !test.IsAcceptable) ?? (isGrowing ? tests.Length - 1 : null);
        double[] errors = Array.ConvertAll(tests, test => test.Error);
        double[] scales = Array.ConvertAll(tests, test => test.Scale);
        Means = new(evidence.Now.Means, errors, scales)
        {
            Unsettled = unsettled,
            Biases = Array.ConvertAll(tests, test => test.Error - test.Noise),
            Diffusions = Array.ConvertAll(tests, test => test.Diffusion),
            Creeps = Array.ConvertAll(tests, test => test.Creep),
        };
    }

    /// <summary>What the burst gives if it stops here.</summary>
    public BurstMeans Means { get; }

    public bool IsSettled { get; }

    /// <summary>Whether a mean moved by more than the tolerance since the segment before.</summary>
    public bool WasInTransient { get; }

    /// <summary>Whether the lanes differ enough to matter.</summary>
    public bool LanesDiffer { get; }

    /// <summary>The largest sampling error, in units of what is allowed.</summary>
    public double NoiseRatio { get; }

    /// <summary>A quantity which shows that the lanes are on different attractors, or null.</summary>
    public int? SplitQuantity { get; }

    private static int? FirstWhere(MeanTest[] tests, Predicate<MeanTest> holds)
    {
        int index = Array.FindIndex(tests, holds);
        return index >= 0 ? index : null;
    }

    /// <summary>
    /// Whether a fast variable is leaving an unstable state, on its way to an attractor with other means.
    /// </summary>
    private static bool OscillationGrows(BurstEvidence evidence, int variable)
    {
        double range = evidence.Now.Ranges[variable];
        double rangeBefore = evidence.Before.Ranges[variable];
        double size = evidence.State.Sizes[variable];
        bool isReal = range > StepErrorsInRange * evidence.Tolerances.Allowed(variable);
        bool oscillates = evidence.Now.Travel[variable] < MonotonePart * range;

        // About zero, the range is as large as the variable, which is then below the floor under its size.
        bool isSmall = range < SmallPart * size || evidence.Now.Sizes[variable] < size;
        return isReal && oscillates && range > (isSmall ? ClearGrowth : RapidGrowth) * rangeBefore;
    }
}
