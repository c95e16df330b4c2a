namespace FemCoarse.Reduction.Premise;

/// <summary>What every run reports about its system: the conserved totals, and a split if it lacks a good one.</summary>
internal static class SystemFindings
{
    /// <summary>A conservation law is checked near this many rows.</summary>
    private const int MostCheckedRows = 256;

    private const int MostLawsShown = 10;

    /// <summary>A pilot run, which passes the initial layer, stops after this many steps.</summary>
    private const int PilotSteps = 2000;

    public static void AddTo(RunRecorder recorder)
    {
        SlowFastProblem problem = recorder.Problem;
        if (recorder.Times.Count == 0)
        {
            return;
        }

        AddConservationLaws(recorder);
        if (problem.Slow.Count > 0 && !recorder.DoubtsSplit)
        {
            return;
        }

        bool hasFineStates = recorder.Method == "simulate" && problem.System.Variables.All(recorder.Series.ContainsKey);
        List<double[]> states = hasFineStates ? RunStates.Of(recorder, SplitProposal.Samples + 1)[1..] : [];
        if (Propose(problem, states) is not { } split)
        {
            return;
        }

        recorder.Figures["time_scale_gap"] = split.Gap;
        if (split.Slow.Length > 0)
        {
            recorder.Findings["proposed_slow"] = string.Join(", ", split.Slow.Select(i => problem.System.Variables[i]));
        }

        if (split.Combinations.Length > 0)
        {
            recorder.Findings["slow_combinations"] = Describe(problem, split.Combinations, digits: 3);
        }

        if (recorder.DoubtsSplit && Advice(problem, split) is { Length: > 0 } advice)
        {
            recorder.Warnings.Add(advice.TrimStart());
        }
    }

    /// <summary>Sentences to end an error with, after a space, if the Jacobian suggests another split. Else nothing.</summary>
    public static string Advice(SlowFastProblem problem) => Advice(problem, Propose(problem, []));

    private static string Advice(SlowFastProblem problem, SplitProposal? split)
    {
        if (split is not { Slow.Length: > 0 } || (split.Slow.SequenceEqual(problem.SlowIndices.Order()) && split.Combinations.Length == 0))
        {
            return "";
        }

        string names = SlowFastProblem.List([.. split.Slow.Select(i => $"\"{problem.System.Variables[i]}\"")]);
        string combinations = split.Combinations.Length == 0
            ? ""
            : $" Strictly, what is slow is {Describe(problem, split.Combinations, digits: 3)}.";
        return $" The Jacobian suggests slow = {names}, with a gap of {Wording.Number(split.Gap, 2)} in the time scales.{combinations}";
    }

    private static string Describe(SlowFastProblem problem, IEnumerable<LinearCombination> combinations, int digits) =>
        string.Join("; ", combinations.Take(MostLawsShown).Select(sum => sum.Describe(problem.System.Variables, digits)));

    private static void AddConservationLaws(RunRecorder recorder)
    {
        SlowFastProblem problem = recorder.Problem;
        int n = problem.System.Dimension;
        if (n > ConservationLaws.MostVariables)
        {
            return;
        }

        List<double[]> states = RunStates.Of(recorder, MostCheckedRows);
        double[] sizes = RunStates.Sizes(problem, states);
        foreach (int i in problem.FastIndices)
        {
            // It may have been far larger between the rows, and terms that matter only there must count.
            sizes[i] = Math.Max(sizes[i], problem.StartSizes[i]);
        }

        var finder = new ConservationLaws(problem.System, sizes);
        List<LinearCombination> laws = finder.Among([.. Enumerable.Range(0, n)], states);
        if (laws.Count > 0)
        {
            recorder.Findings["conserved"] = Describe(problem, laws, digits: 6);
        }
    }

    /// <summary>With no states, a pilot run finds some.</summary>
    private static SplitProposal? Propose(SlowFastProblem problem, List<double[]> states)
    {
        if (problem.System.Dimension > SplitProposal.MostVariables)
        {
            return null;
        }

        return SplitProposal.At(problem, states.Count > 0 ? states : PilotStates(problem));
    }

    private static List<double[]> PilotStates(SlowFastProblem problem)
    {
        const double Tolerance = 1e-5;
        var pilot = new FineRun(problem, Tolerance);
        List<(double Time, double[] State)> path = [(0, [.. problem.Initial])];
        while (pilot.Time < problem.Schedule.End && pilot.Steps < PilotSteps && pilot.TryStep())
        {
            path.Add((pilot.Time, pilot.State[..problem.System.Dimension].ToArray()));
        }

        IEnumerable<double> times = Enumerable.Range(1, SplitProposal.Samples).Select(k => k * path[^1].Time / (SplitProposal.Samples + 1));
        return [.. times.Select(time => path.First(point => point.Time >= time).State)];
    }
}
