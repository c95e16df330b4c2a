namespace FemCoarse.Reduction.Tikhonov;

/// <summary>The consistent start: a root of H = 0 at the initial slow state.</summary>
internal static class RestStart
{
    /// <summary>A root within this part of the variables' sizes is the one that the user meant.</summary>
    private const double Beside = 0.01;

    /// <summary>The root, and how it was found. It is singular only at an isolated point, such as a fold.</summary>
    /// <exception cref="ArithmeticException">There is none.</exception>
    public static (double[] State, string How) Find(Constraint constraint, List<string> warnings, CancellationToken cancellation)
    {
        double[] initial = [.. constraint.Problem.Initial];
        if (constraint.Correct(initial) is { } near && !constraint.IsSingular)
        {
            // The fine run lags its branch by J⁻¹ times the branch's velocity, so no start is told from the root more finely.
            double lag = constraint.Norm(constraint.Solve(constraint.Velocity(near)));
            if (constraint.Distance(near, initial) <= Beside + (double.IsFinite(lag) ? 3 * lag : 0))
            {
                return (near, "the root of H = 0 at or beside the initial state");
            }
        }

        Landing landing = Landing.From(constraint, initial, cancellation);
        if (landing.Fate == Fate.Circles)
        {
            warnings.Add("From the initial state the fast flow does not settle. The run starts at the root of H = 0 nearest to the flow's mean, which need not be near it.");
        }

        if (landing.HasRoot)
        {
            return (landing.State, landing.Fate == Fate.Settles ? "the root of H = 0 that the fast flow reaches" : "the root of H = 0 nearest to the fast flow's mean");
        }

        if (landing.Fate == Fate.Degenerates && !SingularAround(constraint, landing.State))
        {
            return (landing.State, "a singular root of H = 0");
        }

        if (constraint.Search(initial) is { } root && !constraint.IsSingular)
        {
            warnings.Add($"From the initial state the fast flow {landing.Failure}. The run starts at a root of H = 0 that the fine system does not reach.");
            return (root, "the root of H = 0 that Newton's method finds");
        }

        throw new ArithmeticException(SingularAround(constraint, landing.Fate == Fate.Degenerates ? landing.State : initial)
            ? $"H = 0 does not determine the fast variables, so the DAE is not of index 1: their Jacobian is singular at and around {constraint.Place(landing.Fate == Fate.Degenerates ? landing.State : initial)}. "
                + "If one of them changes slowly, list it as slow. If the fast motion conserves a combination of them, make that a slow variable. If it is a phase that never rests, use pta."
            : $"No root of H = 0 was found from {constraint.Place(initial)}: the fast flow {landing.Failure}, and Newton's method fails. Try another start, or pta if the fast variables never rest.");
    }

    private static bool SingularAround(Constraint constraint, double[] state) => Array.TrueForAll([0, 1e-3, -0.07], part =>
    {
        constraint.Linearise([.. state.Select((value, k) => value + (part * constraint.Scales[k] * (1 + Math.Cos(k))))]);
        constraint.Factor();
        return constraint.IsSingular;
    });
}
