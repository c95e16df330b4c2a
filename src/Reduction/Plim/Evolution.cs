namespace FemCoarse.Reduction.Plim;

/// <summary>One coarse run. Only the coarse variables are integrated: every other value is read from a patch.</summary>
internal sealed class Evolution : IDisposable
{
    /// <summary>An unpinned patch this near a state, in units of the scales, is on its branch.</summary>
    private const double SameBranch = 0.02;

    private readonly SlowFastProblem _problem;
    private readonly AugmentedSystem _augmented;
    private readonly List<ManifoldPatch> _patches;
    private readonly PlimOptions _options;
    private readonly bool _resolved;
    private readonly Extent _extent;
    private readonly PatchMaker _maker;
    private readonly PatchSizer _sizer;
    private readonly EvolutionRecord _record;
    private readonly IProgress<SolveProgress>? _progress;
    private readonly CancellationToken _cancellation;
    private double[] _state;
    private double[]? _rates;

    public Evolution(Atlas atlas, PlimStart start, bool resolved, IProgress<SolveProgress>? progress, CancellationToken cancellation)
    {
        SlowFastProblem problem = start.Problem;
        (_problem, _augmented, _patches, _options, _resolved) = (problem, atlas.Augmented, atlas.Stored, atlas.Options, resolved);
        (_extent, _state, _progress, _cancellation) = (start.Extent.Copy(), [.. resolved ? start.State : start.Relaxation!.State], progress, cancellation);
        _maker = new(problem, _augmented, _options, _extent, cancellation);
        _sizer = new(_maker, _augmented, _options, resolved, problem.Schedule.End);
        _record = new(problem, _augmented, _options, resolved ? null : start.Relaxation);
    }

    /// <summary>Whether the run stopped because it may build no more patches.</summary>
    public bool Exhausted { get; private set; }

    /// <param name="reason">Why it is in this regime.</param>
    public CoarseRun Run(string reason)
    {
        (int before, int current, int budget, string? failure) = (_patches.Count, -1, _options.MaxPatches, null);
        while (failure is null && !_record.IsComplete)
        {
            _augmented.Include(_extent, _state);
            double[] scales = _maker.Scales;
            int next = Find(current, scales);
            if (next < 0 && (Exhausted = _patches.Count - before >= budget))
            {
                failure = $"The run stops at {_augmented.Describe(_state)}: no stored patch passes there, and it has built the {Wording.Count(budget)} that it may.";
            }
            else if (next < 0 && !TryBuild())
            {
                failure = NoPatch();
            }
            else
            {
                current = next < 0 ? _patches.Count - 1 : next;
                failure = Cross(current, scales);
            }
        }

        return _record.Finish(reason, failure, _patches.Count - before, _patches.Count, _maker.Solves, _sizer.WithClock);
    }

    public void Dispose() => _maker.Dispose();

    /// <summary>A stored patch that passes through the state, or -1. A run that is repeated finds each right after the last.</summary>
    private int Find(int current, double[] scales)
    {
        for (int k = 1; k <= _patches.Count; k++)
        {
            int index = (current + k) % _patches.Count;
            ManifoldPatch patch = _patches[index];
            if (index == current || !patch.Admits(_state) || patch.Residual > _options.Tolerance || (patch.Pinned && !_resolved))
            {
                continue;
            }

            double[] there = patch.Project(_state);
            double distance = States.Distance(there, _state, _augmented.Graph, scales);
            if (distance <= (_resolved ? _options.Tolerance : SameBranch) || (!_resolved && new BranchLift(_problem, _augmented, scales).Agree(there, _state)))
            {
                return index;
            }
        }

        return -1;
    }

    private bool TryBuild()
    {
        if (_rates is null)
        {
            _augmented.System.Evaluate(_state, _rates = new double[_state.Length]);
        }

        if (_sizer.Next(_state, _rates) is not { } patch)
        {
            return false;
        }

        _patches.Add(patch);
        return true;
    }

    private string NoPatch() =>
        $"The run stops at {_augmented.Describe(_state)}: no patch there meets the tolerance" +
        (double.IsNaN(_sizer.FailedResidual) ? ". " : $"; the smallest has a residual of {Wording.Number(_sizer.FailedResidual, 2)}. ") +
        (_resolved ? "The trajectory may blow up, or an equation may stop being smooth or finite."
            : $"The branch of H = 0 may end at a fold{(_augmented.HasWindow ? " within the next window" : "")}, which dae and pta can pass.");

    /// <summary>Follows the coarse flow until it leaves a patch. Returns why it cannot, or null.</summary>
    private string? Cross(int index, double[] scales)
    {
        ManifoldPatch patch = _patches[index];
        double entry = _state[_augmented.Clock];

        // The residual was weighted for one crossing. A trajectory that lingers gathers more error.
        double stay = 2 * patch.Yardstick.Time * _options.Tolerance / patch.Residual;
        var flow = new SlavedFlow(_augmented.System, patch.Carried, Complete, _state, scales, _options.StepTolerance);
        _sizer.Follow(patch);
        _record.Enter(index, patch, _state, flow.State, scales);
        double time = 0;
        for (bool inside = true; ;)
        {
            while (inside && _record.NextStop - entry <= time)
            {
                _record.Stop(flow.State);
            }

            if (!inside || time >= stay || _record.IsComplete)
            {
                break;
            }

            double before = time;
            if (!flow.TryStep(Math.Min(_record.NextStop - entry, stay)))
            {
                return $"The run stops at t = {Wording.Number(entry + time)}: the coarse equations blow up there, or stop being finite.";
            }

            time = (inside = patch.Holds(flow.State)) ? flow.Time : flow.Rewind(patch.Holds);
            _record.Step(flow.State, time - before);
            _cancellation.ThrowIfCancellationRequested();
        }

        _state = flow.State;
        _state[_augmented.Clock] = entry + time;
        _rates = _resolved && !_record.IsComplete ? RatesOn(patch) : _rates;
        _progress?.Report(new("coarse run", (entry + time) / _problem.Schedule.End));
        return null;

        bool Complete(double[] state)
        {
            patch.Complete(state);
            return true;
        }
    }

    /// <summary>How the state moves along the patch. In a stiff system, the fine rates would be swamped by the patch's error.</summary>
    private double[] RatesOn(ManifoldPatch patch)
    {
        double[] rates = new double[_state.Length];
        double step = 1e-4 * patch.Yardstick.Time;
        _augmented.System.Evaluate(_state, rates);
        double[] earlier = patch.Project(_state.With(patch.Carried, k => _state[patch.Carried[k]] - (step * rates[patch.Carried[k]])));
        return [.. _state.Select((value, i) => (value - earlier[i]) / step)];
    }
}
