using FemCoarse.Systems.Stepping;

namespace FemCoarse.Systems;

/// <summary>Follows the trajectories of a system: one with error control, or many with fixed steps.</summary>
public static class Integration
{
    /// <summary>The numbers in a batch that leave all its stages in the first-level cache.</summary>
    private const int BatchLength = 512;

    /// <summary>
    /// Follows one trajectory with error control, by an explicit or a stiff method as it needs, and locates the switches
    /// of equations given as text. One that cannot go on ends early, and says why.
    /// </summary>
    /// <param name="system">The system.</param>
    /// <param name="start">The state at time 0.</param>
    /// <param name="duration">The time to reach. It may be negative.</param>
    /// <param name="options">Tolerances and events.</param>
    /// <param name="cancellation">Checked at every step.</param>
    /// <exception cref="InvalidInputException">The start, the duration or an option is unfit.</exception>
    public static Trajectory Integrate(
        this OdeSystem system,
        ReadOnlySpan<double> start,
        double duration,
        IntegrationOptions? options = null,
        CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(system);
        options ??= new();
        options.Validate();
        RequireFinite(duration);
        if (start.Length != system.Dimension || !IsFinite(start))
        {
            throw new InvalidInputException($"The start must be {system.Dimension} finite numbers, one for each variable.");
        }

        double[] floors = [.. Enumerable.Repeat(options.AbsoluteTolerance, start.Length)];
        var solver = new OdeSolver(system, start, options.RelativeTolerance, floors, options.Integrator, options.MaxStep);
        var events = new EventLocator(options.Events, start);
        var steps = new List<DenseStep>();
        TrajectoryEnd end = Follow();
        double reached = end == TrajectoryEnd.Stopped ? events.Found[^1].Time : solver.Time;
        return new(start.ToArray(), steps, reached, end, events.Found);

        TrajectoryEnd Follow()
        {
            while (solver.Time != duration)
            {
                cancellation.ThrowIfCancellationRequested();
                if (steps.Count == options.MaxSteps)
                {
                    return TrajectoryEnd.OutOfSteps;
                }

                if (!solver.TryStep(duration))
                {
                    return solver.Chatter is null ? TrajectoryEnd.BlewUp : TrajectoryEnd.Chatters;
                }

                steps.Add(solver.LastStep());
                if (events.Search(steps[^1]))
                {
                    return TrajectoryEnd.Stopped;
                }
            }

            return TrajectoryEnd.Reached;
        }
    }

    /// <summary>
    /// Moves many states on by equal steps of the classical Runge-Kutta method, across SIMD lanes and threads. The result
    /// does not depend on the threads.
    /// </summary>
    /// <param name="system">The system.</param>
    /// <param name="states">The states, one after another. They are overwritten.</param>
    /// <param name="duration">The time to move them by. It may be negative.</param>
    /// <param name="steps">The number of steps.</param>
    /// <param name="threads">Null means one for each processor.</param>
    /// <param name="cancellation">Checked at every step.</param>
    /// <returns>The number of states that blew up, and are no longer finite.</returns>
    /// <exception cref="InvalidInputException">An argument is out of range.</exception>
    public static int Advance(
        this OdeSystem system,
        Memory<double> states,
        double duration,
        int steps,
        int? threads = null,
        CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(system);
        RequireFinite(duration);
        int n = system.Dimension;
        if (states.Length % n != 0)
        {
            throw new InvalidInputException($"{states.Length} numbers are not a whole number of states of {n} variables.");
        }

        int fewest = Math.Min(steps, threads ?? 1);
        if (fewest < 1)
        {
            throw new InvalidInputException($"The numbers of steps and of threads must be at least 1, not {fewest}.");
        }

        int count = states.Length / n;
        int lanes = Simd.RoundUp(Math.Max(1, Math.Min(count, BatchLength / n)));
        int batches = (count + lanes - 1) / lanes;
        int blownUp = 0;
        using var team = new ThreadTeam(Math.Clamp(batches, 1, threads ?? Environment.ProcessorCount), cancellation);
        RungeKuttaBatch[] steppers = team.PerWorker(() => new RungeKuttaBatch(system, lanes));
        team.For(batches, (task, worker) =>
        {
            int used = Math.Min(lanes, count - (task * lanes));
            Span<double> own = states.Span.Slice(task * lanes * n, used * n);
            double[] batch = ToLanes(own, n, lanes);
            for (int step = 0; step < steps; step++)
            {
                cancellation.ThrowIfCancellationRequested();
                steppers[worker].Step(batch, batch, duration / steps);
            }

            Interlocked.Add(ref blownUp, FromLanes(batch, n, own));
        });
        return blownUp;
    }

    /// <summary>Spare lanes repeat the last state, since the field may not be defined elsewhere.</summary>
    private static double[] ToLanes(ReadOnlySpan<double> states, int dimension, int lanes)
    {
        int last = (states.Length / dimension) - 1;
        double[] batch = new double[dimension * lanes];
        for (int lane = 0; lane < lanes; lane++)
        {
            ReadOnlySpan<double> state = states.Slice(Math.Min(lane, last) * dimension, dimension);
            for (int c = 0; c < dimension; c++)
            {
                batch[(c * lanes) + lane] = state[c];
            }
        }

        return batch;
    }

    /// <summary>Copies the states back, and returns how many are not finite.</summary>
    private static int FromLanes(double[] batch, int dimension, Span<double> states)
    {
        int lanes = batch.Length / dimension;
        int blownUp = 0;
        for (int lane = 0; lane < states.Length / dimension; lane++)
        {
            Span<double> state = states.Slice(lane * dimension, dimension);
            for (int c = 0; c < dimension; c++)
            {
                state[c] = batch[(c * lanes) + lane];
            }

            blownUp += IsFinite(state) ? 0 : 1;
        }

        return blownUp;
    }

    private static void RequireFinite(double duration)
    {
        if (!double.IsFinite(duration))
        {
            throw new InvalidInputException($"The duration must be finite, not {Wording.Number(duration)}.");
        }
    }

    private static bool IsFinite(ReadOnlySpan<double> state)
    {
        foreach (double value in state)
        {
            if (!double.IsFinite(value))
            {
                return false;
            }
        }

        return true;
    }
}
