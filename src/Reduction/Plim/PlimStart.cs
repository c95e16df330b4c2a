namespace FemCoarse.Reduction.Plim;

/// <summary>
/// The initial data of a coarse run, from one fine run over the first window. That is the only fine work that PLIM does,
/// and one start serves any number of runs.
/// </summary>
public sealed class PlimStart
{
    /// <summary>A resolved run takes about this many patches for a period of the fast motion.</summary>
    private const double PatchesPerPeriod = 16;

    private readonly Lazy<Relaxation?> _relaxation;

    /// <summary>Makes the fine run.</summary>
    /// <exception cref="InvalidInputException">The problem has no coarse variable, no fast one, or more than four slow ones.</exception>
    /// <exception cref="ArithmeticException">The fine run blows up within the window.</exception>
    /// <exception cref="OperationCanceledException">The token was cancelled.</exception>
    public PlimStart(SlowFastProblem problem, IProgress<SolveProgress>? progress = null, CancellationToken cancellation = default)
    {
        Atlas.Check(problem);
        (Problem, Augmented, Survey) = (problem, new(problem), WindowSurvey.Take(problem, progress, cancellation));
        int n = Augmented.Fine;
        double[] last = Survey.Samples[^1];
        State = Augmented.HasWindow ? [.. problem.Initial, .. last[..n], .. last[n..].Select(integral => integral / problem.Window), 0] : [.. problem.Initial, 0];
        Extent = Survey.Extent.Pick(Augmented.HasWindow ? [.. Enumerable.Range(0, n), .. Enumerable.Range(0, last.Length)] : [.. Enumerable.Range(0, n)]);
        _relaxation = new(() => Relaxation.Find(this));
    }

    /// <summary>The problem that starts here.</summary>
    public SlowFastProblem Problem { get; }

    /// <summary>Each average over the first window.</summary>
    public IReadOnlyList<double> Averages => State.At(Augmented.Averages);

    internal AugmentedSystem Augmented { get; }

    internal WindowSurvey Survey { get; }

    /// <summary>The augmented state.</summary>
    internal double[] State { get; }

    /// <summary>Of the augmented variables but the clock. An average has its observable's.</summary>
    internal Extent Extent { get; }

    /// <summary>The start of an under-resolved run, or null if the fast motion surrounds no branch.</summary>
    internal Relaxation? Relaxation => _relaxation.Value;

    /// <summary>Why patches should not follow the fine flow, or null if they can.</summary>
    internal string? Unresolvable(double tolerance, int patches)
    {
        (double early, double late) = Survey.Periods;
        (double end, double growth) = (Problem.Schedule.End, Math.Log(Survey.Amplification));

        // Shear and transients grow by far less than a thousandfold a window, and growth without oscillation is not chaos.
        if (late >= 2 && growth > Math.Log(1e3) && (growth * end / (0.75 * Survey.Duration)) + Math.Log(tolerance) > Math.Log(0.1))
        {
            return "the fine flow amplifies errors too fast for any patch to follow it";
        }

        // An oscillation about a branch that attracts it dies out.
        double Periods(double time) => early + (2 * late * time / Survey.Duration);
        bool TooMany(double time) => PatchesPerPeriod * Periods(time) > patches;
        return TooMany(end) && (Relaxation is not { Growth: < 0 } || TooMany(Math.Log(tolerance) / Relaxation.Growth)) ? $"the run has about {Wording.Count(Periods(end))} fast periods" : null;
    }
}
