using FemCoarse.Systems;
using FemCoarse.Systems.Stepping;

namespace FemCoarse.Reduction.Sampling;

/// <summary>
/// Finishes one trajectory of a <see cref="FlowBatch"/> on its own, with the stiff method and with its switches located.
/// That is far dearer for each step, and pays where the batch's steps are kept short by stiffness or by chatter.
/// </summary>
/// <param name="flow">The system and its domain.</param>
/// <param name="paths">Receives the states.</param>
/// <param name="tolerances">The error allowed in each variable.</param>
/// <param name="isInside">Whether a trajectory may go on from a state.</param>
internal sealed class SinglePath(Flow flow, Paths paths, double[] tolerances, Func<double[], bool> isInside)
{
    private const double RoundOff = 1e-15;

    /// <summary>The most steps that any trajectory took.</summary>
    public int Steps { get; private set; }

    /// <summary>Follows a trajectory from a state at a time, and records it. Null if that takes too much work.</summary>
    /// <param name="path">Its index.</param>
    /// <param name="state">Where it is. It is overwritten.</param>
    /// <param name="from">The time.</param>
    /// <param name="mostWork">In explicit steps.</param>
    /// <param name="cancellation">Stops the work.</param>
    public PathOutcome? Finish(int path, double[] state, double from, double mostWork, CancellationToken cancellation)
    {
        var solver = new OdeSolver(flow.System, state, RoundOff, tolerances);
        double end = paths.Times[^1] - from;
        int next = paths.Recorded[path];
        PathOutcome outcome = PathOutcome.Stayed;
        for (int steps = 1; next < paths.Times.Length && outcome == PathOutcome.Stayed; steps++)
        {
            cancellation.ThrowIfCancellationRequested();
            Steps = Math.Max(Steps, steps);
            if (solver.Work > mostWork || !solver.TryStep(end))
            {
                return null;
            }

            for (DenseStep? step = null; next < paths.Times.Length && paths.Times[next] - from <= solver.Time; next++)
            {
                (step ??= solver.LastStep()).Interpolate(paths.Times[next] - from, state);
                if (!isInside(state))
                {
                    outcome = PathOutcome.Left;
                    break;
                }

                state.CopyTo(paths.States[next][path]);
            }

            solver.State.CopyTo(state);
            outcome = isInside(state) ? outcome : PathOutcome.Left;
        }

        paths.Recorded[path] = next;
        return outcome;
    }
}
