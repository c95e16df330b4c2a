using FemCoarse.Systems;

namespace FemCoarse.Reduction.Finding.Surveying;

/// <summary>Tells whether a stretch of a trajectory has become periodic, and finds its cycle.</summary>
/// <param name="system">The system.</param>
/// <param name="scalesOf">The scales for motion within some bounds.</param>
/// <param name="cancellation">Stops the work.</param>
internal sealed class CycleSearch(OdeSystem system, Func<StateBounds, StateScales> scalesOf, CancellationToken cancellation)
{
    /// <summary>A return this near, in the scales, is worth trying to close.</summary>
    private const double NearReturn = 1e-4;

    /// <summary>A closed orbit that returns this near before its end is several turns of a shorter one.</summary>
    private const double ExactReturn = 1e-7;

    /// <summary>Longer orbits are not told from a torus or chaos.</summary>
    private const int MostCrossings = 64;

    private const int Bisections = 50;

    public Cycle? From(HermiteCurve stretch)
    {
        if (ReturnTime(stretch, scalesOf(stretch.BoundsFrom(stretch.Time(0))), NearReturn) is not { } period)
        {
            return null;
        }

        double turnBegins = stretch.Time(^1) - period;
        StateScales scales = scalesOf(stretch.BoundsFrom(turnBegins));
        var shooting = new Shooting(system, scales, cancellation);
        var closed = shooting.Close(stretch[^1].ToArray(), period);
        if (closed is not ({ } orbit, bool attracts))
        {
            return null;
        }

        // With a negative multiplier, a trajectory returns nearer after two turns than after one.
        period = ReturnTime(orbit.Curve, scales, ExactReturn) ?? orbit.Curve.Duration;
        orbit = attracts ? shooting.Close(Origin(orbit), period)?.Orbit ?? orbit : orbit;
        return new(system, orbit, attracts);
    }

    /// <summary>Where the phase is 0: at the peak of the first variable that moves, or at 0 if that is an angle.</summary>
    private static double[] Origin(ShotOrbit orbit)
    {
        HermiteCurve curve = orbit.Curve;
        StateBounds bounds = curve.BoundsFrom(0);
        StateScales scales = orbit.Scales;
        int axis = Enumerable.Range(0, scales.Dimension).FirstOrDefault(k => bounds.Width(k) > NearReturn * scales.Sizes[k]);
        double Height(double value) => scales.Periods[axis] > 0 && bounds.Width(axis) > scales.Periods[axis] / 2
            ? Math.Cos(Math.Tau * value / scales.Periods[axis])
            : (value - bounds.High[axis]) / scales.Sizes[axis];
        double HeightAt(double time) => Height(curve.At(time - (curve.Duration * Math.Floor(time / curve.Duration)))[axis]);

        int peak = Enumerable.Range(0, curve.Count - 1).MaxBy(sample => Height(curve[sample][axis]));
        double before = peak > 0 ? curve.Time(peak - 1) : curve.Time(^2) - curve.Duration;
        double after = curve.Time(peak + 1);
        double step = NearReturn * (after - before);
        double top = Bisect(before, after, time => HeightAt(time - step) - HeightAt(time + step));
        return curve.At(top < 0 ? top + curve.Duration : top);
    }

    /// <summary>The time since a curve last came through the plane across its end, within reach of that end.</summary>
    private static double? ReturnTime(HermiteCurve curve, StateScales scales, double reach)
    {
        double[] end = curve[^1].ToArray();
        double[] velocity = curve.Slope(^1).ToArray();
        int crossings = 0;
        for (int piece = curve.Count - 3; piece >= 0 && crossings < MostCrossings; piece--)
        {
            if (Ahead(curve[piece]) < 0 && Ahead(curve[piece + 1]) >= 0)
            {
                crossings++;
                double time = Bisect(curve.Time(piece), curve.Time(piece + 1), t => Ahead(curve.At(t)));
                if (scales.Distance(curve.At(time), end) < reach && Leaves(piece))
                {
                    return curve.Time(^1) - time;
                }
            }
        }

        return null;

        double Ahead(ReadOnlySpan<double> state)
        {
            double sum = 0;
            for (int axis = 0; axis < end.Length; axis++)
            {
                sum += scales.Difference(axis, state[axis], end[axis]) * velocity[axis] / scales.Sizes[axis];
            }

            return sum;
        }

        // The jitter of a state at rest is no turn.
        bool Leaves(int piece) => Enumerable.Range(piece, curve.Count - piece)
            .Any(sample => scales.Distance(curve[sample], end) > Math.Sqrt(NearReturn));
    }

    /// <summary>Where a function that rises through 0 between two times does so.</summary>
    private static double Bisect(double low, double high, Func<double, double> function)
    {
        for (int i = 0; i < Bisections; i++)
        {
            double middle = (low + high) / 2;
            (low, high) = function(middle) < 0 ? (middle, high) : (low, middle);
        }

        return high;
    }
}
