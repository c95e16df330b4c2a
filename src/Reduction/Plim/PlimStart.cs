using FemCoarse.Reduction.Equilibria;

namespace FemCoarse.Reduction.Plim;

/// <summary>
/// The initial data of a coarse run, from one fine run over the first window. That is the only fine work that PLIM
/// does, and one start serves any number of runs.
/// </summary>
public sealed class PlimStart
{
    private readonly Lazy<BranchStart?> _branch;

    /// <summary>Makes the fine run.</summary>
    /// <exception cref="InvalidInputException">
    /// The problem has no coarse variable, no fast one, or more than four slow ones.
    /// </exception>
    /// <exception cref="ArithmeticException">The fine run blows up within the window.</exception>
    /// <exception cref="OperationCanceledException">The token was cancelled.</exception>
    public PlimStart(
        SlowFastProblem problem, IProgress<SolveProgress>? progress = null, CancellationToken cancellation = default)
    {
        Augmented = new(problem);
        Problem = problem;
        Survey = new(problem, progress, cancellation);
        State = InitialState();
        _branch = new(() => BranchStart.Find(this));
    }

    /// <summary>The problem that starts here.</summary>
    public SlowFastProblem Problem { get; }

    /// <summary>Each average over the first window.</summary>
    public IReadOnlyList<double> Averages => State.At(Augmented.Averages);

    internal AugmentedSystem Augmented { get; }

    internal WindowSurvey Survey { get; }

    /// <summary>The augmented state.</summary>
    internal double[] State { get; }

    /// <summary>The start of an under-resolved run, or null if the fast motion surrounds no branch.</summary>
    internal BranchStart? Branch => _branch.Value;

    /// <summary>The coarse variables at time 0.</summary>
    public override string ToString() => $"A start at {Augmented.Describe(State)}";

    /// <summary>
    /// What the first window shows of the ranges of the augmented variables but the clock, for the caller to keep and
    /// widen. A copy ahead has its variable's range, and an average has its observable's.
    /// </summary>
    internal VariableRanges NewRanges()
    {
        int[] fine = [.. Enumerable.Range(0, Augmented.Fine)];
        int[] observables = [.. Enumerable.Range(Augmented.Fine, Problem.Averages.Count)];
        return Survey.Ranges.Pick(Augmented.HasWindow ? [.. fine, .. fine, .. observables] : fine);
    }

    private double[] InitialState()
    {
        const double Clock = 0;
        if (!Augmented.HasWindow)
        {
            return [.. Problem.Initial, Clock];
        }

        double[] windowEnd = Survey.Samples[^1];
        double[] ahead = windowEnd[..Augmented.Fine];
        double[] averages = Array.ConvertAll(windowEnd[Augmented.Fine..], integral => integral / Problem.Window);
        return [.. Problem.Initial, .. ahead, .. averages, Clock];
    }
}
