namespace FemCoarse.Reduction.Plim;

/// <summary>
/// Augmented states on one branch of H = 0. The copy ahead is carried along the branch from the present one, so the two
/// are never on different branches, which would make the averages drift.
/// </summary>
internal sealed class BranchLift(SlowFastProblem problem, AugmentedSystem augmented, double[] scales)
{
    /// <summary>The error allowed in a step across the window. The averages inherit it.</summary>
    private const double WindowTolerance = 1e-8;

    /// <summary>A window that takes more steps has met the end of the branch.</summary>
    private const int MostSteps = 2000;

    /// <summary>Roots this near, in units of the scales, are one root.</summary>
    private const double SameRoot = 1e-3;

    /// <summary>For the fine system.</summary>
    public Branch Fine { get; } = new(problem.System, problem.FastIndices, scales[..augmented.Fine]);

    /// <summary>For the augmented system.</summary>
    public Branch Both { get; } = new(augmented.System, augmented.Fast, scales);

    /// <summary>
    /// The state with the slow variables, the averages and the clock of <paramref name="coarse"/>, on the branch of the
    /// fine state of rest <paramref name="seed"/>. Null if the branch ends before it gets there, or within the next
    /// window.
    /// </summary>
    public double[]? Lift(double[] seed, double[] coarse)
    {
        if (Fine.Follow(seed, coarse) is not { } now)
        {
            return null;
        }

        double[] state = [.. coarse];
        now.CopyTo(state, 0);
        if (augmented.HasWindow)
        {
            if (OneWindowAhead(now) is not { } ahead)
            {
                return null;
            }

            ahead.CopyTo(state, augmented.Fine);
        }

        return state;
    }

    /// <summary>
    /// Whether the fast variables of two states with the same coordinates belong to one branch, now and ahead.
    /// </summary>
    public bool Agree(double[] left, double[] right)
    {
        double[] leftWithRightFast = left.With(augmented.Fast, k => right[augmented.Fast[k]]);
        return Both.Settle(left) is { } one
            && Both.Settle(leftWithRightFast) is { } other
            && States.Distance(one, other, augmented.Fast, scales) < SameRoot;
    }

    private double[]? OneWindowAhead(double[] now)
    {
        SlavedFlow flow = Fine.Flow(now, WindowTolerance);
        for (int steps = 0; flow.Time < problem.Window && problem.Slow.Count > 0; steps++)
        {
            if (steps == MostSteps || !flow.TryStep(problem.Window))
            {
                return null;
            }
        }

        return flow.State;
    }
}
