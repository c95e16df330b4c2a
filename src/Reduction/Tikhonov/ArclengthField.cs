using FemCoarse.Reduction.Equilibria;

namespace FemCoarse.Reduction.Tikhonov;

/// <summary>
/// The differentiated DAE as a stepper sees it. Its parameter is the time where the fast variables move at their usual
/// speed, and their arclength where they move much faster. Its state is a point in units of the scales.
/// </summary>
internal sealed class ArclengthField
{
    /// <summary>The evaluations in one step of the explicit method.</summary>
    private const int StagesInStep = 6;

    /// <summary>The time scale is this part of the time in which the fast variables move by their scales.</summary>
    private const double TimeScalePart = 0.25;

    /// <summary>As a part of the run. A start at a fold has an infinite speed.</summary>
    private const double ShortestMoveTime = 1e-9;

    private readonly BranchCurve _curve;
    private readonly FastEquations _equations;
    private readonly double[] _observableSizes;
    private int _stagesOnSheet = StagesInStep;

    public ArclengthField(BranchCurve curve, double[] start)
    {
        _curve = curve;
        _equations = curve.Equations;
        _observableSizes = VariableSizes.OfObservables(curve.Problem, start[..curve.Clock], _equations.Scales);
        Direction = curve.Rates(start);
        Sign = _equations.Sign;
        SetMoveTime(1 / Speed(Direction));
    }

    /// <summary>The tangent at the last point reached.</summary>
    public double[] Direction { get; set; }

    /// <summary>The sign of det J on the sheet that is being followed. A fold or a crossing changes it.</summary>
    public int Sign { get; set; }

    /// <summary>The time that counts for as much as a fast variable's scale.</summary>
    public double TimeScale { get; private set; }

    /// <summary>A point is this, plus the stepper's state times <see cref="Units"/>.</summary>
    public double[] Origin { get; private set; } = [];

    public double[] Units { get; private set; } = [];

    /// <summary>Whether any stage of the last step was on a sheet of the other sign.</summary>
    public bool LeftSheet => _stagesOnSheet < StagesInStep;

    /// <summary>
    /// Sets the time scale, from the time in which the fast variables have been moving by their scales.
    /// </summary>
    public void SetMoveTime(double time)
    {
        double duration = _curve.Duration;
        TimeScale = TimeScalePart * (time > 0 ? Math.Clamp(time, ShortestMoveTime * duration, duration) : duration);
    }

    /// <summary>
    /// Takes up the present scales, and gives the stepper's state for a point. The time and the integrals count from
    /// there, so that their errors do not grow with them.
    /// </summary>
    public double[] Rebase(double[] point)
    {
        int clock = _curve.Clock;
        double[] observed = new double[_observableSizes.Length];
        _curve.Problem.Observables.Evaluate(point.AsSpan(0, clock), observed);
        Origin = [.. new double[clock], .. point.AsSpan(clock)];
        Units = [.. _equations.Scales, TimeScale, .. new double[observed.Length]];
        for (int k = 0; k < observed.Length; k++)
        {
            _observableSizes[k] = double.MaxNumber(_observableSizes[k], Math.Abs(observed[k]));
            Units[_curve.FirstIntegral + k] = _observableSizes[k] * TimeScale;
        }

        double[] state = new double[point.Length];
        for (int k = 0; k < state.Length; k++)
        {
            state[k] = (point[k] - Origin[k]) / Units[k];
        }

        return state;
    }

    /// <summary>The tangent that goes with a rate of the stepper's.</summary>
    public double[] TangentOf(ReadOnlySpan<double> rate)
    {
        double[] tangent = new double[rate.Length];
        for (int k = 0; k < tangent.Length; k++)
        {
            tangent[k] = rate[k] * Units[k];
        }

        return tangent;
    }

    public void Evaluate(ReadOnlySpan<double> state, Span<double> rate)
    {
        double[] point = new double[state.Length];
        for (int k = 0; k < point.Length; k++)
        {
            point[k] = Origin[k] + (Units[k] * state[k]);
        }

        double[] rates = _curve.Rates(point);
        bool isOnSheet = _equations.Sign == Sign;
        _stagesOnSheet = isOnSheet ? Math.Min(_stagesOnSheet + 1, StagesInStep) : 0;

        // Past a zero of the determinant the curve keeps its direction: back in time after a fold, on after a crossing.
        double clockRate = 1 / double.Hypot(1, TimeScale * Speed(rates));
        if (!isOnSheet && OpposesDirection(rates))
        {
            clockRate = -clockRate;
        }

        for (int k = 0; k < rates.Length; k++)
        {
            rate[k] = clockRate * rates[k] / Units[k];
        }
    }

    private bool OpposesDirection(double[] rates) =>
        (TimeScale * TimeScale * Inner(rates, Direction)) + Direction[_curve.Clock] < 0;

    private double Speed(double[] rates) => Math.Sqrt(Inner(rates, rates));

    /// <summary>The mean product over the fast variables, in units of their scales.</summary>
    private double Inner(double[] left, double[] right)
    {
        double[] scales = _equations.Scales;
        double sum = 0;
        foreach (int variable in _equations.Fast)
        {
            sum += left[variable] / scales[variable] * (right[variable] / scales[variable]);
        }

        return sum / _equations.Fast.Length;
    }
}
