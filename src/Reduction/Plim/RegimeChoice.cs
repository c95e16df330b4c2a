namespace FemCoarse.Reduction.Plim;

/// <summary>Predicts from the first window whether patches can follow the fine flow to the end of a run.</summary>
internal static class RegimeChoice
{
    /// <summary>A resolved run takes about this many patches for a period of the fast motion.</summary>
    private const double PatchesPerPeriod = 16;

    /// <summary>Shear and transients amplify an error by far less than this in a window.</summary>
    private const double ChaoticAmplification = 1e3;

    /// <summary>Growth with fewer periods than this in the window's second half is instability, and not chaos.</summary>
    private const double FewestChaoticPeriods = 2;

    /// <summary>Why patches should not follow the fine flow, or null if they can.</summary>
    /// <param name="start">The initial data.</param>
    /// <param name="options">The tolerance, and the most patches that a run may build.</param>
    /// <param name="storedPatches">The patches that the atlas has already, which cost nothing.</param>
    public static string? ObstacleToResolving(PlimStart start, PlimOptions options, int storedPatches)
    {
        WindowSurvey survey = start.Survey;
        double end = start.Problem.Schedule.End;
        if (IsChaotic(survey) && LosesTrack(survey, end, options.Tolerance))
        {
            return "the fine flow amplifies errors too fast for any patch to follow it";
        }

        // Each dimension makes a patch several times dearer, so fewer are worth what resolving gains.
        int dimension = start.Augmented.PinnedAxes(withClock: false).Length;
        double affordablePeriods = Math.Max(options.MaxPatches >> (dimension - 1), storedPatches) / PatchesPerPeriod;
        double periods = survey.PeriodsUntil(end);
        if (periods > affordablePeriods && !DiesOutWithin(start, affordablePeriods, options.Tolerance))
        {
            return $"the run has about {Wording.Count(periods)} fast periods";
        }

        return null;
    }

    private static bool IsChaotic(WindowSurvey survey) =>
        survey.LatePeriods >= FewestChaoticPeriods && survey.Amplification > ChaoticAmplification;

    /// <summary>
    /// Whether an error of one tolerance, growing as it did in the window, spoils the run before its end.
    /// </summary>
    private static bool LosesTrack(WindowSurvey survey, double end, double tolerance) =>
        survey.ErrorGrowthRate * end > Math.Log(Sensitivity.RuinousError / tolerance);

    /// <summary>
    /// An oscillation about a branch that attracts it needs patches only until it is below the tolerance.
    /// </summary>
    private static bool DiesOutWithin(PlimStart start, double periods, double tolerance) =>
        start.Branch is { Growth: < 0 } branch
        && start.Survey.PeriodsUntil(Math.Log(tolerance) / branch.Growth) <= periods;
}
