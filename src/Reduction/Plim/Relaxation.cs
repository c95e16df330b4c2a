namespace FemCoarse.Reduction.Plim;

/// <summary>The branch of H = 0 that the fine run circles in the first window, and how well it stands for that run.</summary>
internal sealed class Relaxation
{
    private const int Batches = 8;

    /// <summary>A gap of more standard deviations than this is no accident.</summary>
    private const double Significant = 4;

    /// <summary>The squared gaps, in standard deviations. All that are clearly real count alike.</summary>
    private double _misfit;

    private Relaxation(double[] seed, double[] state, double growth) => (Seed, State, Growth) = (seed, state, growth);

    /// <summary>The fine state on the branch at time 0.</summary>
    public double[] Seed { get; }

    /// <summary>The augmented state there.</summary>
    public double[] State { get; }

    /// <summary>The rate at which the fast flow leaves the branch.</summary>
    public double Growth { get; }

    public bool Repels => Growth > 0;

    public List<string> Warnings { get; } = [];

    /// <summary>For each average, the standard deviation of its fine value about the branch's.</summary>
    public List<double> Scatter { get; } = [];

    /// <summary>
    /// For each average, the part of its first value that is an accident of the first window. That part leaves the true
    /// average as the window moves on, but the branch knows nothing of it, and would keep it for ever.
    /// </summary>
    public List<double> Accident { get; } = [];

    /// <summary>
    /// The branch nearest to the mean state or, if that repels the fine run, the one whose observables come nearest to the
    /// run's averages. With no averages, the first that attracts, from the initial state on.
    /// </summary>
    public static Relaxation? Find(PlimStart start)
    {
        (SlowFastProblem problem, WindowSurvey survey, int n) = (start.Problem, start.Survey, start.Augmented.Fine);
        double[] scales = AugmentedSystem.Scales(start.Extent, problem.Schedule.End);
        var lift = new BranchLift(problem, start.Augmented, scales);
        var seen = new List<double[]>();
        Relaxation? best = null;
        IEnumerable<double[]> guesses = survey.Samples.Select(sample => sample[..n]).Append(survey.Mean);
        foreach (double[] guess in start.Augmented.HasWindow ? guesses.Reverse() : guesses)
        {
            if (lift.Fine.Settle(guess) is not { } rest || lift.Fine.Follow(rest, start.State) is not { } seed
                || seen.Exists(other => States.Distance(seed, other, problem.FastIndices, scales) < 1e-3))
            {
                continue;
            }

            seen.Add(seed);
            if (lift.Lift(seed, start.State) is { } state)
            {
                var found = new Relaxation(seed, state, lift.Fine.Growth(seed));
                if (start.Augmented.HasWindow)
                {
                    found.Compare(start, lift.Fine, scales);
                }
                else
                {
                    found._misfit = found.Repels ? Significant : 0;
                }

                best = best is null || found._misfit < best._misfit - 1 ? found : best;
                if (!best.Repels)
                {
                    break;
                }
            }
        }

        return best;
    }

    /// <summary>Sets the fine run's means over parts of the window beside the branch's.</summary>
    private void Compare(PlimStart start, Branch branch, double[] scales)
    {
        (SlowFastProblem problem, List<double[]> samples, int n) = (start.Problem, start.Survey.Samples, start.Augmented.Fine);
        foreach (int index in start.Augmented.SlowAhead.Where(index => Math.Abs(State[index] - start.State[index]) > 0.05 * scales[index]))
        {
            Warnings.Add(
                $"Over the first window, {problem.System.Variables[index - n]} reaches {Wording.Number(start.State[index])} in the fine run but {Wording.Number(State[index])} on the branch. " +
                "The fast motion drives it in a way that under-resolved PLIM cannot see: use pta.");
        }

        double[][] observed = new double[samples.Count][];
        double[] rest = Seed;
        for (int i = 0; i < samples.Count; i++)
        {
            rest = branch.Follow(rest, samples[i]) ?? rest;
            problem.Observables.Evaluate(rest, observed[i] = new double[problem.Averages.Count]);
        }

        const int Length = WindowSurvey.Intervals / Batches;
        for (int k = 0; k < problem.Averages.Count; k++)
        {
            double[] gaps = [.. Enumerable.Range(0, Batches).Select(batch =>
                ((samples[(batch + 1) * Length][n + k] - samples[batch * Length][n + k]) * Batches / problem.Window)
                - Enumerable.Range(batch * Length, Length).Average(i => (observed[i][k] + observed[i + 1][k]) / 2))];
            double gap = gaps.Average(), scatter = Math.Sqrt(gaps.Sum(value => (value - gap) * (value - gap)) / (Batches * (Batches - 1)));
            (string name, double small) = (problem.Averages[k].Name, 2e-3 * scales[start.Augmented.Averages[k]]);
            Scatter.Add(scatter);
            _misfit += gap == 0 ? 0 : Math.Pow(Math.Min(Math.Abs(gap) / scatter, 2 * Significant), 2);

            // A gap within the noise is all accident. Beyond, the share falls off quickly, but with no jump.
            Accident.Add(Math.Abs(gap) <= Significant * scatter ? gap : gap * Math.Pow(Significant * scatter / gap, 4));
            if (Math.Abs(gap) > Math.Max(Significant * scatter, small))
            {
                Warnings.Add(
                    $"Over the first window, {name} is {Wording.Number(Math.Abs(gap), 3)} {(gap > 0 ? "above" : "below")} its value on the branch. The coarse run keeps that gap. " +
                    "It is wrong if the gap comes from an oscillation whose size changes, which pta follows.");
            }
            else if (scatter > small)
            {
                Warnings.Add($"A fine run's {name} scatters by about {Wording.Number(scatter, 2)} with its history. The coarse run has none of that scatter.");
            }
        }
    }
}
