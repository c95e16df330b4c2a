using FemCoarse.Reduction.Equilibria;

namespace FemCoarse.Reduction.Plim;

/// <summary>
/// What one fine run over the window shows: the initial data, the ranges of the variables, and how much the fast
/// motion oscillates and amplifies errors. With no window, a short pilot run gives all but the first.
/// </summary>
internal sealed class WindowSurvey
{
    /// <summary>The equal parts of a window at whose ends the state is kept.</summary>
    public const int Intervals = 64;

    /// <summary>A pilot run stops after this many steps, so that a stiff system costs little.</summary>
    private const int MostPilotSteps = 2000;

    /// <summary>The growth of errors is measured after this part of the run, which is left to transients.</summary>
    private const double TransientPart = 0.25;

    /// <summary>The sensitivity is advanced once in this many steps, which are short for it.</summary>
    private const int StepsPerAdvance = 4;

    private const int StepsPerReport = 256;

    private readonly SlowFastProblem _problem;
    private readonly int _variables;
    private readonly double _duration;
    private readonly int _intervals;
    private readonly FineRun _fine;
    private readonly PeriodCounter _periods;
    private readonly Sensitivity _sensitivity;
    private double[]? _sensitivityScales;
    private double _sensitivityTime;

    /// <summary>Makes the fine run.</summary>
    /// <exception cref="ArithmeticException">It does not get through the window.</exception>
    public WindowSurvey(SlowFastProblem problem, IProgress<SolveProgress>? progress, CancellationToken cancellation)
    {
        double[] sizes = [.. problem.StartSizes];
        Ranges = new([.. sizes, .. StartSizes.OfObservables(problem, sizes)]);
        Mean = new double[problem.System.Dimension];
        _problem = problem;
        _variables = problem.System.Dimension;
        _duration = problem.Window > 0 ? problem.Window : PilotDuration(problem);
        _intervals = problem.Window > 0 ? Intervals : 1;
        _fine = new(problem);
        _periods = new(problem.FastIndices, _fine.State);
        _sensitivity = new(problem.System, _variables);
        _sensitivityTime = TransientPart * _duration;
        Run(progress, cancellation);
    }

    /// <summary>Of the variables, then the observables.</summary>
    public VariableRanges Ranges { get; }

    public double[] Mean { get; }

    /// <summary>
    /// The variables and the integrals of the observables, at both ends of each interval of the window. A pilot has
    /// its two ends.
    /// </summary>
    public List<double[]> Samples { get; } = [];

    /// <summary>The periods of the fastest oscillation in the second half of the run.</summary>
    public double LatePeriods => _periods.Late;

    /// <summary>How much an error can grow once transients have passed.</summary>
    public double Amplification => _sensitivity.Amplification;

    /// <summary>The exponential rate of that growth.</summary>
    public double ErrorGrowthRate => Math.Log(Amplification) / ((1 - TransientPart) * _duration);

    /// <summary>
    /// About how many periods a run of this length has, if it goes on as in the second half of this one.
    /// </summary>
    public double PeriodsUntil(double time) => _periods.Early + (2 * _periods.Late * time / _duration);

    /// <summary>
    /// A pilot that stops early may be blowing up, and its ranges would mean nothing. So half of it is used.
    /// </summary>
    private static double PilotDuration(SlowFastProblem problem)
    {
        var pilot = new FineRun(problem);
        while (pilot.Time < problem.Schedule.End)
        {
            if (pilot.Steps == MostPilotSteps || !pilot.TryStep())
            {
                return pilot.Time / 2;
            }
        }

        return pilot.Time;
    }

    private void Run(IProgress<SolveProgress>? progress, CancellationToken cancellation)
    {
        Ranges.Include(_fine.State[.._variables]);
        TakeSamples();
        while (Samples.Count <= _intervals)
        {
            Step();
            TakeSamples();
            if (_fine.Steps % StepsPerReport == 0)
            {
                cancellation.ThrowIfCancellationRequested();
                progress?.Report(new("first window", _fine.Time / _duration));
            }
        }
    }

    private void Step()
    {
        double before = _fine.Time;
        if (!_fine.TryStep())
        {
            throw new ArithmeticException(
                $"{_fine.Failure(_problem.System)} PLIM takes its initial data from a fine run over the first window.");
        }

        ReadOnlySpan<double> state = _fine.State[.._variables];
        double covered = Math.Min(_fine.Time, _duration) - before;
        for (int i = 0; i < state.Length; i++)
        {
            Mean[i] += state[i] * covered / _duration;
        }

        Ranges.Include(state);
        _periods.Count(state, Ranges, isLate: _fine.Time > _duration / 2);
        if (_fine.Time > _sensitivityTime && _fine.Steps % StepsPerAdvance == 0)
        {
            _sensitivityScales ??= Ranges.Scales();
            _sensitivity.Advance(state, _fine.Time - _sensitivityTime, _sensitivityScales, _sensitivityScales);
            _sensitivityTime = _fine.Time;
        }
    }

    /// <summary>Keeps the samples that the last step has passed, and notes the observables at its end.</summary>
    private void TakeSamples()
    {
        while (Samples.Count <= _intervals && NextSampleTime() <= _fine.Time)
        {
            double[] sample = new double[_fine.State.Length];
            _fine.Interpolate(NextSampleTime(), sample);
            Ranges.Include(sample.AsSpan(0, _variables));
            Samples.Add(sample);
        }

        Ranges.Include(_fine.Observed(_problem.Averages.Count), first: _variables);
    }

    private double NextSampleTime() => _duration * Samples.Count / _intervals;
}
