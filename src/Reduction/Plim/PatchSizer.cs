namespace FemCoarse.Reduction.Plim;

/// <summary>
/// Chooses the duration of each patch of a run, as a step size controller does: as long as its residual allows. A
/// patch that fails is tried again smaller.
/// </summary>
internal sealed class PatchSizer(PatchMaker maker, AugmentedSystem augmented, PlimOptions options, double end)
{
    private const int MostTrials = 80;

    /// <summary>The residual aimed at, as a part of the tolerance, so that few patches fail.</summary>
    private const double TargetResidual = 0.4;

    // The residual's order predicts a duration only so far from the last one.
    private const double LeastFactor = 0.15;
    private const double MostFactor = 3;

    /// <summary>The duration is divided by this where a trial gave no patch, and so no residual to go by.</summary>
    private const double BlindReduction = 3;

    /// <summary>The last patch is this much longer than the rest of the run, so that the end is inside it.</summary>
    private const double Overshoot = 1.02;

    /// <summary>However little of the run is left, a patch is at least this part of the longest so far.</summary>
    private const double LeastLastPatch = 1e-3;

    /// <summary>A pinned patch shorter than this part of the time reached is lost in the clock's round-off.</summary>
    private const double ShortestPinned = 1e-11;

    /// <summary>An unpinned patch shorter than this part of the run is closing in on a fold.</summary>
    private const double ShortestUnpinned = 1e-7;

    /// <summary>When patches have shrunk by this factor, the coarse coordinates may be at fault.</summary>
    private const double SuspiciousShrinkage = 16;

    /// <summary>After this many patches with the clock, one without is tried, and is taken if it is this much longer.</summary>
    private const int PatchesPerTrialWithoutClock = 16;
    private const double GainWithoutClock = 8;

    private bool _withClock;
    private int _patchesWithClock;
    private double _allowed = double.PositiveInfinity;
    private double _longest;

    /// <summary>Whether time has been a coordinate.</summary>
    public bool UsedClock => _patchesWithClock > 0;

    /// <summary>The residual of the last patch that failed.</summary>
    public double FailedResidual { get; private set; } = double.NaN;

    private bool CanAddClock => !_withClock && augmented.Slow.Length < InvarianceProblem.MaxDimension;

    /// <summary>Sizes the next patch from one that the run has entered, new or stored.</summary>
    public void Learn(ManifoldPatch patch)
    {
        _allowed = AllowedDuration(patch);
        _longest = Math.Max(_longest, patch.Norm.CrossingTime);
        _withClock = patch.Equation.Coordinates.Contains(augmented.Clock);
        _patchesWithClock += _withClock ? 1 : 0;
    }

    /// <summary>A converged patch through a state that moves at these rates, or null.</summary>
    public ManifoldPatch? NextPinned(double[] state, double[] rates)
    {
        double time = state[augmented.Clock];
        double duration = FirstDuration(time);
        _longest = Math.Max(_longest, duration);
        bool triesWithout = _withClock && _patchesWithClock % PatchesPerTrialWithoutClock == 0;
        if (triesWithout && maker.Through(state, rates, withClock: false, GainWithoutClock * duration) is { Converged: true } longer)
        {
            return longer;
        }

        for (int trial = 0; trial < MostTrials && duration > ShortestPinned * time; trial++)
        {
            ManifoldPatch? patch = maker.Through(state, rates, _withClock, duration);
            if (patch is { Converged: true })
            {
                return patch;
            }

            duration = Shorten(duration, patch);
            if (CanAddClock && duration < _longest / SuspiciousShrinkage)
            {
                // Where the coarse variables stop or turn back, no graph over them exists without time as well.
                _longest = duration;
                patch = maker.Through(state, rates, withClock: true, SuspiciousShrinkage * duration);
                if (patch is { Converged: true })
                {
                    return patch;
                }
            }
        }

        return null;
    }

    /// <summary>A converged patch along the branch that a state is near, or null.</summary>
    public ManifoldPatch? NextUnpinned(double[] state)
    {
        double duration = FirstDuration(state[augmented.Clock]);
        for (int trial = 0; trial < MostTrials && duration > ShortestUnpinned * end; trial++)
        {
            ManifoldPatch? patch = maker.Along(state, duration);
            if (patch is { Converged: true })
            {
                return patch;
            }

            duration = Shorten(duration, patch);
        }

        return null;
    }

    /// <summary>What the last patch's residual allows, but no more than the rest of the run needs.</summary>
    private double FirstDuration(double time)
    {
        double needed = Math.Max(Overshoot * (end - time), LeastLastPatch * (_longest > 0 ? _longest : end));
        return Math.Min(_allowed, needed);
    }

    /// <summary>Notes a failure, and gives the duration to try next.</summary>
    private double Shorten(double duration, ManifoldPatch? failed)
    {
        FailedResidual = failed?.Residual ?? double.NaN;
        return failed is null ? duration / BlindReduction : AllowedDuration(failed);
    }

    /// <summary>The residual goes as the duration to the power degree + 1.</summary>
    private double AllowedDuration(ManifoldPatch patch)
    {
        double factor = Math.Pow(TargetResidual * options.Tolerance / patch.Residual, 1.0 / (patch.Space.Degree + 1));
        return patch.Norm.CrossingTime * Math.Clamp(factor, LeastFactor, MostFactor);
    }
}
