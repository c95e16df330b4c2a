namespace FemCoarse.Reduction.Averaging;

/// <summary>Starts each burst of the coarse steps by the run's rule, and counts them.</summary>
internal sealed class BurstRunner
{
    /// <summary>
    /// By default a burst may advance this many rows of all its lanes by a step, which is some seconds of work.
    /// </summary>
    private const double DefaultWork = 4e9;

    private const double LeastDefaultSteps = 1e5;
    private const double MostDefaultSteps = 8e6;

    /// <summary>
    /// After this many unconverged bursts in a row the run goes on with short ones, since it is marked anyway.
    /// </summary>
    private const int FailuresBeforeShortBursts = 2;

    private readonly FastEnsemble _ensemble;
    private readonly FrozenField _field;
    private readonly PtaOptions _options;
    private int _failures;

    public BurstRunner(FastEnsemble ensemble, PtaOptions options)
    {
        _ensemble = ensemble;
        _field = ensemble.Field;
        _options = options;
        double defaultSteps =
            Math.Clamp(DefaultWork / ensemble.AllLanes / _field.Rows, LeastDefaultSteps, MostDefaultSteps);
        Goal = new(options.Tolerance, options.AbsoluteTolerance, options.MaxSteps ?? (long)defaultSteps);
    }

    public BurstGoal Goal { get; }

    public int Bursts { get; private set; }

    /// <summary>Whether the lanes of any burst have parted.</summary>
    public bool FoundChaos { get; private set; }

    /// <summary>Whether a burst at an unchanged slow state would only repeat the last.</summary>
    public bool Repeats => _options.CustomStart is null;

    public EnsembleState First(double[] slow) => EnsembleState.At(_field, StartAt(_field.Problem.Initial, slow, 0));

    /// <param name="last">The lanes after the last burst, or <see cref="First"/>.</param>
    /// <param name="path">The slow states from there to here.</param>
    /// <param name="time">Of the path's end.</param>
    /// <param name="size">The time that the path takes.</param>
    /// <param name="isRow">Whether the observables will be reported.</param>
    public Burst Run(EnsembleState last, double[][] path, double time, double size, bool isRow)
    {
        bool isShort = _options.MaxSteps is null && _failures >= FailuresBeforeShortBursts;
        BurstGoal goal = Goal with { MostSteps = isShort ? Goal.FewSteps : Goal.MostSteps, IsRow = isRow, PathTime = size };
        double[][] ramp = _options.Start == StartRule.Carry ? path : [path[^1]];
        var burst = Burst.Run(_ensemble, Start(last, path[^1], time), ramp, goal);
        Bursts++;
        FoundChaos |= burst.State.IsIndependent;
        if (burst.Means is { IsConverged: true })
        {
            _failures = 0;
        }
        else if (!burst.BlewUp)
        {
            _failures++;
        }

        return burst;
    }

    private EnsembleState Start(EnsembleState last, double[] slow, double time)
    {
        // The first start has had the rule applied already.
        if (last.Last is null)
        {
            return last;
        }

        if (_options.CustomStart is not null)
        {
            return last.From(StartAt(last.Lanes[0], slow, time));
        }

        return _options.Start == StartRule.Initial ? last.From(StartAt(_field.Problem.Initial, slow, time)) : last;
    }

    /// <summary>
    /// A whole state from given fast and slow variables, after the user's rule has had its say on the fast ones.
    /// </summary>
    private double[] StartAt(IEnumerable<double> fast, double[] slow, double time)
    {
        double[] state = [.. fast];
        _field.SetSlow(state, slow);
        _options.CustomStart?.Invoke(time, state);
        _field.SetSlow(state, slow);
        int unfit = Array.FindIndex(state, value => !double.IsFinite(value));
        if (unfit >= 0)
        {
            string name = _field.Problem.System.Variables[unfit];
            throw new InvalidInputException(
                $"The start rule gives {name} = {Wording.Number(state[unfit])} at t = {Wording.Number(time)}.");
        }

        return state;
    }
}
