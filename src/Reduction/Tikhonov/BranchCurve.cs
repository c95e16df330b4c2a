using FemCoarse.Reduction.Equilibria;
using FemCoarse.Reduction.Premise;

namespace FemCoarse.Reduction.Tikhonov;

/// <summary>
/// The DAE as a curve of points. A point holds the variables, then the time, then the integral of each observable. The
/// time is a coordinate like the others, so the curve is smooth at a fold, where the time turns back.
/// </summary>
internal sealed class BranchCurve
{
    /// <summary>J, with a column for the time and a row that keeps a step across the curve.</summary>
    private readonly DenseLu _bordered;

    public BranchCurve(SlowFastProblem problem)
    {
        Problem = problem;
        double[] sizes = VariableSizes.AtStart(problem);
        Totals = new(problem, [.. sizes]);
        Equations = new(Totals.System, problem.FastIndices, problem.SlowIndices, sizes);
        Narrowing = new(Equations);
        Clock = problem.System.Dimension;
        Length = Clock + 1 + problem.Averages.Count;
        Duration = problem.Schedule.End + problem.Window;
        _bordered = new(problem.FastIndices.Length + 1);
    }

    public SlowFastProblem Problem { get; }

    /// <summary>
    /// Each scale is the largest that its variable has been, unless it has since fallen far below that.
    /// </summary>
    public FastEquations Equations { get; }

    public HeldTotals Totals { get; }

    public ScaleNarrowing Narrowing { get; }

    /// <summary>The index of the time in a point.</summary>
    public int Clock { get; }

    /// <summary>The index of the first integral in a point.</summary>
    public int FirstIntegral => Clock + 1;

    /// <summary>The entries in a point.</summary>
    public int Length { get; }

    /// <summary>The time to be covered: to one window past the end.</summary>
    public double Duration { get; }

    public double TimeOf(double[] point) => point[Clock];

    /// <summary>
    /// The rate in time of each entry of a point. It leaves the equations linearised and factored there.
    /// </summary>
    public double[] Rates(double[] point)
    {
        double[] velocity = Equations.Velocity(point);
        return Equations.Moved(RatesWithFastHeld(point), 1, velocity);
    }

    /// <summary>A point a short time on, with the fast variables held.</summary>
    public double[] Advance(double[] point, double time)
    {
        Equations.Linearise(point);
        return Shifted(point, time);
    }

    /// <summary>
    /// The point of the curve beside one that is slightly off it, or null. It is sought across the curve, where
    /// Newton's method is regular even at a fold, and the slow variables and integrals move with the time.
    /// </summary>
    /// <param name="point">The point that is off.</param>
    /// <param name="direction">Along the curve.</param>
    /// <param name="timeScale">The time that counts for as much as a fast variable's scale.</param>
    public double[]? Project(double[] point, double[] direction, double timeScale) =>
        Newton.Iterate(point, trial => StepAcross(trial, direction, timeScale));

    private (double[] Next, double Length) StepAcross(double[] point, double[] direction, double timeScale)
    {
        int[] fast = Equations.Fast;
        int border = fast.Length;
        Equations.Linearise(point);
        double[] forcing = Equations.SlowForcing();
        for (int i = 0; i < fast.Length; i++)
        {
            Equations.WriteRow(i, _bordered.Rows[i]);
            _bordered.Rows[i][border] = -forcing[i] * timeScale;
            _bordered.Rows[border][i] = direction[fast[i]] / Equations.Scales[fast[i]];
        }

        _bordered.Rows[border][border] = direction[Clock] / timeScale;
        _bordered.Factor();
        double[] step = [.. Equations.Defect, 0];
        _bordered.Solve(step);

        double[] change = new double[fast.Length];
        for (int i = 0; i < fast.Length; i++)
        {
            change[i] = step[i] * Equations.Scales[fast[i]];
        }

        double[] next = Equations.Moved(Shifted(point, step[border] * timeScale), 1, change);
        return (next, Math.Max(Equations.Norm(change), Math.Abs(step[border])));
    }

    /// <summary>The equations must be linearised at the point, as for <see cref="RatesWithFastHeld"/>.</summary>
    private double[] Shifted(double[] point, double time)
    {
        double[] shifted = [.. point];
        Vectors.AddMultiple(time, RatesWithFastHeld(point), shifted);
        return shifted;
    }

    private double[] RatesWithFastHeld(double[] point)
    {
        double[] rates = new double[Length];
        foreach (int variable in Equations.Slow)
        {
            rates[variable] = Equations.Rates[variable];
        }

        rates[Clock] = 1;
        Problem.Observables.Evaluate(point.AsSpan(0, Clock), rates.AsSpan(FirstIntegral));
        return rates;
    }
}
