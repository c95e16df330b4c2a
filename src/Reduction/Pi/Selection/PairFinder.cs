using FemCoarse.Reduction.Sampling;
using static FemCoarse.Runtime.Vectors;

namespace FemCoarse.Reduction.Pi.Selection;

/// <summary>
/// Finds pairs of states that Π cannot tell apart: far from each other and from each other's mirror images, with equal
/// Π and dΠ/dt. Distances and gradients are in the units of the ensemble's metric.
/// </summary>
internal sealed class PairFinder
{
    private const double LeastDistance = 1;
    private const int PoolSize = Ensemble.FewestSamples;

    // For each state, this many of the best matches in the pool are looked at, and this many of those are projected.
    private const int MostMatches = PoolSize / 10;
    private const int MostProjections = 3;

    private const int NewtonSteps = 12;
    private const double LongestNewtonStep = 0.25;
    private const double DifferenceStep = 1e-6;

    // Values are equal within the first part of their spread, and the second of their size.
    private const double ValueTolerance = 1e-10;
    private const double RoundOff = 1e-15;

    // Rates are equal within the first part of their terms, and the second of a spread in a horizon.
    private const double RateTolerance = 1e-7;
    private const double SlowRateTolerance = 1e-9;

    /// <summary>Rates that differ by fewer tolerances than this play little part in ranking the matches.</summary>
    private const double NegligibleRateGap = 100;

    /// <summary>Gradients whose angle has a smaller squared sine are parallel.</summary>
    private const double Parallel = 1e-8;

    private readonly Observable _pi;
    private readonly Metric _metric;
    private readonly IReadOnlyList<Symmetry> _symmetries;
    private readonly Cloud _pool;
    private readonly double[] _values;
    private readonly double[] _rates;
    private readonly double _rateSpread;
    private readonly double _rateTolerance;

    public PairFinder(Observable pi, Ensemble ensemble, IReadOnlyList<Symmetry> symmetries)
    {
        _pi = pi;
        _metric = ensemble.Metric;
        _symmetries = symmetries;
        _pool = ensemble.HeldOut.Start.Slice(0, PoolSize);
        _values = pi.Values(_pool);
        Spread = Statistics.Deviation(_values);

        double[] terms = new double[PoolSize];
        _rates = Statistics.Table(PoolSize, i => pi.Rate(_pool[i], out terms[i]));
        _rateTolerance = (RateTolerance * Statistics.Rms(terms)) + (SlowRateTolerance * Spread / ensemble.Horizon);
        _rateSpread = Statistics.Deviation(_rates) + (NegligibleRateGap * _rateTolerance);
    }

    /// <summary>The standard deviation of Π on the starts.</summary>
    public double Spread { get; }

    /// <summary>
    /// Up to <paramref name="count"/> pairs, each as two consecutive states. Unless <paramref name="matched"/>, they are
    /// merely far apart.
    /// </summary>
    public Cloud Find(int count, bool matched)
    {
        var pairs = new Cloud(_pool.Dimension, 2 * count);
        int tries = Spread > 0 ? Math.Min(PoolSize, 2 * count) : 0;
        int found = 0;
        for (int first = 0; first < tries && found < count; first++)
        {
            if (TryFindPartner(first, matched, pairs[(2 * found) + 1]))
            {
                _pool[first].CopyTo(pairs[2 * found]);
                found++;
            }
        }

        return pairs.Slice(0, 2 * found);
    }

    /// <summary>
    /// Unmatched partners are tried in the pool's order, from the state that is half of the pool further on.
    /// </summary>
    private static double TurnOf(int first, int other) => (other - first + (3 * PoolSize / 2)) % PoolSize;

    private double Mismatch(int first, int other) =>
        Math.Abs((_values[other] - _values[first]) / Spread) + Math.Abs((_rates[other] - _rates[first]) / _rateSpread);

    /// <summary>
    /// Begins from states that nearly match already, so that the partner stays close to where trajectories go.
    /// </summary>
    private bool TryFindPartner(int first, bool matched, Span<double> partner)
    {
        double[][] images = [_pool[first].ToArray(), .. _symmetries.Select(symmetry => symmetry.Apply(_pool[first]))];
        double[] ranks = Statistics.Table(PoolSize, other => matched ? Mismatch(first, other) : TurnOf(first, other));
        int projections = 0;
        for (int match = 0; match < MostMatches && projections < MostProjections; match++)
        {
            int best = Array.IndexOf(ranks, ranks.Min());
            ranks[best] = double.PositiveInfinity;
            _pool[best].CopyTo(partner);
            if (!IsFar(partner, images))
            {
                continue;
            }

            if (!matched || (TryProject(partner, _values[first], _rates[first]) && IsFar(partner, images)))
            {
                return true;
            }

            projections++;
        }

        return false;
    }

    private bool IsFar(ReadOnlySpan<double> state, double[][] images)
    {
        foreach (double[] image in images)
        {
            if (_metric.Distance(state, image) < LeastDistance)
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>
    /// Moves a state to where Π and its rate have these values, by Newton's method with the shortest steps.
    /// </summary>
    private bool TryProject(Span<double> state, double value, double rate)
    {
        double[] units = _metric.Units;
        double[] gradient = new double[state.Length];
        double valueTolerance = (ValueTolerance * Spread) + (RoundOff * Math.Abs(value));
        for (int step = 0; step < NewtonSteps; step++)
        {
            double valueGap = value - _pi.Value(state, gradient);
            double rateHere = RateAt(state);
            double rateGap = rate - rateHere;
            if (!double.IsFinite(valueGap + rateGap))
            {
                return false;
            }

            if (Math.Abs(valueGap) <= valueTolerance && Math.Abs(rateGap) <= _rateTolerance)
            {
                return true;
            }

            double[] valueGradient = Statistics.Table(units.Length, axis => gradient[axis] * units[axis]);
            double[] move = ShortestMove(valueGradient, valueGap, RateGradient(state, rateHere), rateGap);
            double damping = Math.Min(1, LongestNewtonStep / Norm(move));
            for (int axis = 0; axis < state.Length; axis++)
            {
                state[axis] += damping * move[axis] * units[axis];
            }
        }

        return false;
    }

    /// <summary>
    /// Closes the gap in Π along its gradient, and then what remains of the gap in its rate within the level set. For an
    /// exact Π the second follows from the first, and takes no step.
    /// </summary>
    private double[] ShortestMove(double[] valueGradient, double valueGap, double[] rateGradient, double rateGap)
    {
        double valueSquare = Dot(valueGradient, valueGradient);
        double[] move = Scaled(valueGradient, valueGap / valueSquare);
        double remainingGap = rateGap - Dot(rateGradient, move);

        double[] tangent = [.. rateGradient];
        AddMultiple(-Dot(rateGradient, valueGradient) / valueSquare, valueGradient, tangent);
        double tangentSquare = Dot(tangent, tangent);
        if (Math.Abs(remainingGap) > _rateTolerance / 2 && tangentSquare > Parallel * Dot(rateGradient, rateGradient))
        {
            AddMultiple(remainingGap / tangentSquare, tangent, move);
        }

        return move;
    }

    /// <summary>NaN outside the domain, where H may not be defined.</summary>
    private double RateAt(ReadOnlySpan<double> state) =>
        _metric.Domain.Contains(state) ? _pi.Rate(state, out _) : double.NaN;

    /// <summary>By differences, since splines give no second derivatives.</summary>
    private double[] RateGradient(ReadOnlySpan<double> state, double rateHere)
    {
        double[] moved = state.ToArray();
        double[] gradient = new double[state.Length];
        for (int axis = 0; axis < state.Length; axis++)
        {
            moved[axis] += DifferenceStep * _metric.Units[axis];
            gradient[axis] = (RateAt(moved) - rateHere) / DifferenceStep;
            moved[axis] = state[axis];
        }

        return gradient;
    }
}
