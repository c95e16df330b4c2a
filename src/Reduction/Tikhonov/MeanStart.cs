namespace FemCoarse.Reduction.Tikhonov;

/// <summary>The paper's start from averaged data. Its differentiated DAE conserves H, so it follows H = H(mean state).</summary>
internal static class MeanStart
{
    private const double MostSteps = 1e9;

    /// <summary>Sets the constraint's level, and gives the state on it at the initial slow variables.</summary>
    /// <exception cref="InvalidInputException">The window is too long for the fine run.</exception>
    /// <exception cref="ArithmeticException">The fine run blows up, or the Jacobian at the mean is singular.</exception>
    public static (double[] State, string How) Find(Constraint constraint, RunRecorder recorder, IProgress<SolveProgress>? progress, CancellationToken cancellation)
    {
        double[][] halves = HalfMeans(constraint, recorder, progress, cancellation);
        double[] mean = [.. halves[0].Zip(halves[1], (one, other) => (one + other) / 2)];
        constraint.Level = constraint.DefectAt(mean);
        int SignAt(double[] state)
        {
            constraint.Linearise(state);
            constraint.Factor();
            return constraint.IsSingular ? 0 : constraint.Sign;
        }

        // The mean belongs to the middle of the window, so it is carried back along its level to the slow variables at t = 0.
        const int Parts = 32;
        int sign = SignAt(mean);
        double[]? state = sign == 0 ? null : mean;
        for (int part = 1; part <= Parts && state is not null; part++)
        {
            double[] guess = [.. state];
            foreach (int index in constraint.Slow)
            {
                guess[index] = double.Lerp(mean[index], constraint.Problem.Initial[index], (double)part / Parts);
            }

            state = constraint.Search(guess) is { } root && constraint.Sign == sign ? root : null;
        }

        if (state is null)
        {
            throw new ArithmeticException($"The DAE cannot start from the mean state, {constraint.Place(mean)}: the fast Jacobian is singular there, or on the way back to the initial slow variables. Try another window, or pta.");
        }

        if (Array.Exists(halves, half => SignAt(half) != sign))
        {
            recorder.Warnings.Add("The fast Jacobian is nearly singular at the mean state: its determinant has another sign at the mean of half the window. "
                + "The DAE's rates divide by it, so they may depend on the accident of this window. Try a longer one.");
        }

        return (state, "the fine run's mean over the first window");
    }

    /// <summary>The mean state in each half of the window, by Simpson's rule on each fine step.</summary>
    private static double[][] HalfMeans(Constraint constraint, RunRecorder recorder, IProgress<SolveProgress>? progress, CancellationToken cancellation)
    {
        (SlowFastProblem problem, double half, double done) = (constraint.Problem, constraint.Problem.Schedule.Window / 2, 0);

        // With no averages a fine run stops at the end, which may come before the window's.
        var fine = new FineRun(problem.Window > 0 ? problem : problem.With(schedule: new(2 * half, 2 * half)));
        (double[][] means, double[] state) = ([new double[constraint.Dimension], new double[constraint.Dimension]], new double[fine.State.Length]);
        while (done < 2 * half)
        {
            if (done == fine.Time && !fine.TryStep())
            {
                throw new ArithmeticException(fine.Failure(problem.System));
            }

            if (fine.Steps % 4096 == 0)
            {
                cancellation.ThrowIfCancellationRequested();
                progress?.Report(new("averaging the first window", 0));
                if (fine.Steps > 1e6 && fine.Steps * 2 * half / fine.Time > MostSteps)
                {
                    throw new InvalidInputException($"The mean over a window of {Wording.Number(2 * half)} would take about {Wording.Number(fine.Steps * 2 * half / fine.Time, 2)} fine steps. Use a shorter window.");
                }
            }

            int which = done < half ? 0 : 1;
            double next = Math.Min(fine.Time, (which + 1) * half);
            foreach ((double time, double weight) in (ReadOnlySpan<(double, double)>)[(done, 1), ((done + next) / 2, 4), (next, 1)])
            {
                fine.Interpolate(time, state);
                for (int k = 0; k < constraint.Dimension; k++)
                {
                    means[which][k] += weight / 6 * (next - done) / half * state[k];
                }
            }

            constraint.Widen(state);
            done = next;
        }

        recorder.Figures["fine_steps"] = fine.Steps;
        return means;
    }
}
