namespace FemCoarse.Reduction.Plim;

/// <summary>
/// What one fine run over the window shows: the initial data, the ranges of the variables, and how lively the fast
/// motion is. With no window, a short pilot run gives the last two.
/// </summary>
internal sealed class WindowSurvey
{
    public const int Intervals = 64;

    private const int PilotSteps = 2000;

    /// <summary>The sensitivity is advanced once in this many steps, which are short for it.</summary>
    private const int StepsPerAdvance = 4;

    private readonly SlowFastProblem _problem;
    private readonly int _n;

    private WindowSurvey(SlowFastProblem problem)
    {
        (_problem, _n) = (problem, problem.System.Dimension);
        (Extent, Mean) = (new(_n + problem.Averages.Count), new double[_n]);
    }

    /// <summary>Of the variables, then the observables.</summary>
    public Extent Extent { get; }

    public double[] Mean { get; }

    /// <summary>The variables and the integrals of the observables, at both ends of each interval of the window. A pilot has its two ends.</summary>
    public List<double[]> Samples { get; } = [];

    public double Duration { get; private set; }

    /// <summary>The periods of the liveliest fast variable, in the first half of the run and in the second.</summary>
    public (double Early, double Late) Periods { get; private set; }

    /// <summary>How much an error can grow in the last three quarters of the window.</summary>
    public double Amplification { get; private set; } = 1;

    /// <exception cref="ArithmeticException">The fine run does not get through the window.</exception>
    public static WindowSurvey Take(SlowFastProblem problem, IProgress<SolveProgress>? progress, CancellationToken cancellation)
    {
        double duration = problem.Window;
        if (duration == 0)
        {
            // The first pass finds how far the pilot gets. The ranges of a run that blows up would mean nothing.
            var pilot = new FineRun(problem);
            bool alive = true;
            while (alive && pilot.Time < problem.Schedule.End && pilot.Steps < PilotSteps)
            {
                alive = pilot.TryStep();
            }

            duration = pilot.Time == problem.Schedule.End ? pilot.Time : pilot.Time / 2;
        }

        var survey = new WindowSurvey(problem) { Duration = duration };
        survey.Run(progress, cancellation);
        return survey;
    }

    private void Run(IProgress<SolveProgress>? progress, CancellationToken cancellation)
    {
        var fine = new FineRun(_problem);
        var sensitivity = new Sensitivity(_problem.System);
        var turns = new TurnCounter(_problem.FastIndices, Extent, fine.State);
        (int intervals, double advanced) = (_problem.Window > 0 ? Intervals : 1, Duration / 4);
        double[]? scales = null;
        Extent.Include(fine.State[.._n]);
        while (true)
        {
            while (Samples.Count <= intervals && Duration * Samples.Count / intervals <= fine.Time)
            {
                Samples.Add(new double[fine.State.Length]);
                fine.Interpolate(Duration * (Samples.Count - 1) / intervals, Samples[^1]);
                Extent.Include(Samples[^1].AsSpan(0, _n));
            }

            Extent.Include(fine.Observed(_problem.Averages.Count), _n);
            double before = fine.Time;
            if (Samples.Count > intervals)
            {
                break;
            }

            if (!fine.TryStep())
            {
                throw new ArithmeticException($"{fine.Failure(_problem.System)} PLIM takes its initial data from a fine run over the first window.");
            }

            for (int i = 0; i < _n; i++)
            {
                Mean[i] += fine.State[i] * (Math.Min(fine.Time, Duration) - before) / Duration;
            }

            Extent.Include(fine.State[.._n]);
            turns.Count(fine.State, late: fine.Time > Duration / 2);
            if (fine.Time > advanced && fine.Steps % StepsPerAdvance == 0)
            {
                sensitivity.Advance(fine.State[.._n], fine.Time - advanced, scales ??= Extent.Scales());
                advanced = fine.Time;
            }

            if (fine.Steps % 256 == 0)
            {
                cancellation.ThrowIfCancellationRequested();
                progress?.Report(new("first window", fine.Time / Duration));
            }
        }

        (Periods, Amplification) = (turns.Periods, sensitivity.Amplification);
    }

    /// <summary>Counts each variable's changes of direction, leaving out those that are tiny beside its range.</summary>
    private sealed class TurnCounter(int[] variables, Extent extent, ReadOnlySpan<double> start)
    {
        private readonly double[] _extreme = start.ToArray();
        private readonly bool[] _rising = new bool[start.Length];
        private readonly long[] _early = new long[start.Length];
        private readonly long[] _late = new long[start.Length];

        public (double Early, double Late) Periods => (_early.Max() / 2.0, _late.Max() / 2.0);

        public void Count(ReadOnlySpan<double> state, bool late)
        {
            foreach (int i in variables)
            {
                double onward = _rising[i] ? state[i] - _extreme[i] : _extreme[i] - state[i];
                bool turned = onward < (-1e-5 * extent.Range(i)) - (1e-7 * Math.Abs(state[i]));
                (late ? _late : _early)[i] += turned ? 1 : 0;
                (_extreme[i], _rising[i]) = (onward > 0 || turned ? state[i] : _extreme[i], _rising[i] != turned);
            }
        }
    }
}
