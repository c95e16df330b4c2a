namespace FemCoarse.Reduction.Premise;

/// <summary>Whole states along a run.</summary>
internal static class RunStates
{
    /// <summary>A variable that stays below this part of its size at the start is 0 but for round-off.</summary>
    private const double LeastPart = 1e-6;

    /// <summary>
    /// At evenly spaced rows, the first and the last among them. A variable that the rows lack keeps its initial value.
    /// </summary>
    public static List<double[]> Of(RunRecorder recorder, int most)
    {
        SlowFastProblem problem = recorder.Problem;
        int rows = recorder.Times.Count;
        int count = Math.Min(rows, most);
        return [.. Enumerable.Range(0, count).Select(k => At((int)((long)k * (rows - 1) / Math.Max(1, count - 1))))];

        double[] At(int row) =>
            [.. problem.System.Variables.Select((name, i) => recorder.Series.GetValueOrDefault(name)?[row] ?? problem.Initial[i])];
    }

    /// <summary>The largest magnitude of each variable, or its size at the start if it stays 0.</summary>
    public static double[] Sizes(SlowFastProblem problem, IReadOnlyList<double[]> states)
    {
        double[] sizes = [.. problem.Initial.Select(Math.Abs)];
        foreach (double[] state in states)
        {
            for (int i = 0; i < sizes.Length; i++)
            {
                sizes[i] = double.MaxNumber(sizes[i], Math.Abs(state[i]));
            }
        }

        return [.. sizes.Zip(problem.StartSizes, (seen, start) => double.IsNormal(seen) ? Math.Max(seen, LeastPart * start) : start)];
    }
}
