using FemCoarse.Mesh;
using FemCoarse.Reduction.Sampling;

namespace FemCoarse.Reduction.Pi.Selection;

/// <summary>
/// One Π chosen from a solution's candidates, with the evidence about it from trajectories that took no part in the
/// choice.
/// </summary>
public sealed class PiSelection
{
    internal PiSelection(PiSolution solution, AutonomyTest test, ThreadTeam team)
    {
        FieldCombination choice = new CombinationChoice(solution, test, team).Choose();
        PiProblem problem = solution.Problem;
        Solution = solution;
        Test = test;
        ParticularWeight = choice.ParticularWeight;
        ModeWeights = choice.ModeWeights;
        Even = choice.Even;

        // Adding 0 turns -0 into 0.
        A = Candidates.ParticularIsConstant(problem) ? problem.A : (problem.A * ParticularWeight) + 0.0;
        Pi = Combine(choice);
        Assessment = test.Assessor.Assess(Pi, A, team);
        Warnings = [.. test.Ensemble.Warnings];
        bool inexactOnAttractor = Assessment.Verdict != Verdict.Exact && test.Starts == Starts.Attractor;
        if (inexactOnAttractor && Candidates.HasVaryingNullModes(solution))
        {
            Warn("The solve has null modes, but an exact solution is constant on an attractor. "
                + "To test them, set starts to \"domain\".");
        }
    }

    /// <summary>The candidates.</summary>
    public PiSolution Solution { get; }

    /// <summary>The trajectories, on which the paper's criteria can be run for Π or for any other field.</summary>
    public AutonomyTest Test { get; }

    /// <summary>
    /// The chosen field: the weighted sum of the particular solution and the modes, and for b ≠ 0 without walls
    /// the constant -a/b.
    /// </summary>
    public SplineField Pi { get; }

    /// <summary>
    /// The a of H·∇Π ≈ a + bΠ. For b = 0, or with walls, it is the problem's times <see cref="ParticularWeight"/>.
    /// </summary>
    public double A { get; }

    /// <summary>
    /// The weight of the particular solution in Π. It may be 0, which is the paper's α = ∞. It is 1 if Π is fixed to
    /// values other than 0 on walls.
    /// </summary>
    public double ParticularWeight { get; }

    /// <summary>The weight of each mode in Π.</summary>
    public IReadOnlyList<double> ModeWeights { get; }

    /// <summary>Whether Π was kept to combinations that the field's symmetries leave unchanged.</summary>
    public bool Even { get; }

    /// <summary>The verdict, the closure error and the other held-out scores.</summary>
    public Assessment Assessment { get; private set; }

    /// <summary>What limits the result, each in a sentence or two for the user.</summary>
    public IReadOnlyList<string> Warnings { get; private set; }

    /// <summary>
    /// Traces the paper's family x_part + α x_hom, where x_hom is the normalised sum of the null modes, or the lowest mode
    /// if none is null. The result is null if x_part is 0, since α then only scales Π.
    /// </summary>
    /// <exception cref="OperationCanceledException">The token was cancelled.</exception>
    public AlphaCurve? TraceAlpha(CancellationToken cancellation = default)
    {
        SplineField homogeneous = Homogeneous();
        using ThreadTeam team = Test.Options.NewTeam(cancellation);
        double[][] atStarts = Observable.Values([Solution.Particular, homogeneous], Test.Ensemble.HeldOut.Start, team);
        bool bothMatter = Statistics.Rms(atStarts[0]) > 0 && Statistics.Rms(atStarts[1]) > 0;
        return bothMatter ? new(Test, Solution.Particular, homogeneous, atStarts, team) : null;
    }

    /// <summary>The verdict and its reason.</summary>
    public override string ToString() => Assessment.ToString();

    /// <summary>Says that this selection, from starts throughout the domain, stands in for one on the attractor.</summary>
    internal void NoteThatAttractorFailed()
    {
        Warn("No useful Π was found on the attractor. "
            + "This one is chosen and scored on starts throughout the domain, and may say nothing about the long run.");
        const string Note = " That is for starts throughout the domain: on the attractor, none was of use.";
        Assessment = Assessment with { Explanation = Assessment.Explanation + Note };
    }

    private void Warn(string warning) => Warnings = [.. Warnings, warning];

    private SplineField Homogeneous()
    {
        int nulls = Solution.Nullity;
        if (nulls <= 1)
        {
            return Solution.Modes[0];
        }

        double[] weights = Statistics.Table(nulls, _ => 1 / Math.Sqrt(nulls));
        return Combine(new(ParticularWeight: 0, weights, Shift: 0, Even: false));
    }

    private SplineField Combine(FieldCombination choice)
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

        // Even modes are so only to the solver's tolerance. A region or walls need not share the symmetry of H.
        bool isPlainBox = Solution.Problem.Measure.IsBox && Solution.Problem.Constraints.IsEmpty;
        foreach (Symmetry symmetry in choice.Even && isPlainBox ? Test.Symmetries : [])
        {
            symmetry.MakeEven(coefficients, space);
        }

        return new(memory, space);
    }
}
