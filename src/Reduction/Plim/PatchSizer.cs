namespace FemCoarse.Reduction.Plim;

/// <summary>Finds the next patch of a run, as long as its residual allows. A patch that fails is tried again smaller.</summary>
internal sealed class PatchSizer(PatchMaker maker, AugmentedSystem augmented, PlimOptions options, bool resolved, double end)
{
    private const int MostTrials = 40;

    /// <summary>The residual aimed at, as a part of the tolerance.</summary>
    private const double Aim = 0.4;

    /// <summary>When patches have shrunk by this factor, the coarse coordinates may be at fault.</summary>
    private const double Collapse = 16;

    private double _duration = double.PositiveInfinity;
    private double _longest;

    /// <summary>Whether time has become a coordinate.</summary>
    public bool WithClock { get; private set; }

    /// <summary>The residual of the last patch that failed.</summary>
    public double FailedResidual { get; private set; } = double.NaN;

    /// <summary>Sizes the next patch from one that the run has entered, new or stored.</summary>
    public void Follow(ManifoldPatch patch)
    {
        _duration = patch.Yardstick.Time * Factor(patch);
        _longest = Math.Max(_longest, patch.Yardstick.Time);
        WithClock |= patch.Equation.Coordinates.Contains(augmented.Clock);
    }

    public ManifoldPatch? Next(double[] state, double[] rates)
    {
        double time = state[augmented.Clock], duration = Math.Min(_duration, Math.Max(1.02 * (end - time), 1e-3 * Math.Min(_duration, end)));
        _longest = Math.Max(_longest, duration);
        for (int trial = 0; trial < MostTrials && duration > (resolved ? 1e-11 * time : 1e-7 * end); trial++)
        {
            ManifoldPatch? patch = resolved ? maker.Through(state, rates, WithClock, duration) : maker.Along(state, duration);
            if (patch is { Converged: true })
            {
                return patch;
            }

            FailedResidual = patch?.Residual ?? double.NaN;
            duration = patch is null ? duration / 3 : patch.Yardstick.Time * Factor(patch);
            if (resolved && !WithClock && augmented.Slow.Length < InvarianceProblem.MaxDimension && duration < _longest / Collapse)
            {
                // Where the coarse variables stop or turn back, no graph over them exists, but one over them and time does.
                _longest = duration;
                if (maker.Through(state, rates, withClock: true, Collapse * duration) is { Converged: true } timed)
                {
                    return timed;
                }
            }
        }

        return null;
    }

    private double Factor(ManifoldPatch patch) => Math.Clamp(Math.Pow(Aim * options.Tolerance / patch.Residual, 1.0 / (patch.Space.Degree + 1)), 0.15, 3);
}
