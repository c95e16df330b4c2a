using FemCoarse.Reduction.Equilibria;
using FemCoarse.Reduction.Premise;

namespace FemCoarse.Reduction.Tikhonov;

/// <summary>The consistent start: a root of H = 0 at the initial slow state.</summary>
internal sealed class RestStart(FastEquations equations, RunRecorder recorder, CancellationToken cancellation)
{
    /// <summary>A root within this part of the scales is the one that the user meant.</summary>
    private const double Beside = 0.01;

    /// <summary>So is one within this many times the distance by which a fine run lags its branch.</summary>
    private const double LagsBeside = 3;

    /// <summary>Variables that take this part of the run to reach the start are not fast.</summary>
    private const double LongestSettling = 0.05;

    /// <summary>
    /// An initial state far from the branch says little about the sizes on it, so this part of them is kept.
    /// </summary>
    private const double KeptOfDistantScales = 0.01;

    /// <summary>Where J is tried about a state, as parts of the scales: on it, near it and further off.</summary>
    private static readonly double[] SingularityProbes = [0, 1e-3, -0.07];

    private readonly double[] _initial = [.. recorder.Problem.Initial];

    /// <summary>Finds the root, and records how. It is singular only at an isolated point, such as a fold.</summary>
    /// <exception cref="ArithmeticException">There is none.</exception>
    public double[] Find()
    {
        (double[] root, string how) = Choose();
        bool isDistant = recorder.RecordStart(equations, root, how) > Beside;
        if (isDistant)
        {
            WarnIfSlowToReach(root);
            foreach (int variable in equations.Fast)
            {
                double kept = KeptOfDistantScales * equations.Scales[variable];
                equations.Scales[variable] = Math.Max(Math.Abs(root[variable]), kept);
            }
        }

        return root;
    }

    private (double[] Root, string How) Choose()
    {
        if (RootBesideInitial() is { } near)
        {
            return (near, "the root of H = 0 at or beside the initial state");
        }

        LayerLimit limit = LimitSearch.From(equations, _initial, cancellation);
        switch (limit.Kind)
        {
            case LimitKind.Settles:
                return (limit.State, "the root of H = 0 that the fast flow reaches");
            case LimitKind.Circles:
                recorder.Warnings.Add(
                    "From the initial state the fast flow does not settle. "
                    + "The run starts at the root of H = 0 nearest to the flow's mean, which need not be near it.");
                return (limit.State, "the root of H = 0 nearest to the fast flow's mean");
            case LimitKind.Degenerates when !IsSingularAround(limit.State):
                return (limit.State, "a singular root of H = 0");
        }

        if (equations.Search(_initial) is not { } root || equations.IsSingular)
        {
            throw new ArithmeticException(WhyNoRoot(limit) + SystemFindings.Advice(recorder.Problem));
        }

        recorder.Warnings.Add(
            $"From the initial state the fast flow {limit.Failure}. "
            + "The run starts at a root of H = 0 that the fine system does not reach.");
        return (root, "the root of H = 0 that Newton's method finds");
    }

    private double[]? RootBesideInitial()
    {
        if (equations.Correct(_initial) is not { } root || equations.IsSingular)
        {
            return null;
        }

        // The fine run lags its branch by J⁻¹ times the branch's velocity, so no start is told from the root more finely.
        double lag = equations.Norm(equations.Solve(equations.Velocity(root)));
        double allowed = Beside + (double.IsFinite(lag) ? LagsBeside * lag : 0);
        return equations.Distance(root, _initial) <= allowed ? root : null;
    }

    private string WhyNoRoot(LayerLimit limit)
    {
        double[] suspect = limit.Kind == LimitKind.Degenerates ? limit.State : _initial;
        if (IsSingularAround(suspect))
        {
            return "H = 0 does not determine the fast variables, so the DAE is not of index 1: "
                + $"their Jacobian is singular at and around {equations.Describe(suspect)}. "
                + "If one of them changes slowly, list it as slow. "
                + "If the fast motion conserves a nonlinear combination of them, make that a slow variable. "
                + "If it is a phase that never rests, use pta.";
        }

        return $"No root of H = 0 was found from {equations.Describe(_initial)}: the fast flow {limit.Failure}, "
            + "and Newton's method fails. Try another start, or pta if the fast variables never rest.";
    }

    private bool IsSingularAround(double[] state)
    {
        foreach (double part in SingularityProbes)
        {
            // Each variable moves by another amount, to leave any line of symmetry.
            double[] moved = [.. state];
            for (int variable = 0; variable < moved.Length; variable++)
            {
                moved[variable] += part * equations.Scales[variable] * (1 + Math.Cos(variable));
            }

            equations.FactorAt(moved);
            if (!equations.IsSingular)
            {
                return false;
            }
        }

        return true;
    }

    private void WarnIfSlowToReach(double[] root)
    {
        equations.FactorAt(root);
        if (equations.IsSingular)
        {
            return;
        }

        // The time scale of the linearised fast flow, along the way from the initial state.
        double[] way = equations.Difference(_initial, root);
        double[] lag = equations.Solve(way);

        // It is taken twice, since a variable with too small a scale, such as a velocity at rest, inflates the first.
        double settling = Math.Min(equations.Norm(lag) / equations.Norm(way), equations.Norm(equations.Solve(lag)) / equations.Norm(lag));
        if (settling > LongestSettling * recorder.Problem.Schedule.End)
        {
            recorder.DoubtsSplit = true;
            recorder.Warnings.Add(
                $"The fast variables would take about {Wording.Number(settling, 2)} to reach the start, which the DAE "
                + $"does in no time. They are not fast beside this run, {equations.NameOfLargest(lag)} least of all: "
                + "check the list of slow variables.");
        }
    }
}
