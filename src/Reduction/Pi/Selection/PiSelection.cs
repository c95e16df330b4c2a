using FemCoarse.Mesh;
using FemCoarse.Solvers.Dense;

namespace FemCoarse.Reduction.Pi.Selection;

/// <summary>One Π chosen from a solution's candidates, with the evidence about it from trajectories that took no part in the choice.</summary>
public sealed class PiSelection
{
    internal PiSelection(PiSolution solution, AutonomyTest test, ThreadTeam team)
    {
        Choice choice = new Chooser(solution, test, team).Choose();
        (Solution, Test, ParticularWeight, ModeWeights, Even) = (solution, test, choice.ParticularWeight, choice.ModeWeights, choice.Even);
        A = solution.Problem.B == 0 ? (solution.Problem.A * ParticularWeight) + 0.0 : solution.Problem.A;
        Pi = Combine(choice);
        Assessment = test.Judge.Assess(Pi, A, team);
        Warnings = [.. test.Ensemble.Warnings];
        if (Assessment.Verdict != Verdict.Exact && test.Starts == Starts.Attractor && solution.Nullity > (solution.Problem.B == 0 ? 1 : 0))
        {
            Warnings = [.. Warnings, "The solve has null modes, but an exact solution is constant on an attractor. To test them, set starts to \"domain\"."];
        }
    }

    /// <summary>The candidates.</summary>
    public PiSolution Solution { get; }

    /// <summary>The trajectories, on which the paper's criteria can be run for Π or for any other field.</summary>
    public AutonomyTest Test { get; }

    /// <summary>The chosen field: the weighted sum of the particular solution and the modes, and for b ≠ 0 the constant -a/b.</summary>
    public SplineField Pi { get; }

    /// <summary>The a of H·∇Π ≈ a + bΠ. For b = 0 it is the problem's, times <see cref="ParticularWeight"/>.</summary>
    public double A { get; }

    /// <summary>The weight of the particular solution in Π. It may be 0, which is the paper's α = ∞.</summary>
    public double ParticularWeight { get; }

    /// <summary>The weight of each mode in Π.</summary>
    public IReadOnlyList<double> ModeWeights { get; }

    /// <summary>Whether Π was kept to combinations that the field's symmetries leave unchanged.</summary>
    public bool Even { get; }

    /// <summary>The verdict, the closure error and the other held-out scores.</summary>
    public Assessment Assessment { get; internal set; }

    /// <summary>What limits the result, each in a sentence or two for the user.</summary>
    public IReadOnlyList<string> Warnings { get; internal set; }

    /// <summary>
    /// Traces the paper's family x_part + α x_hom, where x_hom is the normalised sum of the null modes, or the lowest mode
    /// if none is null. The result is null if x_part is 0, since α then only scales Π.
    /// </summary>
    /// <exception cref="OperationCanceledException">The token was cancelled.</exception>
    public AlphaCurve? TraceAlpha(CancellationToken cancellation = default)
    {
        int nulls = Math.Max(1, Solution.Nullity);
        SplineField homogeneous = nulls == 1 ? Solution.Modes[0] : Combine(new(0, Statistics.Table(nulls, _ => 1 / Math.Sqrt(nulls)), 0, Even: false));
        using ThreadTeam team = Test.Options.NewTeam(cancellation);
        double[][] seen = Observable.Values([Solution.Particular, homogeneous], Test.Ensemble.HeldOut.Start, team);
        return Statistics.Rms(seen[0]) > 0 && Statistics.Rms(seen[1]) > 0 ? new(Test, Solution.Particular, homogeneous, seen, team) : null;
    }

    private SplineField Combine(Choice choice)
    {
        SplineSpace space = Solution.Problem.Space;
        Memory<double> memory = Solution.Files?.Create() ?? Arena.LargeArray<double>((int)space.Unknowns);
        Span<double> coefficients = memory.Span;
        coefficients.Fill(choice.Shift);
        Vectors.AddMultiple(choice.ParticularWeight, Solution.Particular.Coefficients.Span, coefficients);
        for (int mode = 0; mode < choice.ModeWeights.Length; mode++)
        {
            Vectors.AddMultiple(choice.ModeWeights[mode], Solution.Modes[mode].Coefficients.Span, coefficients);
        }

        // Even modes are so only to the solver's tolerance.
        foreach (Symmetry symmetry in choice.Even ? Test.Symmetries : [])
        {
            symmetry.MakeEven(coefficients, space);
        }

        return new(memory, space);
    }
}
