using FemCoarse.Reduction.Equilibria;

namespace FemCoarse.Reduction.Tikhonov;

/// <summary>
/// The paper's start from averaged data. Its differentiated DAE conserves H, so it follows H = H(mean state).
/// </summary>
internal sealed class MeanStart(
    FastEquations equations, RunRecorder recorder, IProgress<SolveProgress>? progress, CancellationToken cancellation)
{
    /// <summary>More fine steps would take minutes.</summary>
    private const double MostFineSteps = 1e9;

    /// <summary>After this many steps, any transient is over, and the rest of the window can be foretold.</summary>
    private const double StepsBeforeForecast = 1e6;

    private const int StepsBetweenReports = 4096;

    /// <summary>The parts in which the mean is carried back, so that it stays on its branch.</summary>
    private const int CarryingParts = 32;

    private readonly SlowFastProblem _problem = recorder.Problem;
    private readonly double _window = recorder.Problem.Schedule.Window;

    /// <summary>Sets the level of H, and gives and records the state on it at the initial slow variables.</summary>
    /// <exception cref="InvalidInputException">The window is too long for the fine run.</exception>
    /// <exception cref="ArithmeticException">The fine run blows up, or the Jacobian at the mean is singular.</exception>
    public double[] Find()
    {
        // With no averages a fine run stops at the end, which may come before the window's.
        var fine = new FineRun(_problem.Window > 0 ? _problem : _problem.With(schedule: new(_window, _window)));
        double[] firstHalf = MeanOver(fine, 0, _window / 2);
        double[] secondHalf = MeanOver(fine, _window / 2, _window);
        recorder.Figures["fine_steps"] = fine.Steps;

        double[] mean = [.. firstHalf];
        Vectors.Blend(0.5, mean, 0.5, secondHalf);
        equations.Level = equations.DefectAt(mean);
        int sign = DeterminantSign(mean);
        if (sign == 0 || CarryBack(mean, sign) is not { } start)
        {
            throw new ArithmeticException(
                $"The DAE cannot start from the mean state, {equations.Describe(mean)}: the fast Jacobian is singular "
                + "there, or on the way back to the initial slow variables. Try another window, or pta.");
        }

        if (DeterminantSign(firstHalf) != sign || DeterminantSign(secondHalf) != sign)
        {
            recorder.Warnings.Add(
                "The fast Jacobian is nearly singular at the mean state: its determinant has another sign at the mean "
                + "of half the window. The DAE's rates divide by it, so they may depend on the choice of window. "
                + "Try a longer one.");
        }

        recorder.RecordStart(equations, start, "the fine run's mean over the first window");
        recorder.Warnings.Add(
            "From the mean state the run keeps H at its value there, not at 0. That gives the means of the variables "
            + "only while the fast motion keeps its shape, and it never gives the mean of a nonlinear observable or "
            + "slow rate. Use pta for those.");
        return start;
    }

    /// <summary>It is 0 where J is singular.</summary>
    private int DeterminantSign(double[] state)
    {
        equations.FactorAt(state);
        return equations.IsSingular ? 0 : equations.Sign;
    }

    /// <summary>
    /// The mean belongs to the middle of the window. This is the state on its level at the initial slow variables, or
    /// null if J is singular on the way.
    /// </summary>
    private double[]? CarryBack(double[] mean, int sign)
    {
        double[] state = mean;
        for (int part = 1; part <= CarryingParts; part++)
        {
            double[] guess = [.. state];
            foreach (int variable in equations.Slow)
            {
                guess[variable] = double.Lerp(mean[variable], _problem.Initial[variable], (double)part / CarryingParts);
            }

            if (equations.Search(guess) is not { } root || equations.Sign != sign)
            {
                return null;
            }

            state = root;
        }

        return state;
    }

    /// <summary>
    /// The mean state between two times, by Simpson's rule on each fine step. The run's last step holds the first time.
    /// </summary>
    private double[] MeanOver(FineRun fine, double from, double to)
    {
        double[] mean = new double[equations.Dimension];
        double[] state = new double[fine.State.Length];
        for (double done = from; done < to;)
        {
            if (done == fine.Time)
            {
                Step(fine);
            }

            double next = Math.Min(fine.Time, to);
            double share = (next - done) / (to - from);
            Add(done, share / 6);
            Add((done + next) / 2, 4 * share / 6);
            Add(next, share / 6);
            equations.WidenScales(state);
            done = next;
        }

        return mean;

        void Add(double time, double weight)
        {
            fine.Interpolate(time, state);
            Vectors.AddMultiple(weight, state.AsSpan(0, mean.Length), mean);
        }
    }

    private void Step(FineRun fine)
    {
        if (!fine.TryStep())
        {
            throw new ArithmeticException(fine.Failure(_problem.System));
        }

        if (fine.Steps % StepsBetweenReports != 0)
        {
            return;
        }

        cancellation.ThrowIfCancellationRequested();
        progress?.Report(new("averaging the first window", 0));
        double forecast = fine.Steps * _window / fine.Time;
        if (fine.Steps > StepsBeforeForecast && forecast > MostFineSteps)
        {
            throw new InvalidInputException(
                $"The mean over a window of {Wording.Number(_window)} would take about "
                + $"{Wording.Number(forecast, 2)} fine steps. Use a shorter window.");
        }
    }
}
