using FemCoarse.Systems;
using FemCoarse.Systems.Stepping;

namespace FemCoarse.Reduction.Finding.Surveying;

/// <summary>A torus or a chaotic set, known by a long stretch of one trajectory on it.</summary>
internal sealed class RecurrentSet : Destination
{
    /// <summary>Volumes that shrink by less than exp(-this) along a whole stretch are conserved on average.</summary>
    private const double LeastContraction = 1e-3;

    /// <summary>
    /// A flow may conserve volume only on average. Its net contraction is then below this part of the gross one.
    /// </summary>
    private const double LeastNetPart = 0.01;

    /// <summary>Interpolation spoils the balance of data far more.</summary>
    private const double LeastNetPartInData = 0.3;

    /// <summary>Sets are compared by the cells that they visit, with so many to the scale of each variable.</summary>
    private const int CellsAcross = 8;

    /// <summary>A stretch has joined the set if this part of it lies in the set's cells,</summary>
    private const double LeastPartInside = 0.8;

    /// <summary>and it visits this part of those cells.</summary>
    private const double LeastPartVisited = 0.4;

    /// <summary>
    /// On a torus neighbours part in proportion to time, which over a stretch is a factor below exp(this).
    /// </summary>
    private const double MostGrowthOnTorus = 10;

    private const double TangentTolerance = 1e-7;
    private const int MostTangentSteps = 200_000;
    private const int StatesListed = 256;

    private readonly OdeSystem _system;
    private readonly HermiteCurve _stretch;
    private readonly HashSet<long> _cells;

    public RecurrentSet(OdeSystem system, HermiteCurve stretch, StateScales scales)
        : base(scales, stretch.BoundsFrom(stretch.Time(0)))
    {
        _system = system;
        _stretch = stretch;
        _cells = [.. CellsOf(stretch)];
        Attracts = ShrinksVolume(system, stretch, scales);
    }

    public override bool Attracts { get; }

    public override double[] States => _stretch.Evenly(StatesListed);

    public HermiteCurve Stretch => _stretch;

    /// <summary>Whether the divergence of H is negative on average along a curve.</summary>
    public static bool ShrinksVolume(OdeSystem system, HermiteCurve curve, StateScales scales)
    {
        int n = system.Dimension;
        double[] jacobian = new double[n * n];
        double net = 0;
        double gross = 0;
        for (int sample = 0; sample < curve.Count; sample++)
        {
            system.Derivatives.Evaluate(curve[sample], scales.Sizes, jacobian);
            double span = (curve.Time(Math.Min(sample + 1, curve.Count - 1)) - curve.Time(Math.Max(sample - 1, 0))) / 2;
            for (int axis = 0; axis < n; axis++)
            {
                net += span * jacobian[axis * (n + 1)];
                gross += span * Math.Abs(jacobian[axis * (n + 1)]);
            }
        }

        return net < -Math.Max(LeastContraction, (system.Rates.IsSampled ? LeastNetPartInData : LeastNetPart) * gross);
    }

    public override bool IsReachedBy(HermiteCurve stretch)
    {
        long[] inside = [.. CellsOf(stretch).Where(_cells.Contains)];
        return inside.Length >= LeastPartInside * stretch.Count
            && inside.Distinct().Count() >= LeastPartVisited * _cells.Count;
    }

    public override LimitSet Describe(CancellationToken cancellation)
    {
        (double growth, double time) = TangentGrowth(cancellation);
        bool isChaotic = growth > MostGrowthOnTorus;
        return new(isChaotic ? LimitSetKind.Chaos : LimitSetKind.Torus, _stretch[^1].ToArray())
        {
            Attracts = Attracts,
            Rates = isChaotic ? [growth / time] : [],
        };
    }

    private IEnumerable<long> CellsOf(HermiteCurve curve) => Enumerable.Range(0, curve.Count).Select(sample =>
    {
        const int Reach = 4 * CellsAcross;
        long cell = 0;
        for (int axis = 0; axis < Scales.Dimension; axis++)
        {
            double position = CellsAcross * Scales.Difference(axis, curve[sample][axis], _stretch[^1][axis]);
            cell = (cell * ((2 * Reach) + 1)) + (long)Math.Clamp(Math.Round(position), -Reach, Reach);
        }

        return cell;
    });

    /// <summary>The logarithm of the factor by which a small offset grows, and the time that it had.</summary>
    private (double Growth, double Time) TangentGrowth(CancellationToken cancellation)
    {
        int n = Scales.Dimension;
        double[] jacobian = new double[n * n];
        double[] state = [.. _stretch[^1], .. Enumerable.Range(1, n).Select(k => Math.Sin(k))];
        double[] tolerances = [.. Scales.Sizes.Concat(Enumerable.Repeat(1.0, n)).Select(size => TangentTolerance * size)];
        var stepper = new Stepper(new DormandPrince(2 * n), WithTangent, state, TangentTolerance / 1000, tolerances);
        double growth = 0;
        double end = 2 * _stretch.Duration;
        for (int step = 0; step < MostTangentSteps && stepper.Time < end && stepper.TryStep(end); step++)
        {
            cancellation.ThrowIfCancellationRequested();
            stepper.State.CopyTo(state);
            double length = Math.Sqrt(state.Skip(n).Sum(entry => entry * entry));
            growth += Math.Log(length);
            for (int k = n; k < state.Length; k++)
            {
                state[k] /= length;
            }

            stepper.MoveTo(state);
        }

        return (growth, stepper.Time);

        void WithTangent(ReadOnlySpan<double> both, Span<double> rate)
        {
            _system.Evaluate(both[..n], rate[..n]);
            _system.Derivatives.Evaluate(both[..n], Scales.Sizes, jacobian);
            Scales.Balance(jacobian);
            rate[n..].Clear();
            for (int entry = 0; entry < jacobian.Length; entry++)
            {
                rate[n + (entry / n)] += jacobian[entry] * both[n + (entry % n)];
            }
        }
    }
}
