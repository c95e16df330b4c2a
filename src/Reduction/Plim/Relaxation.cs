namespace FemCoarse.Reduction.Plim;

/// <summary>The branch of H = 0 that the fine run circles in the first window, and how well it stands for that run.</summary>
internal sealed class Relaxation
{
    private const int Batches = 8;

    private Relaxation(double[] seed, double[] state, bool repels) => (Seed, State, Repels) = (seed, state, repels);

    /// <summary>The fine state on the branch at time 0.</summary>
    public double[] Seed { get; }

    /// <summary>The augmented state there.</summary>
    public double[] State { get; }

    public bool Repels { get; }

    public List<string> Warnings { get; } = [];

    /// <summary>For each average, the standard deviation of its fine value about the branch's.</summary>
    public List<double> Scatter { get; } = [];

    public static Relaxation? Find(PlimStart start)
    {
        (SlowFastProblem problem, WindowSurvey survey, int n) = (start.Problem, start.Survey, start.Augmented.Fine);
        double[] scales = AugmentedSystem.Scales(start.Extent, problem.Schedule.End);
        var lift = new BranchLift(problem, start.Augmented, scales);
        foreach (double[] guess in (double[][])[survey.Mean, survey.Samples[^1][..n], survey.Samples[0][..n]])
        {
            if (lift.Fine.Settle(guess) is { } rest && lift.Lift(rest, start.State) is { } state)
            {
                var found = new Relaxation(state[..n], state, lift.Fine.Repels(state[..n]));
                if (start.Augmented.HasWindow)
                {
                    found.Compare(start, lift.Fine, scales);
                }

                return found;
            }
        }

        return null;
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
            if (Math.Abs(gap) > Math.Max(3 * scatter, small))
            {
                Warnings.Add(
                    $"Over the first window, {name} is {Wording.Number(Math.Abs(gap), 3)} {(gap > 0 ? "above" : "below")} its value on the branch. The coarse run keeps that gap. " +
                    "It is wrong if the gap comes from a transient, or from an oscillation whose size changes: pta follows those.");
            }
            else if (scatter > small)
            {
                Warnings.Add($"A fine run's {name} scatters by about {Wording.Number(scatter, 2)} with its history. The coarse run has none of that scatter, and keeps the first window's share of it.");
            }
        }
    }
}
