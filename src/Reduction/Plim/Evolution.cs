namespace FemCoarse.Reduction.Plim;

/// <summary>
/// One coarse run. Only the coarse variables are integrated: every other value is read from a patch. It reads the
/// atlas and leaves it unchanged.
/// </summary>
internal sealed class Evolution : IDisposable
{
    /// <summary>An unpinned patch this near a state, in units of the scales, is on its branch.</summary>
    private const double SameBranch = 0.02;

    /// <summary>A patch whose residual equals the tolerance serves for this many crossing times.</summary>
    private const double CrossingsAtTolerance = 2;

    /// <summary>The distance at which a run has been elsewhere, in tolerances.</summary>
    private const double Elsewhere = 30;

    /// <summary>The rates along a patch are differenced over this part of its crossing time.</summary>
    private const double DifferencingPart = 1e-4;

    /// <summary>
    /// An average's equation adds up the graph's error once in each window. Over a patch of this many, the trapezoid rule
    /// across the window is the more accurate.
    /// </summary>
    private const double ManyWindows = 100;

    private readonly SlowFastProblem _problem;
    private readonly AugmentedSystem _augmented;
    private readonly PlimOptions _options;
    private readonly bool _isResolved;
    private readonly PatchMaker _maker;
    private readonly PatchSizer _sizer;
    private readonly EvolutionRecord _record;
    private readonly IProgress<SolveProgress>? _progress;
    private readonly CancellationToken _cancellation;

    /// <summary>The atlas's patches, then those built here.</summary>
    private readonly List<ManifoldPatch> _patches;
    private readonly HashSet<int> _justLeft = [];
    private readonly int _stored;

    /// <summary>The index of the patch that was last entered, or -1.</summary>
    private int _current = -1;
    private double[] _state;

    /// <summary>The state near which the patches of <see cref="_justLeft"/> were left.</summary>
    private double[] _landmark;

    /// <param name="atlas">The stored patches, and the options.</param>
    /// <param name="start">The initial data.</param>
    /// <param name="branch">Where an under-resolved run starts, or null for a resolved run.</param>
    /// <param name="progress">Told how far the run is.</param>
    /// <param name="cancellation">Stops the run.</param>
    public Evolution(
        Atlas atlas,
        PlimStart start,
        BranchStart? branch,
        IProgress<SolveProgress>? progress,
        CancellationToken cancellation)
    {
        _problem = start.Problem;
        _augmented = atlas.Augmented;
        _options = atlas.Options;
        _isResolved = branch is null;
        _maker = new(start, _augmented, _options, cancellation);
        _sizer = new(_maker, _augmented, _options, _problem.Schedule.End);
        _record = new(_problem, _augmented, _options, branch);
        _progress = progress;
        _cancellation = cancellation;
        _patches = [.. atlas.Patches];
        _stored = _patches.Count;
        _state = [.. branch?.State ?? start.State];
        _landmark = _state;
    }

    /// <summary>The patches that this run has built.</summary>
    public IEnumerable<ManifoldPatch> Built => _patches.Skip(_stored);

    /// <summary>Whether the run stopped because it may build no more patches.</summary>
    public bool RanOutOfPatches { get; private set; }

    private int BuiltCount => _patches.Count - _stored;

    /// <param name="reason">Why it is in this regime.</param>
    public CoarseRun Run(string reason)
    {
        string? failure = null;
        while (failure is null && !_record.IsComplete)
        {
            double[] scales = _maker.ScalesReaching(_state);
            failure = ChoosePatch(scales) ?? CrossPatch(scales);
        }

        var counts = new PatchCounts(InAtlas: _patches.Count, BuiltCount, _maker.Solves);
        return _record.Finish(reason, failure, counts, _sizer.UsedClock);
    }

    public void Dispose() => _maker.Dispose();

    /// <summary>Finds or builds the next patch, and makes it the current one. Returns why it cannot, or null.</summary>
    private string? ChoosePatch(double[] scales)
    {
        if (FindPatch(scales) is int found)
        {
            _current = found;
            return null;
        }

        if (BuiltCount >= _options.MaxPatches)
        {
            RanOutOfPatches = true;
            return $"The run stops at {_augmented.Describe(_state)}: no stored patch passes there, " +
                $"and it has built the {Wording.Count(_options.MaxPatches)} that it may.";
        }

        ManifoldPatch? patch = _isResolved ? _sizer.NextPinned(_state, Rates()) : _sizer.NextUnpinned(_state);
        if (patch is null)
        {
            return ExplainNoPatch();
        }

        _current = _patches.Count;
        _patches.Add(patch);
        return null;
    }

    /// <summary>The search begins after the current patch, where a run that is repeated finds its next at once.</summary>
    private int? FindPatch(double[] scales)
    {
        for (int k = 1; k <= _patches.Count; k++)
        {
            int index = (_current + k) % _patches.Count;
            if (!_justLeft.Contains(index) && Serves(_patches[index], scales))
            {
                return index;
            }
        }

        return null;
    }

    /// <summary>
    /// A patch that the run has left serves again only once the run has been elsewhere. Within the tolerance of one state,
    /// it could pass back and forth between two patches for ever.
    /// </summary>
    private void NoteExit(double[] scales)
    {
        if (States.Distance(_state, _landmark, [.. Enumerable.Range(0, _augmented.Clock)], scales) > Elsewhere * _options.Tolerance)
        {
            _landmark = [.. _state];
            _justLeft.Clear();
        }

        _justLeft.Add(_current);
    }

    /// <summary>
    /// A resolved run needs a patch through its state. An under-resolved one needs an unpinned patch on its branch.
    /// </summary>
    private bool Serves(ManifoldPatch patch, double[] scales)
    {
        if (!patch.Admits(_state) || patch.Residual > _options.Tolerance || (patch.Pinned && !_isResolved))
        {
            return false;
        }

        double[] onPatch = patch.Project(_state);
        double distance = States.Distance(onPatch, _state, _augmented.Graph, scales);
        if (_isResolved)
        {
            return distance <= _options.Tolerance;
        }

        return distance <= SameBranch || new BranchLift(_problem, _augmented, scales).Agree(onPatch, _state);
    }

    private string ExplainNoPatch()
    {
        string smallest = double.IsNaN(_sizer.FailedResidual)
            ? ""
            : $"; the smallest has a residual of {Wording.Number(_sizer.FailedResidual, 2)}";
        string when = _augmented.HasWindow ? " within the next window" : "";
        string cause = _isResolved
            ? "The trajectory may blow up, or an equation may stop being smooth or finite."
            : $"The branch of H = 0 may end at a fold{when}, which dae and pta can pass.";
        return $"The run stops at {_augmented.Describe(_state)}: no patch there meets the tolerance{smallest}. {cause}";
    }

    /// <summary>Follows the coarse flow until it leaves the current patch. Returns why it cannot, or null.</summary>
    private string? CrossPatch(double[] scales)
    {
        ManifoldPatch patch = _patches[_current];
        double entry = _state[_augmented.Clock];
        double[] flowScales = _isResolved ? _maker.ScalesNear(_state, Rates(), patch.Norm.CrossingTime) : scales;
        var projection = FibreProjection.IfNeeded(_augmented, patch.Equation.Coordinates, _state, flowScales, patch.Norm.CrossingTime);
        SlavedFlow flow = patch.Flow(_state, flowScales, _options.StepTolerance, projection);
        _sizer.Learn(patch);
        _record.Enter(_current, patch, _state, flow.State, scales);

        // The residual was weighted for one crossing. A trajectory that lingers gathers more error.
        double longestStay = CrossingsAtTolerance * patch.Norm.CrossingTime * _options.Tolerance / patch.Residual;
        bool spansManyWindows = _isResolved && _augmented.HasWindow && patch.Norm.CrossingTime > ManyWindows * _problem.Window
            && !Array.Exists(patch.Equation.Coordinates, _augmented.IsAverage);
        double elapsed = 0;
        bool isInside = true;
        while (isInside)
        {
            while (_record.NextStop - entry <= elapsed)
            {
                _record.Stop(flow.State);
            }

            if (elapsed >= longestStay || _record.IsComplete)
            {
                break;
            }

            if (!flow.TryStep(Math.Min(_record.NextStop - entry, longestStay)))
            {
                return $"The run stops at t = {Wording.Number(entry + elapsed)}: " +
                    "the coarse equations blow up there, or stop being finite.";
            }

            isInside = patch.Holds(flow.State);
            double reached = isInside ? flow.Time : flow.RewindToExit(patch.Holds);
            if (spansManyWindows)
            {
                _augmented.SetAveragesFromEnds(flow.State);
            }

            _record.Step(flow.State, reached - elapsed, flowScales);
            elapsed = reached;
            _cancellation.ThrowIfCancellationRequested();
        }

        _state = flow.State;
        _state[_augmented.Clock] = entry + elapsed;
        NoteExit(scales);
        _progress?.Report(new("coarse run", (entry + elapsed) / _problem.Schedule.End));
        return null;
    }

    /// <summary>
    /// How the state is moving. That is read from the patch just left, if there is one, because in a stiff system the
    /// fine rates would be swamped by the patch's error.
    /// </summary>
    private double[] Rates()
    {
        double[] rates = new double[_state.Length];
        _augmented.System.Evaluate(_state, rates);
        if (_current < 0)
        {
            return rates;
        }

        ManifoldPatch patch = _patches[_current];
        double step = DifferencingPart * patch.Norm.CrossingTime;
        double[] earlier = [.. _state];
        foreach (int variable in patch.Carried)
        {
            earlier[variable] -= step * rates[variable];
        }

        double[] now = patch.Project(_state);
        patch.Complete(earlier);
        for (int variable = 0; variable < rates.Length; variable++)
        {
            rates[variable] = (now[variable] - earlier[variable]) / step;
        }

        return rates;
    }
}
