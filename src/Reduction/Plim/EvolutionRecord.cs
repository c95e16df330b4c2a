using FemCoarse.Reduction.Premise;

namespace FemCoarse.Reduction.Plim;

/// <summary>Watches a coarse run, and makes its result: the rows, the figures and the warnings.</summary>
internal sealed class EvolutionRecord
{
    /// <summary>An error above this part of a variable's range can be seen in a plot, and is worth a warning.</summary>
    public const double NoticeableError = 2e-3;

    /// <summary>An error within this many tolerances is what was asked for, however large.</summary>
    private const double ExpectedTolerances = 100;

    /// <summary>
    /// So large a delay mismatch means that the present state and the one ahead were on different branches.
    /// </summary>
    private const double OtherBranch = 0.1;

    /// <summary>This part of the rows may fall within jumps, where even a right run differs much from the fine one.</summary>
    private const double RowsInJumps = 0.03;

    /// <summary>The rows at which the branch's stability is tested. Each test is an eigenproblem.</summary>
    private const int StabilityChecks = 16;

    private readonly RunRecorder _recorder;
    private readonly AugmentedSystem _augmented;
    private readonly PlimOptions _options;
    private readonly PlimRows _rows;
    private readonly DelayCheck _delay;
    private readonly HashSet<int> _usedPatches = [];

    /// <summary>Null in a resolved run.</summary>
    private readonly BranchStart? _branch;

    /// <summary>Null in an under-resolved run.</summary>
    private readonly Sensitivity? _sensitivity;

    private double[] _scales = [];
    private int _patch;
    private long _steps;
    private double _largestResidual;
    private double _largestJump;
    private double _amplification = 1;
    private double? _firstSpoilt;
    private int _spoiltRows;

    public EvolutionRecord(SlowFastProblem problem, AugmentedSystem augmented, PlimOptions options, BranchStart? branch)
    {
        _recorder = new(problem, "plim");
        _augmented = augmented;
        _options = options;
        _rows = new(_recorder, augmented, branch);
        _delay = new(augmented.Fine, problem.Window);
        _branch = branch;
        _sensitivity = branch is null ? new(augmented.System, augmented.Clock) : null;
    }

    public bool IsComplete => _rows.IsComplete;

    /// <summary>The next time at which <see cref="Stop"/> wants the state.</summary>
    public double NextStop => IsComplete ? double.PositiveInfinity : Math.Min(_rows.NextTime, _delay.NextTime);

    /// <summary>
    /// The run enters a patch, which moves its state from <paramref name="before"/> to <paramref name="after"/>.
    /// </summary>
    public void Enter(int index, ManifoldPatch patch, double[] before, double[] after, double[] scales)
    {
        if (_usedPatches.Count > 0)
        {
            _largestJump = Math.Max(_largestJump, States.Distance(before, after, _augmented.Graph, scales));
        }

        _largestResidual = Math.Max(_largestResidual, patch.Residual);
        _usedPatches.Add(index);
        _patch = index;
        _scales = scales;
    }

    /// <summary>The run has reached a state by a step of this duration, whose errors were parts of these scales.</summary>
    public void Step(double[] state, double duration, double[] accuracyScales)
    {
        _steps++;
        _sensitivity?.Advance(state, duration, _scales, accuracyScales);
    }

    /// <summary>The run is at the time <see cref="NextStop"/>.</summary>
    public void Stop(double[] state)
    {
        if (_delay.NextTime < _rows.NextTime)
        {
            _delay.Visit(state, _scales);
        }
        else
        {
            _rows.Add(state, _patch);
            NoteAmplification();
        }
    }

    /// <param name="reason">Why the run was in its regime.</param>
    /// <param name="failure">Why it stopped early, or null.</param>
    /// <param name="counts">Its patches.</param>
    /// <param name="withClock">Whether time became a coordinate.</param>
    public CoarseRun Finish(string reason, string? failure, PatchCounts counts, bool withClock)
    {
        _recorder.Findings["regime"] = _branch is null ? "resolved" : "under-resolved";
        _recorder.Findings["regime_reason"] = reason;
        if (withClock)
        {
            _recorder.Findings["clock"] = "time is a coordinate of some patches, which serve no other start";
        }

        AddFigures(counts);
        if (failure is not null)
        {
            Warn(failure);
        }

        WarnOfErrors();
        WarnOfRegularisation();
        if (_branch is not null)
        {
            ReportBranch(_branch);
        }

        SystemFindings.AddTo(_recorder);
        bool mixedBranches = _branch is not null && _delay.Mismatch >= OtherBranch;
        return _recorder.Finish(converged: failure is null && !mixedBranches);
    }

    /// <summary>Only rows count. Within a jump a slight delay is a large error, which is gone again after it.</summary>
    private void NoteAmplification()
    {
        double size = _sensitivity?.Size ?? double.NaN;
        _amplification = Math.Max(_amplification, size);
        bool isSpoilt = size * Math.Max(_largestResidual, _options.StepTolerance) > Sensitivity.RuinousError;
        if (isSpoilt)
        {
            _firstSpoilt ??= _recorder.Times[^1];
            _spoiltRows++;
        }
    }

    private void AddFigures(PatchCounts counts)
    {
        OrderedDictionary<string, double> figures = _recorder.Figures;
        figures["patches"] = counts.InAtlas;
        figures["patches_used"] = _usedPatches.Count;
        figures["patches_built"] = counts.Built;
        figures["patch_solves"] = counts.Solves;
        figures["coarse_steps"] = _steps;
        figures["residual"] = _largestResidual;
        figures["largest_jump"] = _largestJump;
        figures["delay_mismatch"] = _delay.Mismatch;
        figures["amplification"] = _amplification;
    }

    private void WarnOfErrors()
    {
        // Amplified errors and a regularised equation each explain a delay mismatch, and have their own warnings.
        double noticeable = Math.Max(NoticeableError, ExpectedTolerances * _options.Tolerance);
        if (_firstSpoilt is double time && _spoiltRows > RowsInJumps * _recorder.Times.Count)
        {
            Warn($"From t = {Wording.Number(time, 3)} on, the fine flow has amplified the patches' errors too much. " +
                "The result follows a trajectory of the system, but perhaps not the one from this start.");
        }
        else if (_delay.Mismatch > noticeable && _options.Regularisation == 0)
        {
            string remedy = _branch is null
                ? "Lower the tolerance."
                : "The two are not on one branch, or the time scales are not well apart.";
            Warn($"The state a window ahead differs by {Wording.Number(_delay.Mismatch, 2)} of its range " +
                $"from the state reached a window later, so the averages may drift falsely. {remedy}");
        }

        if (_largestJump > noticeable)
        {
            Warn($"The reconstructed state jumps by {Wording.Number(_largestJump, 2)} of its range between patches: " +
                "the time scales are too close for one slow manifold to stand out.");
        }
    }

    private void WarnOfRegularisation()
    {
        if (_options.Regularisation > 0)
        {
            Warn("The patches solve the regularised equation, so they are invariant only up to its term εΔG, " +
                "which the residual leaves out.");
        }
    }

    private void ReportBranch(BranchStart branch)
    {
        double? repelsFrom = branch.Repels ? 0 : FirstRepellingTime();
        if (repelsFrom is double time)
        {
            string when = time > 0 ? $" from about t = {Wording.Number(time, 3)}" : "";
            Warn($"The branch repels the fast flow{when}, so the reconstructed states are not the fine ones. " +
                "Which motion surrounds the branch, and for how long, depends on the history, " +
                "which the coarse variables do not hold.");
        }

        // The patches follow the slow flow even so. Only the move onto the branch is taken with the slow variables held.
        new SlowPremise(_recorder).CheckStatesOfRest(branch.Repels ? [] : [branch.Rest]);
        _recorder.Warnings.AddRange(branch.Warnings);
        foreach (AverageGap gap in branch.Gaps)
        {
            _recorder.Figures["scatter." + gap.Name] = gap.StandardError;
            _recorder.Figures["forgotten." + gap.Name] = gap.Noise;
        }
    }

    private double? FirstRepellingTime()
    {
        SlowFastProblem problem = _recorder.Problem;
        var branch = new Branch(problem.System, problem.FastIndices, _scales);
        double[] state = new double[_augmented.Fine];
        int lastRow = _recorder.Times.Count - 1;
        int checks = Math.Min(StabilityChecks, lastRow);
        for (int check = 1; check <= checks; check++)
        {
            int row = lastRow * check / checks;
            for (int variable = 0; variable < state.Length; variable++)
            {
                state[variable] = _recorder.Series[problem.System.Variables[variable]][row];
            }

            if (branch.Growth(state) > 0)
            {
                return _recorder.Times[row];
            }
        }

        return null;
    }

    private void Warn(string message) => _recorder.Warnings.Add(message);
}
