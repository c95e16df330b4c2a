namespace FemCoarse.Reduction.Plim;

/// <summary>
/// Where an under-resolved run starts: the branch of H = 0 that the fine run circles in the first window, and how well
/// it stands for that run.
/// </summary>
internal sealed class BranchStart
{
    /// <summary>The parts of the window whose means give a standard error.</summary>
    private const int Batches = 8;

    private const int IntervalsPerBatch = WindowSurvey.Intervals / Batches;

    /// <summary>States of rest that are nearer than this, in units of the scales, are one.</summary>
    private const double SameRest = 1e-3;

    /// <summary>
    /// A later candidate must fit better by this much, one squared standard error, to replace an earlier one.
    /// </summary>
    private const double LeastImprovement = 1;

    /// <summary>
    /// A slow variable that ends the window this part of its scale from the branch's is driven by the fast motion.
    /// </summary>
    private const double MostSlowDeparture = 0.05;

    private BranchStart(PlimStart start, Branch branch, double[] rest, double[] state, double[] scales)
    {
        Rest = rest;
        State = state;
        Growth = branch.Growth(rest);
        Gaps = start.Augmented.HasWindow ? MeasureGaps(start, branch) : [];
        Warnings = [.. SlowDepartures(start, scales), .. GapWarnings(start, scales)];
    }

    /// <summary>The fine state on the branch at time 0.</summary>
    public double[] Rest { get; }

    /// <summary>The augmented state there.</summary>
    public double[] State { get; }

    /// <summary>The rate at which the fast flow leaves the branch.</summary>
    public double Growth { get; }

    public bool Repels => Growth > 0;

    /// <summary>One for each average.</summary>
    public AverageGap[] Gaps { get; }

    public IReadOnlyList<string> Warnings { get; }

    /// <summary>
    /// The branch nearest to the mean state or, if that repels the fine run, the one whose observables come nearest to
    /// the run's averages. With no averages, the first that attracts, from the initial state on.
    /// </summary>
    public static BranchStart? Find(PlimStart start)
    {
        BranchStart? best = null;
        foreach (BranchStart candidate in Candidates(start))
        {
            if (best is null || candidate.Replaces(best))
            {
                best = candidate;
            }

            if (!best.Repels)
            {
                break;
            }
        }

        return best;
    }

    /// <summary>The distinct branches that the guesses lead to, of those that last for a window.</summary>
    private static IEnumerable<BranchStart> Candidates(PlimStart start)
    {
        SlowFastProblem problem = start.Problem;
        double[] scales = AugmentedSystem.Scales(start.NewRanges(), problem.Schedule.End);
        var lift = new BranchLift(problem, start.Augmented, scales);
        List<double[]> seen = [];
        foreach (double[] guess in Guesses(start))
        {
            if (lift.Fine.Settle(guess) is not { } settled || lift.Fine.Follow(settled, start.State) is not { } rest)
            {
                continue;
            }

            if (seen.Exists(other => States.Distance(rest, other, problem.FastIndices, scales) < SameRest))
            {
                continue;
            }

            seen.Add(rest);
            if (lift.Lift(rest, start.State) is { } state)
            {
                yield return new(start, lift.Fine, rest, state, scales);
            }
        }
    }

    /// <summary>
    /// Fine states near which to look. A window's mean comes first, and then its samples from the latest.
    /// </summary>
    private static List<double[]> Guesses(PlimStart start)
    {
        List<double[]> guesses = start.Survey.Samples.ConvertAll(sample => sample[..start.Augmented.Fine]);
        guesses.Add(start.Survey.Mean);
        if (start.Augmented.HasWindow)
        {
            guesses.Reverse();
        }

        return guesses;
    }

    /// <summary>The fine run's mean of observable <paramref name="k"/> over one batch, less the branch's.</summary>
    private static double BatchGap(PlimStart start, double[][] onBranch, int k, int batch)
    {
        int first = batch * IntervalsPerBatch;
        int last = first + IntervalsPerBatch;
        int integral = start.Augmented.Fine + k;
        List<double[]> samples = start.Survey.Samples;
        double fineMean = (samples[last][integral] - samples[first][integral]) * Batches / start.Problem.Window;

        double trapezoids = 0;
        for (int i = first; i < last; i++)
        {
            trapezoids += (onBranch[i][k] + onBranch[i + 1][k]) / 2;
        }

        return fineMean - (trapezoids / IntervalsPerBatch);
    }

    private bool Replaces(BranchStart earlier) =>
        Gaps.Length == 0 ? !Repels : Misfit() < earlier.Misfit() - LeastImprovement;

    private double Misfit() => Gaps.Sum(gap => gap.Misfit);

    private AverageGap[] MeasureGaps(PlimStart start, Branch branch)
    {
        double[][] onBranch = ObservablesOnBranch(start, branch);
        var gaps = new AverageGap[start.Problem.Averages.Count];
        for (int k = 0; k < gaps.Length; k++)
        {
            double[] batchGaps = new double[Batches];
            for (int batch = 0; batch < Batches; batch++)
            {
                batchGaps[batch] = BatchGap(start, onBranch, k, batch);
            }

            gaps[k] = new(start.Problem.Averages[k].Name, batchGaps);
        }

        return gaps;
    }

    /// <summary>The observables on the branch, at the slow variables of each sample of the fine run.</summary>
    private double[][] ObservablesOnBranch(PlimStart start, Branch branch)
    {
        List<double[]> samples = start.Survey.Samples;
        double[][] observed = new double[samples.Count][];
        double[] rest = Rest;
        for (int i = 0; i < samples.Count; i++)
        {
            rest = branch.Follow(rest, samples[i]) ?? rest;
            observed[i] = new double[start.Problem.Averages.Count];
            start.Problem.Observables.Evaluate(rest, observed[i]);
        }

        return observed;
    }

    private IEnumerable<string> SlowDepartures(PlimStart start, double[] scales)
    {
        int[] slowAhead = start.Augmented.SlowAhead;
        for (int k = 0; k < slowAhead.Length; k++)
        {
            double fine = start.State[slowAhead[k]];
            double onBranch = State[slowAhead[k]];
            if (Math.Abs(onBranch - fine) > MostSlowDeparture * scales[slowAhead[k]])
            {
                yield return $"Over the first window, {start.Problem.Slow[k]} reaches {Wording.Number(fine)} " +
                    $"in the fine run but {Wording.Number(onBranch)} on the branch. " +
                    "The fast motion drives it in a way that under-resolved PLIM cannot see: use pta.";
            }
        }
    }

    private IEnumerable<string> GapWarnings(PlimStart start, double[] scales) =>
        Gaps.Select((gap, k) => gap.Warning(scales[start.Augmented.Averages[k]])).OfType<string>();
}
