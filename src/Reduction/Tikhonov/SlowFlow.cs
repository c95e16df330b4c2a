using FemCoarse.Solvers.Dense;

namespace FemCoarse.Reduction.Tikhonov;

/// <summary>
/// The DAE as a curve of points. A point holds the variables, then the time, then the integral of each observable. The
/// time is a coordinate like the others, so the curve is smooth at a fold, where the time turns back.
/// </summary>
internal sealed class SlowFlow(Constraint constraint)
{
    private readonly DenseLu _bordered = new(constraint.Fast.Length + 1);

    public Constraint Constraint => constraint;

    /// <summary>The index of the time in a point.</summary>
    public int Clock { get; } = constraint.Dimension;

    public int Length { get; } = constraint.Dimension + 1 + constraint.Problem.Averages.Count;

    /// <summary>The rate in time of each entry of a point. It leaves the constraint linearised and factored there.</summary>
    public double[] Rates(double[] point)
    {
        double[] velocity = constraint.Velocity(point);
        return constraint.Moved(FrozenRates(point), 1, velocity);
    }

    /// <summary>A point a short time on, with the fast variables held.</summary>
    public double[] Advance(double[] point, double time)
    {
        constraint.Linearise(point);
        return Shifted(point, time);
    }

    /// <summary>
    /// The point of the curve beside one that is slightly off it, or null. It is sought across the curve, where Newton's
    /// method is regular even at a fold, and the slow variables and integrals move with the time.
    /// </summary>
    /// <param name="point">The point that is off.</param>
    /// <param name="direction">Along the curve.</param>
    /// <param name="pace">The time that counts for as much as a fast variable's size.</param>
    public double[]? Project(double[] point, double[] direction, double pace) => Newton.Iterate(point, trial =>
    {
        (int[] fast, int n) = (constraint.Fast, constraint.Fast.Length);
        constraint.Linearise(trial);
        (double[] drive, double[] step) = (constraint.Drive(), [.. constraint.Defect, 0]);
        for (int i = 0; i < n; i++)
        {
            constraint.Fill(i, _bordered.Rows[i]);
            (_bordered.Rows[i][n], _bordered.Rows[n][i]) = (-drive[i] * pace, direction[fast[i]] / constraint.Scales[fast[i]]);
        }

        _bordered.Rows[n][n] = direction[Clock] / pace;
        _bordered.Factor();
        _bordered.Solve(step);
        double[] change = [.. fast.Select((index, i) => step[i] * constraint.Scales[index])];
        return (constraint.Moved(Shifted(trial, step[n] * pace), 1, change), Math.Max(constraint.Norm(change), Math.Abs(step[n])));
    });

    private double[] Shifted(double[] point, double time) => [.. point.Zip(FrozenRates(point), (value, rate) => value + (time * rate))];

    private double[] FrozenRates(double[] point)
    {
        double[] rates = new double[Length];
        foreach (int index in constraint.Slow)
        {
            rates[index] = constraint.Rates[index];
        }

        rates[Clock] = 1;
        constraint.Problem.Observables.Evaluate(point.AsSpan(0, Clock), rates.AsSpan(Clock + 1));
        return rates;
    }
}
