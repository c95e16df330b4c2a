using FemCoarse.Systems;

namespace FemCoarse.Reduction.Tikhonov;

/// <summary>How a step along a branch ended.</summary>
internal enum Outcome
{
    /// <summary>At a regular point.</summary>
    Regular,

    /// <summary>Past a point where the fast Jacobian is singular, but the branch goes on.</summary>
    Crossed,

    /// <summary>At a fold.</summary>
    Folded,

    /// <summary>No step was taken, or the last ones led nowhere: at a corner, a break or the meeting of two branches.</summary>
    Stalled,

    /// <summary>The variables grow without bound while the time stands still.</summary>
    Escaped,
}

/// <summary>
/// Follows one branch, by the differentiated DAE with a parameter that is the time where the fast variables move at their
/// usual speed, and their arclength where they move much faster. Each step ends with a projection onto the constraint.
/// </summary>
internal sealed class BranchFollower
{
    /// <summary>More tries than it takes to cross a kink, and to lengthen the steps again.</summary>
    private const int Patience = 100;

    private readonly SlowFlow _flow;
    private readonly Constraint _constraint;
    private readonly DormandPrince _stepper;
    private readonly double[] _observed;
    private readonly double _tolerance;
    private readonly double _begun;
    private readonly double _span;
    private double[] _origin = [];
    private double[] _units = [];
    private double[] _direction;
    private double[] _checked;
    private double _travelled;
    private double _longest;
    private int _sign;
    private int _sinceFlip = int.MaxValue / 2;
    private int _tries;

    public BranchFollower(SlowFlow flow, double[] start, double tolerance)
    {
        (_flow, _constraint, _tolerance, _begun, Point, _checked) = (flow, flow.Constraint, tolerance, start[flow.Clock], start, start);
        SlowFastProblem problem = _constraint.Problem;
        _span = problem.Schedule.End + problem.Window;
        _observed = Array.ConvertAll(Sizes.OfValues(problem.Observables.Evaluate, problem.Averages.Count, start[..flow.Clock], _constraint.Scales), size => size > 0 ? size : 1);
        (_direction, _sign, _longest) = (flow.Rates(start), _constraint.Sign, double.PositiveInfinity);
        SetPace(1 / Speed(_direction));
        _stepper = new(Field, Rebase(), new() { RelativeTolerance = tolerance, AbsoluteTolerance = Math.Max(0.01 * tolerance, 1e-14) });
    }

    /// <summary>The point reached.</summary>
    public double[] Point { get; private set; }

    /// <summary>The last step.</summary>
    public Arc? Arc { get; private set; }

    /// <summary>Where the last step met a singular point.</summary>
    public double Singular { get; private set; }

    /// <summary>A quarter of the time in which the fast variables have been moving by their own size.</summary>
    public double Pace { get; private set; }

    /// <summary>A time that is too short to matter, yet longer than the error in the place of a fold.</summary>
    public double Instant => Math.Max(Math.Max(1e-6, 100 * _tolerance) * Pace, 1e-13 * Point[_flow.Clock]);

    public Outcome Step()
    {
        Schedule schedule = _constraint.Problem.Schedule;
        for (Arc = null; ; _stepper.MoveTo(Rebase()))
        {
            if (++_tries % Patience == 0 && Stuck() is { } stuck)
            {
                return stuck;
            }

            // What the rows could show must not slip between the stages of a step.
            if (!_stepper.TryStep(_stepper.Time + Math.Min(_longest, Math.Clamp(schedule.Step, _span / 1000, _span / 32))))
            {
                return Outcome.Stalled;
            }

            (Arc arc, bool flipped, bool turned) = (new(_stepper.LastStep(), _origin, _units), _constraint.Sign != _sign, _stepper.Rate[_flow.Clock] < 0);
            double[] direction = [.. _stepper.Rate.ToArray().Zip(_units, (rate, unit) => rate * unit)];
            bool skipped = !flipped && _sinceFlip < 6;
            Singular = flipped ? arc.LastWhere(point => SignAt(point) == _sign) : 1;
            bool corner = flipped && IsCorner(arc);
            turned |= corner;
            arc = arc with { Reach = turned ? Singular : 1 };

            // Stages on another sheet show two folds within the step, and a long projection shows a break in the equations.
            // The dense output is no guide within a step across a corner, so that step must be as short as the error allowed.
            double[] end = arc.At(arc.Reach);
            if (skipped || (corner && arc.Step.Size > Math.Max(_tolerance * Pace, 1e-13 * _stepper.Time))
                || _flow.Project(end, direction, Pace) is not { } point || !(Apart(point, end) < Math.Max(1e-6, 100 * _tolerance)))
            {
                _longest = arc.Step.Size / 2;
                continue;
            }

            _constraint.Widen(point);
            _travelled += _constraint.Distance(point, Point);
            _constraint.Narrow(Point, point, Math.Exp(-20 * Math.Abs(point[_flow.Clock] - Point[_flow.Clock]) / Pace));
            (Arc, Point, _direction, _sign, _longest) = (arc, point, direction, flipped ? -_sign : _sign, 1.5 * _longest);
            if (turned)
            {
                return Outcome.Folded;
            }

            SetPace((point[_flow.Clock] - _begun) / _travelled);
            _stepper.MoveTo(Rebase());
            return flipped ? Outcome.Crossed : Outcome.Regular;
        }
    }

    /// <summary>A point of the last step, put on the constraint with its slow variables held unless a fold forbids that.</summary>
    public double[] Polish(double[] point) =>
        _constraint.Correct(point) is { } root && _constraint.Distance(root, point) < 1e-3 ? root : _flow.Project(point, _direction, Pace) ?? point;

    private void SetPace(double time) => Pace = 0.25 * (time > 0 ? Math.Clamp(time, 1e-9 * _span, _span) : _span);

    private int SignAt(double[] point)
    {
        _constraint.Linearise(point);
        _constraint.Factor();
        return _constraint.Sign;
    }

    /// <summary>Whether the determinant leaps over zero, at a kink of abs, min or max. Both sheets then lie on one side of the kink, as at a fold.</summary>
    private bool IsCorner(Arc arc)
    {
        double Inverse(double part)
        {
            SignAt(arc.At(part));
            return _constraint.Norm(_constraint.Solve([.. _constraint.Fast.Select((index, i) => (2 + Math.Sin(i)) * _constraint.Scales[index])]));
        }

        return Inverse(Math.Max(0, Singular - 0.01)) < 3 * Inverse(0) && Inverse(Math.Min(1, Singular + 0.01)) < 3 * Inverse(1);
    }

    private double Apart(double[] left, double[] right) => Math.Max(_constraint.Distance(left, right), Math.Abs(left[_flow.Clock] - right[_flow.Clock]) / Pace);

    private Outcome? Stuck()
    {
        (double[] before, _checked) = (_checked, Point);
        double passed = Point[_flow.Clock] - before[_flow.Clock];
        return passed < 1e-9 * Pace && Enumerable.Range(0, _flow.Clock).Any(k => Math.Abs(Point[k]) > 2 * Math.Abs(before[k]) && Math.Abs(Point[k]) == _constraint.Scales[k]) ? Outcome.Escaped
            : passed < Instant && _constraint.Distance(Point, before) < 10 * Instant / Pace ? Outcome.Stalled
            : null;
    }

    /// <summary>The stepper's state for <see cref="Point"/>. The time and the integrals count from there, so that their errors do not grow with them.</summary>
    private double[] Rebase()
    {
        double[] observed = new double[_observed.Length];
        _constraint.Problem.Observables.Evaluate(Point.AsSpan(0, _flow.Clock), observed);
        for (int k = 0; k < observed.Length; k++)
        {
            _observed[k] = double.MaxNumber(_observed[k], Math.Abs(observed[k]));
        }

        (_origin, _units) = ([.. new double[_flow.Clock], .. Point[_flow.Clock..]], [.. _constraint.Scales, Pace, .. _observed.Select(size => size * Pace)]);
        return [.. Point.Select((value, k) => (value - _origin[k]) / _units[k])];
    }

    private double Speed(double[] rates) => Math.Sqrt(Inner(rates, rates));

    private double Inner(double[] left, double[] right)
    {
        double sum = 0;
        foreach (int index in _constraint.Fast)
        {
            sum += left[index] / _constraint.Scales[index] * (right[index] / _constraint.Scales[index]);
        }

        return sum / _constraint.Fast.Length;
    }

    private void Field(ReadOnlySpan<double> state, Span<double> rate)
    {
        double[] point = new double[state.Length];
        for (int k = 0; k < point.Length; k++)
        {
            point[k] = _origin[k] + (_units[k] * state[k]);
        }

        double[] rates = _flow.Rates(point);
        double factor = 1 / double.Hypot(1, Pace * Speed(rates));
        _sinceFlip = _constraint.Sign == _sign ? Math.Min(_sinceFlip + 1, Patience) : 0;

        // Past a zero of the determinant the curve keeps its direction: back in time after a fold, and onward after a crossing.
        if (_sinceFlip == 0 && (Pace * Pace * Inner(rates, _direction)) + _direction[_flow.Clock] < 0)
        {
            factor = -factor;
        }

        for (int k = 0; k < rates.Length; k++)
        {
            rate[k] = factor * rates[k] / _units[k];
        }
    }
}
