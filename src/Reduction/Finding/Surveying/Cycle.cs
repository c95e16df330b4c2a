using FemCoarse.Systems;

namespace FemCoarse.Reduction.Finding.Surveying;

/// <summary>A closed orbit. If it attracts, it has Floquet modes, and can place a nearby state on its isochron.</summary>
internal sealed class Cycle : Destination
{
    /// <summary>A trajectory that ends this near, in the scales, has joined the cycle.</summary>
    private const double Joined = 1e-3;

    /// <summary>A time is settled once it changes by less than this part of the period.</summary>
    private const double SettledTime = 1e-9;

    private const int MostCorrections = 10;
    private const int StatesListed = 256;

    private readonly SampleGroup[] _groups;

    public Cycle(OdeSystem system, ShotOrbit orbit, bool attracts)
        : base(orbit.Scales, orbit.Curve.BoundsFrom(0))
    {
        Curve = orbit.Curve;
        Modes = attracts ? FloquetMode.Of(orbit) : [];
        ShrinksVolume = RecurrentSet.ShrinksVolume(system, Curve, Scales);
        int size = (int)Math.Sqrt(Curve.Count);
        _groups = [.. Enumerable.Range(0, Curve.Count - 1).Chunk(size).Select(Group)];
    }

    /// <summary>From time 0 to the period.</summary>
    public HermiteCurve Curve { get; }

    public double Period => Curve.Duration;

    /// <summary>As <see cref="FloquetMode.Of"/> gives them. None unless it attracts.</summary>
    public IReadOnlyList<FloquetMode> Modes { get; }

    public override bool Attracts => Modes.Count > 0;

    /// <summary>True also of one of a family of cycles that each attract among the states with their integrals.</summary>
    public bool ShrinksVolume { get; }

    public override double[] States => Curve.Evenly(StatesListed);

    public override bool IsReachedBy(HermiteCurve stretch) =>
        Attracts && TryLocate(stretch[^1], Joined, new double[Scales.Dimension], out _);

    public override LimitSet Describe(CancellationToken cancellation) => new(LimitSetKind.Cycle, Curve[0].ToArray())
    {
        Attracts = Attracts,
        Period = Period,
        Rates = [.. Modes.Skip(1).Select(mode => mode.Exponent)],
    };

    /// <summary>Finds the point of the cycle whose isochron, taken as a plane, holds a state.</summary>
    /// <param name="state">The state.</param>
    /// <param name="reach">The longest offset to accept, in the scales.</param>
    /// <param name="offset">Receives the state less the point, in the scales.</param>
    /// <param name="time">The point's time.</param>
    public bool TryLocate(ReadOnlySpan<double> state, double reach, Span<double> offset, out double time)
    {
        // Strands of a cycle may lie closer together than its samples do, so every group within reach is tried.
        foreach (SampleGroup group in _groups)
        {
            if (Scales.Distance(state, Curve[group.Middle]) > group.Radius + reach)
            {
                continue;
            }

            time = Curve.Time(NearestSample(group, state));
            if (TrySettle(state, offset, ref time) && Length(offset) <= reach)
            {
                return true;
            }
        }

        time = double.NaN;
        return false;
    }

    private static double Length(ReadOnlySpan<double> vector)
    {
        double sum = 0;
        foreach (double entry in vector)
        {
            sum += entry * entry;
        }

        return Math.Sqrt(sum);
    }

    private SampleGroup Group(int[] pieces)
    {
        int middle = pieces[pieces.Length / 2];
        double radius = pieces.Max(piece =>
            Scales.Distance(Curve[piece], Curve[middle]) + Scales.Distance(Curve[piece], Curve[piece + 1]));
        return new(pieces[0], pieces[^1] + 1, middle, radius);
    }

    private int NearestSample(SampleGroup group, ReadOnlySpan<double> state)
    {
        int nearest = group.First;
        double least = double.PositiveInfinity;
        for (int sample = group.First; sample <= group.Last; sample++)
        {
            double distance = Scales.Distance(state, Curve[sample]);
            if (distance < least)
            {
                least = distance;
                nearest = sample;
            }
        }

        return nearest;
    }

    /// <summary>The offset's component along the cycle is a time, by which the point is moved until none is left.</summary>
    private bool TrySettle(ReadOnlySpan<double> state, Span<double> offset, ref double time)
    {
        for (int correction = 0; correction < MostCorrections; correction++)
        {
            int piece = Curve.PieceAt(time);
            Curve.Interpolate(piece, time, offset);
            for (int axis = 0; axis < offset.Length; axis++)
            {
                offset[axis] = Scales.Difference(axis, state[axis], offset[axis]);
            }

            double lead = Modes[0].Component(piece, time, offset).Real;
            if (!(Math.Abs(lead) > SettledTime * Period))
            {
                return double.IsFinite(lead);
            }

            time += lead;
            time -= Period * Math.Floor(time / Period);
        }

        return false;
    }

    /// <summary>Consecutive samples, within a ball around the middle one.</summary>
    private readonly record struct SampleGroup(int First, int Last, int Middle, double Radius);
}
