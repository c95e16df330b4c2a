using FemCoarse.Reduction.Equilibria;
using FemCoarse.Systems.Stepping;

namespace FemCoarse.Reduction.Tikhonov;

/// <summary>How a step along a branch ended.</summary>
internal enum ArcEnd
{
    /// <summary>At a regular point.</summary>
    Regular,

    /// <summary>Past a point where the fast Jacobian is singular, but the branch goes on.</summary>
    Crossed,

    /// <summary>At a fold.</summary>
    Folded,

    /// <summary>
    /// No step was taken, or the last ones led nowhere: at a corner, a break or the meeting of two branches.
    /// </summary>
    Stalled,

    /// <summary>The variables grow without bound while the time stands still.</summary>
    Diverged,
}

/// <summary>
/// Follows one branch by steps of an <see cref="ArclengthField"/>. Each ends with a projection onto the curve.
/// </summary>
internal sealed class BranchFollower
{
    /// <summary>More tries than it takes to cross a kink, and to lengthen the steps again.</summary>
    private const int TriesBetweenProgressTests = 100;

    /// <summary>
    /// What the rows could show must not slip between the stages of a step, so a run has this many or more.
    /// </summary>
    private const double FewestSteps = 32;

    /// <summary>After a rejection has shortened the steps, each accepted one may be this much longer.</summary>
    private const double StepRecovery = 1.5;

    /// <summary>A shorter part of the time reached is lost in its round-off.</summary>
    private const double TimeRoundOff = 1e-13;

    /// <summary>
    /// Scales fall by at most this many factors of e in one time scale. A variable passes through zero too quickly to
    /// lose much of its scale.
    /// </summary>
    private const double FastestNarrowing = 20;

    /// <summary>
    /// As a part of the scales. A root further from a point of the curve is on the other sheet of a fold.
    /// </summary>
    private const double LongestPolish = 1e-3;

    /// <summary>
    /// As a part of the time scale. If less time passes while a variable doubles, the solution diverges.
    /// </summary>
    private const double StandingTime = 1e-9;

    /// <summary>A branch has stalled if it has moved by less than this many times the resolution.</summary>
    private const double StalledMove = 10;

    /// <summary>How far to each side of a singular point J⁻¹ is measured, as a part of the step.</summary>
    private const double CornerOffset = 0.01;

    /// <summary>That near a smooth zero of the determinant, J⁻¹ has grown by far more than this.</summary>
    private const double MostGrowthAtCorner = 3;

    private readonly BranchCurve _curve;
    private readonly FastEquations _equations;
    private readonly ArclengthField _field;
    private readonly Stepper _stepper;
    private readonly double _tolerance;
    private readonly double _startTime;
    private readonly double _longestStep;
    private double _stepLimit = double.PositiveInfinity;
    private double[] _lastTested;
    private double _travelled;
    private int _tries;

    public BranchFollower(BranchCurve curve, double[] start, double tolerance)
    {
        _curve = curve;
        _equations = curve.Equations;
        _tolerance = tolerance;
        _startTime = curve.TimeOf(start);
        _lastTested = start;
        Point = start;
        double duration = curve.Duration;
        _longestStep = Math.Clamp(curve.Problem.Schedule.Step, duration / Schedule.MostRows, duration / FewestSteps);

        // A variable near zero is held to a hundredth of its scale, as far as round-off allows.
        double absoluteTolerance = Math.Max(0.01 * tolerance, 1e-14);
        _field = new(curve, start);
        _stepper = Stepper.Explicit(_field.Evaluate, _field.Rebase(start), tolerance, absoluteTolerance);
    }

    /// <summary>The point reached.</summary>
    public double[] Point { get; private set; }

    /// <summary>The last step, if one was taken.</summary>
    public Arc? Arc { get; private set; }

    /// <summary>The place on the last step where it met a singular point.</summary>
    public double SingularPlace { get; private set; }

    /// <summary>
    /// A part of the scales that is too small to matter, yet well above the error in the place of a fold.
    /// </summary>
    public double Resolution => Instant / _field.TimeScale;

    /// <summary>The same as a time.</summary>
    public double Instant => Math.Max(ErrorBound * _field.TimeScale, TimeRoundOff * _curve.TimeOf(Point));

    /// <summary>As a part of the scales: surely more than the error of a step.</summary>
    private double ErrorBound => Math.Max(1e-6, 100 * _tolerance);

    public ArcEnd Step()
    {
        Arc = null;
        while (true)
        {
            _tries++;
            if (_tries % TriesBetweenProgressTests == 0 && LackOfProgress() is { } stuck)
            {
                return stuck;
            }

            if (!_stepper.TryStep(_stepper.Time + Math.Min(_stepLimit, _longestStep)))
            {
                return ArcEnd.Stalled;
            }

            ArcEnd? end = TryAccept();
            if (end != ArcEnd.Folded)
            {
                _stepper.MoveTo(_field.Rebase(Point));
            }

            if (end is { } accepted)
            {
                return accepted;
            }
        }
    }

    /// <summary>
    /// A point of the last step, put on the curve with its slow variables held, unless a fold forbids that.
    /// </summary>
    public double[] Polish(double[] point)
    {
        if (_equations.Correct(point) is { } root && _equations.Distance(root, point) < LongestPolish)
        {
            return root;
        }

        return _curve.Project(point, _field.Direction, _field.TimeScale) ?? point;
    }

    /// <summary>
    /// Moves to the end of the stepper's last step, or to a fold within it. Null if a shorter step is needed.
    /// </summary>
    private ArcEnd? TryAccept()
    {
        var arc = new Arc(_stepper.LastStep(), _field.Origin, _field.Units);
        double[] direction = _field.TangentOf(_stepper.Rate);
        bool changedSheet = _equations.Sign != _field.Sign;
        SingularPlace = changedSheet ? arc.LastWhere(IsOnSheet) : 1;
        bool isCorner = changedSheet && IsCorner(arc);
        bool folded = isCorner || direction[_curve.Clock] < 0;
        arc = arc with { Reach = folded ? SingularPlace : 1 };

        bool passedTwoFolds = !changedSheet && _field.LeftSheet;

        // The dense output is no guide within a step across a corner, so that must be as short as the error allowed.
        double longestAcrossCorner = Math.Max(_tolerance * _field.TimeScale, TimeRoundOff * _stepper.Time);
        bool blursCorner = isCorner && arc.Step.Size > longestAcrossCorner;
        if (passedTwoFolds || blursCorner || ProjectEnd(arc, direction) is not { } point)
        {
            _stepLimit = arc.Step.Size / 2;
            return null;
        }

        UpdateScales(point);
        Arc = arc;
        Point = point;
        _field.Direction = direction;
        _field.Sign *= changedSheet ? -1 : 1;
        _stepLimit *= StepRecovery;
        if (folded)
        {
            return ArcEnd.Folded;
        }

        _field.SetMoveTime((_curve.TimeOf(point) - _startTime) / _travelled);
        return changedSheet ? ArcEnd.Crossed : ArcEnd.Regular;
    }

    /// <summary>Null if the curve is further off than a step can err, which shows a break in the equations.</summary>
    private double[]? ProjectEnd(Arc arc, double[] direction)
    {
        double[] end = arc.At(arc.Reach);
        if (_curve.Project(end, direction, _field.TimeScale) is not { } point)
        {
            return null;
        }

        double distance = Math.Max(_equations.Distance(point, end), TimeBetween(point, end) / _field.TimeScale);
        return distance < ErrorBound ? point : null;
    }

    private void UpdateScales(double[] next)
    {
        _equations.WidenScales(next);
        _travelled += _equations.Distance(next, Point);
        double leastKept = Math.Exp(-FastestNarrowing * TimeBetween(next, Point) / _field.TimeScale);
        _curve.Narrowing.Follow(Point, next, leastKept);
    }

    private double TimeBetween(double[] one, double[] other) => Math.Abs(_curve.TimeOf(one) - _curve.TimeOf(other));

    private bool IsOnSheet(double[] point)
    {
        _equations.FactorAt(point);
        return _equations.Sign == _field.Sign;
    }

    /// <summary>
    /// Whether the determinant leaps over zero, at a kink of abs, min or max. Both sheets then lie on one side of the
    /// kink, as at a fold.
    /// </summary>
    private bool IsCorner(Arc arc)
    {
        // Unequal entries, so that no symmetry hides the null vector from them.
        double[] probe = new double[_equations.Fast.Length];
        for (int i = 0; i < probe.Length; i++)
        {
            probe[i] = (2 + Math.Sin(i)) * _equations.Scales[_equations.Fast[i]];
        }

        double before = Math.Max(0, SingularPlace - CornerOffset);
        double after = Math.Min(1, SingularPlace + CornerOffset);
        return InverseSize(before) < MostGrowthAtCorner * InverseSize(0)
            && InverseSize(after) < MostGrowthAtCorner * InverseSize(1);

        double InverseSize(double place)
        {
            _equations.FactorAt(arc.At(place));
            return _equations.Norm(_equations.Solve(probe));
        }
    }

    /// <summary>Why the tries since the last call have led nowhere, or null if they have led on.</summary>
    private ArcEnd? LackOfProgress()
    {
        double[] before = _lastTested;
        _lastTested = Point;
        double passed = _curve.TimeOf(Point) - _curve.TimeOf(before);
        if (passed < StandingTime * _field.TimeScale && HasDoubledToNewPeak(before))
        {
            return ArcEnd.Diverged;
        }

        bool hasStalled = passed < Instant && _equations.Distance(Point, before) < StalledMove * Resolution;
        return hasStalled ? ArcEnd.Stalled : null;
    }

    private bool HasDoubledToNewPeak(double[] before)
    {
        for (int variable = 0; variable < _equations.Dimension; variable++)
        {
            double size = Math.Abs(Point[variable]);
            if (size > 2 * Math.Abs(before[variable]) && size == _equations.Scales[variable])
            {
                return true;
            }
        }

        return false;
    }
}
