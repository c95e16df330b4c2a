using FemCoarse.Mesh;
using FemCoarse.Systems;
using FemCoarse.Systems.Stepping;

namespace FemCoarse.Reduction.Finding.Surveying;

/// <summary>
/// Follows one trajectory until it is clear where it ends up. It goes in stretches of ever more steps, so no time scale
/// has to be known, and the work is bounded whatever the system does.
/// </summary>
internal sealed class LongRun
{
    /// <summary>The error of a step, as a part of how far each variable has lately moved.</summary>
    private const double Tolerance = 1e-9;

    private const double RoundOff = 1e-15;
    private const int FirstStretch = 256;

    /// <summary>Some hundreds of turns. Motion that has not settled in a stretch so long is taken not to.</summary>
    private const int RecurrentStretch = 16_384;

    private const int LastStretch = 524_288;
    private const int StepsPerTurnOfAngle = 16;

    /// <summary>No variable, and no time, of a bounded motion is as large.</summary>
    private const double Unbounded = 1e100;

    /// <summary>A trajectory so many widths outside the box has left for good.</summary>
    private const double FarOutside = 20;

    /// <summary>A variable that moves by less than this part of its scale in a stretch is at rest.</summary>
    private const double AtRest = 1e-8;

    /// <summary>A trajectory this near a stable root, in the scales, and closing in, will reach it.</summary>
    private const double NearRoot = 1e-3;

    /// <summary>A variable that moves by less than this part of what the others do, each in its scale, is flat.</summary>
    private const double Flat = 1e-3;

    /// <summary>The bounds of a steady motion shift by less than this part of their width between stretches.</summary>
    private const double SteadyShift = 0.25;

    /// <summary>A state that rests on an unstable equilibrium is moved off it by this part of the scales.</summary>
    private const double Nudge = 1e-6;

    private readonly OdeSystem _system;
    private readonly Grid? _box;
    private readonly double[] _periods;
    private readonly CancellationToken _cancellation;
    private OdeSolver _solver;
    private StateBounds _recent;

    /// <param name="system">The system.</param>
    /// <param name="start">Where the trajectory starts.</param>
    /// <param name="box">It gives the scales and the angles, and ends a trajectory that is far outside it.</param>
    /// <param name="cancellation">Stops the work.</param>
    public LongRun(OdeSystem system, double[] start, Grid? box, CancellationToken cancellation)
    {
        _system = system;
        _box = box;
        _cancellation = cancellation;
        _periods = box is null ? AnglePeriods.Of(system, start) : [.. box.Axes.Select(a => a.Periodic ? a.Length : 0)];
        _recent = new(start);
        Bounds = new(start);

        // Nothing is known yet of a variable that starts at 0, so its tolerance errs on the small side.
        double least = start.Where(value => value != 0).Select(Math.Abs).DefaultIfEmpty(1).Min();
        double[] tolerances = [.. start.Select(value => RoundOff * (value == 0 ? Nudge * least : Math.Abs(value)))];
        _solver = new(system, start, RoundOff, tolerances);
    }

    /// <summary>Those of the whole run.</summary>
    public StateBounds Bounds { get; }

    public long Steps { get; private set; }

    public double Time => _solver.Time;

    /// <summary>Whether it blew up, went where H is not defined, or left the box for good.</summary>
    public bool Escaped { get; private set; }

    /// <summary>A variable that was still moving on when the steps ran out.</summary>
    public int? Drifting { get; private set; }

    /// <summary>Where the trajectory ends up: one of the known sets, or a new one. Null if there is no such set.</summary>
    public Destination? Follow(IReadOnlyList<Destination> known)
    {
        for (int steps = FirstStretch; steps <= LastStretch; steps *= 2)
        {
            StateBounds before = _recent;
            HermiteCurve stretch = Advance(steps);
            if (Escaped)
            {
                return null;
            }

            Destination? settled = known.FirstOrDefault(set => set is not RecurrentSet && set.IsReachedBy(stretch))
                ?? (Destination?)RestingPlace(stretch)
                ?? new CycleSearch(_system, ScalesOf, _cancellation).From(stretch)
                ?? known.FirstOrDefault(set => set.IsReachedBy(stretch));
            if (settled is Equilibrium root)
            {
                return known.OfType<Equilibrium>().FirstOrDefault(root.IsSameAs) ?? root;
            }

            if (settled is Cycle cycle)
            {
                return known.OfType<Cycle>().FirstOrDefault(other => other.IsReachedBy(cycle.Curve)) ?? cycle;
            }

            if (settled is not null)
            {
                return settled;
            }

            double allowedShift = steps == LastStretch ? 2 * SteadyShift : SteadyShift;
            Drifting = MovingOn(before, allowedShift);
            if (steps >= RecurrentStretch && Drifting is null)
            {
                return new RecurrentSet(_system, stretch, ScalesOf(_recent));
            }
        }

        return null;
    }

    /// <summary>The scales of the whole run: the box's widths, or else how far each variable has moved.</summary>
    public StateScales WholeScales()
    {
        int n = _system.Dimension;
        double[] turning = [.. _periods.Select((period, axis) => IsAngle(axis) ? period : 0)];
        double[] sizes = new double[n];
        for (int axis = 0; axis < n; axis++)
        {
            bool hasMoved = Bounds.Width(axis) > AtRest * Bounds.Magnitude(axis);
            double own = hasMoved ? Bounds.Width(axis) : Bounds.Magnitude(axis);
            sizes[axis] = _box?.Axes[axis].Length ?? (turning[axis] > 0 ? turning[axis] : own);
        }

        double typical = sizes.Max() > 0 ? sizes.Max() : 1;
        return new([.. sizes.Select(size => size > 0 ? size : typical)], turning);
    }

    /// <summary>Without a box, a variable in which H is periodic is an angle once it has gone round.</summary>
    private bool IsAngle(int axis) => _periods[axis] > 0 && (_box is not null || Bounds.Width(axis) > _periods[axis]);

    /// <summary>The scales of the motion within some bounds. A flat variable keeps its proportion to the others.</summary>
    private StateScales ScalesOf(StateBounds bounds)
    {
        StateScales whole = WholeScales();
        double[] parts =
            [.. whole.Sizes.Select((size, axis) => IsAngle(axis) ? Math.Min(1, bounds.Width(axis) / size) : bounds.Width(axis) / size)];
        double largest = Math.Max(parts.Max(), AtRest);
        return whole with { Sizes = [.. whole.Sizes.Zip(parts, (size, part) => size * (part > Flat * largest ? part : largest))] };
    }

    private HermiteCurve Advance(int steps)
    {
        var stretch = new HermiteCurve(_system.Dimension);
        stretch.Add(Time, _solver.State, _solver.Rate);
        StateBounds before = _recent;
        _recent = new(_solver.State);
        for (int step = 0; step < steps && Time < Unbounded && !Escaped; step++)
        {
            _cancellation.ThrowIfCancellationRequested();
            Steps++;
            PrepareStep(before);
            Escaped = !_solver.TryStep(Unbounded) || IsFarOut(_solver.State);
            if (!Escaped)
            {
                stretch.Add(Time, _solver.State, _solver.Rate);
                _recent.Include(_solver.State);
                Bounds.Include(_solver.State);
            }
        }

        // Time runs out only where the steps grow without bound: at rest, or in a steady drift.
        Escaped |= stretch.Count == 1;
        return stretch;
    }

    private void PrepareStep(StateBounds before)
    {
        for (int axis = 0; axis < _periods.Length; axis++)
        {
            double moved = Math.Max(before.Width(axis), _recent.Width(axis));
            if (_periods[axis] > 0)
            {
                moved = Math.Min(moved, _periods[axis]);
                double turnTime = _periods[axis] / Math.Abs(_solver.Rate[axis]);
                _solver.NextStep = Math.Min(_solver.NextStep, turnTime / StepsPerTurnOfAngle);
            }

            double floor = RoundOff * Math.Max(Bounds.Magnitude(axis), _box?.Axes[axis].Length ?? 0);
            if (floor > 0)
            {
                _solver.Trial.AbsoluteTolerances[axis] = (Tolerance * moved) + floor;
            }
        }
    }

    private bool IsFarOut(ReadOnlySpan<double> state)
    {
        for (int axis = 0; axis < state.Length; axis++)
        {
            bool isOutside = _box?.Axes[axis] is { Periodic: false } range
                && Math.Max(range.Min - state[axis], state[axis] - range.Max) > FarOutside * range.Length;
            if (isOutside || Math.Abs(state[axis]) > Unbounded)
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>The equilibrium that a stretch has reached. One that repels is left instead, by a nudge.</summary>
    private Equilibrium? RestingPlace(HermiteCurve stretch)
    {
        StateScales scales = WholeScales();
        double[] end = stretch[^1].ToArray();
        Equilibrium? root = Equilibrium.Near(_system, end, scales);
        double distance = root is null ? double.PositiveInfinity : scales.Distance(end, root.State);
        if (root is { Attracts: true } && distance < NearRoot * Math.Min(1, scales.Distance(stretch[0], root.State)))
        {
            return root;
        }

        StateBounds lately = stretch.BoundsFrom(stretch.Time(stretch.Count / 2));
        if (Enumerable.Range(0, end.Length).Any(axis => lately.Width(axis) > AtRest * scales.Sizes[axis]))
        {
            return null;
        }

        // A variable that is still growing from next to nothing has not come to rest.
        root = distance < NearRoot ? root! : new Equilibrium(_system, end, scales);
        if (!root.Repels)
        {
            return root;
        }

        double[] nudged = [.. end.Select((value, axis) => value + (Nudge * scales.Sizes[axis] / (axis + 1)))];
        _solver = new(_system, nudged, RoundOff, _solver.Trial.AbsoluteTolerances)
        {
            NextStep = Nudge / root.Rates.Max(rate => rate.Magnitude),
        };
        return null;
    }

    /// <summary>The variable whose bounds have shifted most since the stretch before, if they have by too much.</summary>
    private int? MovingOn(StateBounds before, double allowedShift)
    {
        double[] sizes = ScalesOf(_recent).Sizes;
        double Shift(int axis) => IsAngle(axis)
            ? 0
            : Math.Max(Math.Abs(_recent.Low[axis] - before.Low[axis]), Math.Abs(_recent.High[axis] - before.High[axis]))
                / sizes[axis];
        int most = Enumerable.Range(0, sizes.Length).MaxBy(Shift);
        return Shift(most) > allowedShift ? most : null;
    }
}
