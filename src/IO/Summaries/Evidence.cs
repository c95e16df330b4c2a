using FemCoarse.Mesh;
using FemCoarse.Reduction.Pi;
using FemCoarse.Reduction.Pi.Selection;
using FemCoarse.Reduction.Sampling;

namespace FemCoarse.IO.Summaries;

/// <summary>
/// All that a report says about a selected Π: the paper's three criteria, the coarse law, the α curve, and states to
/// draw them with. docs/trust.md explains each.
/// </summary>
public sealed class Evidence
{
    /// <summary>Runs the criteria on the selection's trajectories.</summary>
    /// <exception cref="OperationCanceledException">The token was cancelled.</exception>
    public Evidence(PiSelection selection, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(selection);
        AutonomyTest test = selection.Test;
        Selection = selection;
        SymmetryDefects = MeasureSymmetry(selection, cancellation);
        LongPairs = test.ComparePairs(selection.Pi, test.LongTime, matched: true, cancellation);
        ShortPairs = test.ComparePairs(selection.Pi, test.Horizon, matched: true, cancellation);
        FreePairs = test.ComparePairs(selection.Pi, test.Horizon, matched: false, cancellation);
        Law = test.FitLaw(selection.Pi, selection.A);
        Alpha = selection.TraceAlpha(cancellation);
        Warnings = CollectWarnings();
    }

    /// <summary>What the evidence is about.</summary>
    public PiSelection Selection { get; }

    /// <summary>
    /// Criterion (1). For each of the test's symmetries, the <see cref="AutonomyTest.SymmetryDefect"/> of Π, of the
    /// particular solution, and then of each mode.
    /// </summary>
    public IReadOnlyList<IReadOnlyList<double>> SymmetryDefects { get; }

    /// <summary>Criterion (2): pairs that start with equal Π and dΠ/dt, followed for a long time.</summary>
    public PairStatistics LongPairs { get; }

    /// <summary>Criterion (3): such pairs, followed for one horizon.</summary>
    public PairStatistics ShortPairs { get; }

    /// <summary>The unconstrained pairs that criterion (3) compares with.</summary>
    public PairStatistics FreePairs { get; }

    /// <summary>The fitted law c' = Φ(c).</summary>
    public CoarseLaw Law { get; }

    /// <summary>The paper's family x_part + α x_hom, or null if x_part is 0.</summary>
    public AlphaCurve? Alpha { get; }

    /// <summary>The selection's warnings, and one each for a trivial Π and for a target that was not truly met.</summary>
    public IReadOnlyList<string> Warnings { get; }

    /// <summary>What became of <see cref="SelectionOptions.Target"/>, in words; null if there is none.</summary>
    public string? TargetOutcome => Selection.Test.Options.Target is double target ? DescribeTarget(target) : null;

    /// <summary>The two starts of each of the pairs. The pair with the median shift-free Δc comes first.</summary>
    public static IReadOnlyList<double[]> StartsOf(PairStatistics pairs)
    {
        ArgumentNullException.ThrowIfNull(pairs);
        var starts = new double[2 * pairs.Count][];
        for (int state = 0; state < starts.Length; state++)
        {
            starts[state] = pairs.Starts[(state + (2 * pairs.Typical)) % starts.Length].ToArray();
        }

        return starts;
    }

    /// <summary>The start of one of the <see cref="AutonomyTest.HeldOut"/> trajectories.</summary>
    public double[] HeldOutStart(int trajectory) => Selection.Test.Ensemble.HeldOut.Start[trajectory].ToArray();

    /// <summary>Its state at the horizon.</summary>
    public double[] HeldOutEnd(int trajectory) => Selection.Test.Ensemble.HeldOut.End[trajectory].ToArray();

    /// <summary>Follows trajectories as the test does.</summary>
    /// <param name="starts">The states at time 0.</param>
    /// <param name="times">When to record them: ascending, from 0.</param>
    /// <returns>For each start, its states at the times until it leaves the domain.</returns>
    /// <exception cref="InvalidInputException">A start has the wrong length, or the times do not ascend from 0.</exception>
    public IReadOnlyList<double[][]> Follow(IReadOnlyList<double[]> starts, IReadOnlyList<double> times)
    {
        ArgumentNullException.ThrowIfNull(starts);
        RequireAscending(times);
        var states = new Cloud(Selection.Solution.Problem.System.Dimension, starts.Count);
        for (int path = 0; path < starts.Count; path++)
        {
            if (starts[path].Length != states.Dimension)
            {
                throw new InvalidInputException($"A start has {starts[path].Length} numbers, not {states.Dimension}.");
            }

            starts[path].CopyTo(states[path]);
        }

        using var team = new ThreadTeam(1);
        Paths paths = Selection.Test.Ensemble.Flow.Follow(states, [.. times], team);
        var recorded = new double[starts.Count][][];
        for (int path = 0; path < recorded.Length; path++)
        {
            recorded[path] = Array.ConvertAll(paths.States[..paths.Recorded[path]], atTime => atTime[path].ToArray());
        }

        return recorded;
    }

    /// <summary>The verdict and its explanation.</summary>
    public override string ToString() => $"{Selection.Assessment.Verdict}. {Selection.Assessment.Explanation}";

    private static void RequireAscending(IReadOnlyList<double> times)
    {
        ArgumentNullException.ThrowIfNull(times);
        bool ascends = times.Count > 1 && times[0] == 0 && double.IsFinite(times[^1]);
        for (int i = 1; i < times.Count; i++)
        {
            ascends &= times[i] > times[i - 1];
        }

        if (!ascends)
        {
            throw new InvalidInputException($"The times must ascend from 0, but they are {Wording.Numbers(times)}.");
        }
    }

    private static double[][] MeasureSymmetry(PiSelection selection, CancellationToken cancellation)
    {
        AutonomyTest test = selection.Test;
        PiSolution solution = selection.Solution;
        SplineField[] fields = [selection.Pi, solution.Particular, .. solution.Modes];
        using ThreadTeam team = test.Options.NewTeam(cancellation);
        return [.. test.Symmetries.Select(symmetry => test.SymmetryDefects(fields, symmetry, team))];
    }

    private List<string> CollectWarnings()
    {
        List<string> warnings = [.. Selection.Warnings];
        if (Selection.Assessment.Verdict == Verdict.Trivial)
        {
            warnings.Add("The selected Π is trivial. " + Selection.Assessment.Explanation);
        }

        bool targetIsMet = Alpha is { Smallest: not null, OnlyShifts: false };
        if (TargetOutcome is { } outcome && !targetIsMet)
        {
            warnings.Add(outcome);
        }

        return warnings;
    }

    private string DescribeTarget(double target)
    {
        if (Alpha is null)
        {
            return "The target for Δc/Δf is ignored: the particular solution is 0, so α only scales Π.";
        }

        if (Alpha.Smallest is null)
        {
            return $"No α brings Δc/Δf of x_part + α x_hom down to {Wording.Number(target)}.";
        }

        string met =
            $"x_part + α x_hom meets Δc/Δf ≤ {Wording.Number(target)} from α = {Wording.Number(Alpha.Smallest.Alpha, 3)}.";
        return Alpha.OnlyShifts
            ? met + " But α only shifts Π here: the ratio falls because its denominator grows, and nothing improves."
            : met;
    }
}
