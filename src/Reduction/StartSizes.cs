using FemCoarse.Reduction.Equilibria;

namespace FemCoarse.Reduction;

/// <summary>
/// A positive size for each variable and observable at a problem's start, in its own unit. The fine steps' absolute
/// tolerances are parts of these, so a size that is too small costs steps, and one that is too large costs accuracy.
/// </summary>
internal static class StartSizes
{
    /// <summary>
    /// <see cref="VariableSizes"/> tries each variable alone, which takes too long for more than this many.
    /// </summary>
    private const int MostTriedAlone = 128;

    public static double[] OfVariables(SlowFastProblem problem)
    {
        int n = problem.System.Dimension;
        double[] start = [.. problem.Initial];
        double[] sizes = n <= MostTriedAlone ? VariableSizes.AtStart(problem) : OfLargeSystem(problem, start);

        // A variable on which little depends could be far larger than the whole run will make it.
        double[] terms = TermSizes.NearOrFar(problem.System.Evaluate, n, start, sizes);
        for (int i = 0; i < n; i++)
        {
            double reach = Math.Abs(start[i]) + (problem.Schedule.End * terms[i]);
            sizes[i] = reach > 0 ? Math.Min(sizes[i], reach) : sizes[i];
        }

        return sizes;
    }

    /// <summary>One that is 0 wherever it was tried gets 1.</summary>
    public static double[] OfObservables(SlowFastProblem problem, double[] variableSizes)
    {
        Observables observables = problem.Observables;
        double[] terms = TermSizes.NearOrFar(observables.Evaluate, observables.Count, [.. problem.Initial], variableSizes);
        return Array.ConvertAll(terms, term => term > 0 ? term : 1);
    }

    /// <summary>
    /// Each variable's magnitude, or how far its equation's terms would move it in a typical variable's time scale.
    /// Zeros that nothing drives yet are taken for more points of the same field as the rest.
    /// </summary>
    private static double[] OfLargeSystem(SlowFastProblem problem, double[] start)
    {
        double[] sizes = Array.ConvertAll(start, Math.Abs);
        double[] terms = TermSizes.Near(problem.System.Evaluate, start.Length, start, sizes);
        double end = problem.Schedule.End;
        double timeScale = Math.Min(end, MedianOfPositive(sizes.Zip(terms, (size, term) => size / term)) ?? end);
        for (int i = 0; i < sizes.Length; i++)
        {
            sizes[i] = Math.Max(sizes[i], timeScale * terms[i]);
        }

        double typical = MedianOfPositive(problem.FastIndices.Select(i => sizes[i])) ?? MedianOfPositive(sizes) ?? 1;
        return Array.ConvertAll(sizes, size => size > 0 ? size : typical);
    }

    private static double? MedianOfPositive(IEnumerable<double> values)
    {
        double[] sorted = [.. values.Where(value => value > 0 && double.IsFinite(value)).Order()];
        return sorted.Length > 0 ? sorted[sorted.Length / 2] : null;
    }
}
