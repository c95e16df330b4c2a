namespace FemCoarse.Reduction.Averaging;

/// <summary>
/// Runs an ensemble of fast trajectories, its lanes, through one segment at a time. Lanes are grouped alike on any
/// number of threads.
/// </summary>
internal sealed class FastEnsemble(FrozenField field, ThreadTeam team, PtaOptions options)
{
    /// <summary>A step times the fastest rate must be below about 3.3 for the explicit method to be stable.</summary>
    private const double StableStepTimesRate = 2.5;

    /// <summary>The first step of all changes no variable by more than this part of its size.</summary>
    private const double FirstStepPart = 0.01;

    /// <summary>u(1 - u) never exceeds this, so the weights are a smooth bump.</summary>
    private const double BumpWeights = 0.25;

    /// <summary>Under chaos the weights are flat but for the ends, which wastes fewer samples.</summary>
    private const double FlatWeights = 0.05;

    /// <summary>
    /// Up to this many rows, a step mostly waits on its own results, and a second register of lanes is free.
    /// </summary>
    private const int MostRowsForTwoRegisters = 24;

    private readonly LaneGroup?[] _narrowGroups = new LaneGroup?[team.Size];
    private readonly LaneGroup?[] _wideGroups = new LaneGroup?[team.Size];

    public FrozenField Field { get; } = field;

    public Perturbations Perturbations { get; } = new(field, options.Seed);

    public int AllLanes { get; } = options.Lanes ?? (field.IsLarge ? 8 : 32);

    /// <summary>Enough lanes to see whether they diverge.</summary>
    public int FewLanes { get; } = Math.Max(2, field.Width);

    /// <summary>
    /// Whether the flow seems to conserve something, which pushes and the steps' errors would then change for good.
    /// Null until known.
    /// </summary>
    public bool? Conserves { get; set; }

    /// <summary>The steps of all lanes together.</summary>
    public double Steps { get; private set; }

    public FineTolerances Tolerances(EnsembleState state) => new(Field, state, options.Tolerance, Conserves);

    /// <summary>Pushes the variables that were at rest in a segment, if the flow is known to forget the push.</summary>
    public EnsembleState PushOffRest(EnsembleState state, SegmentStatistics? seen)
    {
        double[] random = Perturbations.Random(Field.Dimension);
        return Conserves == false ? Perturbations.PushOffRest(state, seen, random) : state;
    }

    public SegmentStatistics Run(
        EnsembleState state, double[][] path, double duration, double[] scaleFloors, long mostSteps, bool isInRealTime = false)
    {
        double step = state.Step > 0 ? state.Step : FirstStep(state);

        // A ramp may switch on terms that are zero at its start.
        double[] roundOff = Field.RateRoundOff(state, path[^1]);
        double fastest = Field.FastestRate(state.Lanes[0], state.Sizes, roundOff, Perturbations.Random(Field.Dimension));
        double stable = StableStepTimesRate / fastest;

        // Round-off is allowed for over the longest step, since the last one may itself have been kept short by it.
        double longest = Math.Max(step, Math.Min(stable, Field.Problem.Schedule.End));
        double[] unavoidable = Array.ConvertAll(roundOff, ofRate => ofRate * longest);
        (double[] absolute, double[] relative) = Tolerances(state).OfRows(step, scaleFloors, unavoidable);
        var segment = new Segment
        {
            Path = path,
            IsInRealTime = isInRealTime,
            Duration = duration,
            MostSteps = mostSteps,
            FirstStep = Math.Min(step, stable),
            StableStep = stable,
            AbsoluteTolerances = absolute,
            RelativeTolerances = relative,
            WeightCap = state.IsIndependent ? FlatWeights : BumpWeights,
        };
        LaneStatistics[] lanes = RunGroups(state.Lanes, segment);
        foreach (LaneStatistics lane in lanes)
        {
            Steps += lane.Steps;
        }

        return new(Field, state.Lanes, lanes);
    }

    private LaneStatistics[] RunGroups(double[][] starts, Segment segment)
    {
        // Wide groups come in pairs, so that two threads both have work.
        int wideWidth = 2 * Field.Width;
        bool isWide = Field.Width > 1 && Field.Rows <= MostRowsForTwoRegisters && starts.Length % (2 * wideWidth) == 0;
        int width = isWide ? wideWidth : Field.Width;
        LaneGroup?[] groups = isWide ? _wideGroups : _narrowGroups;
        var lanes = new LaneStatistics[starts.Length];
        team.For(starts.Length / width, (task, worker) =>
        {
            groups[worker] ??= new(Field, width);
            int first = task * width;
            groups[worker]!.Run(starts.AsSpan(first, width), segment, lanes.AsSpan(first, width), team.Cancellation);
        });
        return lanes;
    }

    private double FirstStep(EnsembleState state)
    {
        double[] rates = Field.RowsAt(state.Lanes[0]);
        double step = FirstStepPart / Field.Fast.Max(i => Math.Abs(rates[i]) / state.Sizes[i]);
        double end = Field.Problem.Schedule.End;
        return step < end ? step : end;
    }
}
