namespace FemCoarse.Systems;

/// <summary>Follows the trajectories of a system: one with error control, or many with fixed steps.</summary>
public static class Integration
{
    /// <summary>The numbers in a batch that leave all its stages in the first-level cache.</summary>
    private const int BatchLength = 512;

    /// <summary>Follows one trajectory by the adaptive Dormand-Prince 5(4) method. One that cannot go on ends early, and says why.</summary>
    /// <param name="system">The system.</param>
    /// <param name="start">The state at time 0.</param>
    /// <param name="duration">The time to reach. It may be negative.</param>
    /// <param name="options">Tolerances and events.</param>
    /// <param name="cancellation">Checked at every step.</param>
    /// <exception cref="InvalidInputException">The start, the duration or an option is unfit.</exception>
    public static Trajectory Integrate(this OdeSystem system, ReadOnlySpan<double> start, double duration, IntegrationOptions? options = null, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(system);
        (options ??= new()).Validate();
        RequireFinite(duration);
        if (start.Length != system.Dimension || !IsFinite(start))
        {
            throw new InvalidInputException($"The start must be {system.Dimension} finite numbers, one for each variable.");
        }

        var stepper = new DormandPrince(system.Evaluate, start, options);
        var events = new EventLocator(options.Events, start);
        var steps = new List<DenseStep>();
        TrajectoryEnd end = TrajectoryEnd.Reached;
        while (stepper.Time != duration && end == TrajectoryEnd.Reached)
        {
            cancellation.ThrowIfCancellationRequested();
            if (steps.Count == options.MaxSteps || !stepper.TryStep(duration))
            {
                end = steps.Count == options.MaxSteps ? TrajectoryEnd.OutOfSteps : TrajectoryEnd.BlewUp;
                break;
            }

            steps.Add(stepper.LastStep());
            end = events.Search(steps[^1]) ? TrajectoryEnd.Stopped : end;
        }

        return new(start.ToArray(), steps, end == TrajectoryEnd.Stopped ? events.Found[^1].Time : stepper.Time, end, events.Found);
    }

    /// <summary>Moves many states on by equal steps of the classical Runge-Kutta method, across SIMD lanes and threads. The result does not depend on the threads.</summary>
    /// <param name="system">The system.</param>
    /// <param name="states">The states, one after another. They are overwritten.</param>
    /// <param name="duration">The time to move them by. It may be negative.</param>
    /// <param name="steps">The number of steps.</param>
    /// <param name="threads">Null means one for each processor.</param>
    /// <param name="cancellation">Checked at every step.</param>
    /// <returns>The number of states that blew up, and are no longer finite.</returns>
    /// <exception cref="InvalidInputException">An argument is out of range.</exception>
    public static int Advance(this OdeSystem system, Memory<double> states, double duration, int steps, int? threads = null, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(system);
        RequireFinite(duration);
        (int count, int stray) = Math.DivRem(states.Length, system.Dimension);
        if (stray != 0 || steps < 1 || threads < 1)
        {
            throw new InvalidInputException(stray != 0
                ? $"{states.Length} numbers are not a whole number of states of {system.Dimension} variables."
                : $"The numbers of steps and of threads must be at least 1, not {Math.Min(steps, threads ?? 1)}.");
        }

        int n = system.Dimension, lanes = Simd.RoundUp(Math.Max(1, Math.Min(count, BatchLength / n))), batches = (count + lanes - 1) / lanes, blownUp = 0;
        using var team = new ThreadTeam(Math.Clamp(batches, 1, threads ?? Environment.ProcessorCount), cancellation);
        RungeKuttaBatch[] steppers = team.PerWorker(() => new RungeKuttaBatch(system, lanes));
        team.For(batches, (task, worker) =>
        {
            int used = Math.Min(lanes, count - (task * lanes));
            Span<double> own = states.Span.Slice(task * lanes * n, used * n);
            double[] batch = new double[n * lanes];
            for (int i = 0; i < batch.Length; i++)
            {
                // Spare lanes repeat a real state, since the field may not be defined elsewhere.
                batch[i] = own[(Math.Min(i % lanes, used - 1) * n) + (i / lanes)];
            }

            for (int step = 0; step < steps; step++)
            {
                cancellation.ThrowIfCancellationRequested();
                steppers[worker].Step(batch, batch, duration / steps);
            }

            for (int lane = 0; lane < used; lane++)
            {
                for (int c = 0; c < n; c++)
                {
                    own[(lane * n) + c] = batch[(c * lanes) + lane];
                }

                Interlocked.Add(ref blownUp, IsFinite(own.Slice(lane * n, n)) ? 0 : 1);
            }
        });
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
