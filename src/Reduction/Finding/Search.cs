using FemCoarse.Reduction.Finding.Runs;
using FemCoarse.Reduction.Pi.Selection;
using FemCoarse.Reduction.Sampling;

namespace FemCoarse.Reduction.Finding;

/// <summary>What the searches of one run share: the options, the threads, and what the user is to be told.</summary>
internal sealed class Search(FindOptions options, ThreadTeam team, IProgress<SolveProgress>? progress)
{
    /// <summary>A forecast error of at most this is round-off and the error of the trajectories.</summary>
    public const double ExactError = 1e-5;

    /// <summary>A formula is verified by itself, so its field need only follow it.</summary>
    private const double ExactErrorOfFormula = 1e-2;

    /// <summary>A variable with this error forecasts half of its own variance. One with more is of no use.</summary>
    private const double UsefulError = 0.7;

    private double _done;

    public FindOptions Options => options;

    public ThreadTeam Team => team;

    /// <summary>Within a kind, the best first.</summary>
    public List<CoarseVariable> Found { get; } = [];

    public List<string> Notes { get; } = [];

    public List<string> Warnings { get; } = [];

    /// <summary>The held-out runs on which the variables were scored.</summary>
    public List<EvenRuns> HeldOut { get; } = [];

    public bool Converged { get; set; } = true;

    /// <summary>Gives a tested variable its verdict and lists it, or notes that it is of no use.</summary>
    /// <param name="variable">The variable, with its error.</param>
    /// <param name="isTrivial">Whether it is just one of the fine variables, or a clock.</param>
    public void Offer(CoarseVariable variable, bool isTrivial = false)
    {
        if (!(variable.ForecastError <= UsefulError))
        {
            Notes.Add(
                $"The best {variable.Kind.ToString().ToLowerInvariant()} with b = {Wording.Rate(variable.B)} is of no use: its forecast "
                + $"error over the time {Wording.Number(variable.Horizon, 3)} is {Wording.Number(variable.ForecastError, 2)}.");
            return;
        }

        bool isExact = variable.ForecastError <= (variable.Formula is null ? ExactError : ExactErrorOfFormula);
        Found.Add(variable with { Verdict = isTrivial ? Verdict.Trivial : isExact ? Verdict.Exact : Verdict.Approximate });
    }

    /// <summary>The number of stages is not known beforehand, so each is given a part of what remains.</summary>
    public void Begin(string stage)
    {
        const double PartOfRest = 0.25;
        team.Cancellation.ThrowIfCancellationRequested();
        progress?.Report(new(stage, _done));
        _done += PartOfRest * (1 - _done);
    }

    public RandomStream Random(RandomUse use) => new(options.Seed, use);
}
