using FemCoarse.Mesh;
using FemCoarse.Reduction.Pi;
using FemCoarse.Reduction.Pi.Selection;

namespace FemCoarse.Cli.Commands;

/// <summary>The paper's criteria, the coarse law and the α curve of a selected Π.</summary>
internal sealed class Evidence
{
    public Evidence(PiSelection selection, CancellationToken cancellation)
    {
        (Selection, AutonomyTest test, PiSolution solution, SplineField pi) = (selection, selection.Test, selection.Solution, selection.Pi);
        using (ThreadTeam team = test.Options.NewTeam(cancellation))
        {
            SymmetryDefects = [.. test.Symmetries.Select(symmetry => test.SymmetryDefects([pi, solution.Particular, .. solution.Modes], symmetry, team))];
        }

        LongPairs = test.ComparePairs(pi, test.LongTime, matched: true, cancellation);
        ShortPairs = test.ComparePairs(pi, test.Horizon, matched: true, cancellation);
        FreePairs = test.ComparePairs(pi, test.Horizon, matched: false, cancellation);
        Law = test.FitLaw(pi, selection.A);
        Alpha = selection.TraceAlpha(cancellation);
    }

    public PiSelection Selection { get; }

    /// <summary>For each symmetry: of Π, of the particular solution, and of each mode.</summary>
    public double[][] SymmetryDefects { get; }

    /// <summary>Criterion (2).</summary>
    public PairStatistics LongPairs { get; }

    /// <summary>Criterion (3).</summary>
    public PairStatistics ShortPairs { get; }

    /// <summary>The unconstrained pairs that criterion (3) compares with.</summary>
    public PairStatistics FreePairs { get; }

    public CoarseLaw Law { get; }

    public AlphaCurve? Alpha { get; }

    /// <summary>What became of the user's target for Δc/Δf; null if there is none.</summary>
    public string? TargetOutcome => Selection.Test.Options.Target is not double target ? null : Alpha switch
    {
        null => "The target for Δc/Δf is ignored: the particular solution is 0, so α only scales Π.",
        { Smallest: null } => $"No α brings Δc/Δf of x_part + α x_hom down to {Wording.Number(target)}.",
        _ => $"x_part + α x_hom meets Δc/Δf ≤ {Wording.Number(target)} from α = {Wording.Number(Alpha.Smallest.Alpha, 3)}."
            + (Alpha.OnlyShifts ? " But α only shifts Π here: the ratio falls because its denominator grows, and nothing improves." : ""),
    };
}
