using FemCoarse.Solvers.Dense;

namespace FemCoarse.Reduction.Pi.Selection;

/// <summary>Finds pairs of states that Π cannot tell apart: far from each other and from each other's mirror images, with equal Π and dΠ/dt.</summary>
internal sealed class PairFinder
{
    /// <summary>In standard deviations of the starts.</summary>
    private const double LeastDistance = 1;

    private const int PoolSize = 500;
    private const int Attempts = 3;
    private const int NewtonSteps = 12;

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
        (_pi, _metric, _symmetries, _pool) = (pi, ensemble.Metric, symmetries, ensemble.HeldOut.Start.Slice(0, PoolSize));
        double[] terms = new double[PoolSize];
        (_values, _rates) = (pi.Values(_pool), Statistics.Table(PoolSize, i => pi.Rate(_pool[i], out terms[i])));
        Spread = Statistics.Deviation(_values);
        _rateTolerance = (1e-7 * Statistics.Rms(terms)) + (1e-9 * Spread / ensemble.Horizon);
        _rateSpread = Statistics.Deviation(_rates) + (100 * _rateTolerance);
    }

    /// <summary>The standard deviation of Π on the starts.</summary>
    public double Spread { get; }

    /// <summary>Up to <paramref name="count"/> pairs, each as two consecutive states. Unless <paramref name="matched"/>, they are merely far apart.</summary>
    public Cloud Find(int count, bool matched)
    {
        var pairs = new Cloud(_pool.Dimension, 2 * count);
        int found = 0;
        for (int first = 0; first < Math.Min(PoolSize, 2 * count) && found < count && Spread > 0; first++)
        {
            _pool[first].CopyTo(pairs[2 * found]);
            found += TryPartner(first, matched, pairs[(2 * found) + 1]) ? 1 : 0;
        }

        return pairs.Slice(0, 2 * found);
    }

    /// <summary>Begins from the states that nearly match already, so that the partner stays close to where trajectories really go.</summary>
    private bool TryPartner(int first, bool matched, Span<double> partner)
    {
        double[][] images = [_pool[first].ToArray(), .. _symmetries.Select(symmetry => symmetry.Apply(_pool[first]))];
        double[] mismatch = Statistics.Table(PoolSize, i => matched
            ? Math.Abs((_values[i] - _values[first]) / Spread) + Math.Abs((_rates[i] - _rates[first]) / _rateSpread)
            : (i - first + (3 * PoolSize / 2)) % PoolSize);
        for (int look = 0, attempts = 0; look < PoolSize / 10 && attempts < Attempts; look++)
        {
            int nearest = Array.IndexOf(mismatch, mismatch.Min());
            mismatch[nearest] = double.PositiveInfinity;
            _pool[nearest].CopyTo(partner);
            if (IsFar(partner, images))
            {
                attempts++;
                if (!matched || (TryProject(partner, _values[first], _rates[first]) && IsFar(partner, images)))
                {
                    return true;
                }
            }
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

    /// <summary>Newton's method with the shortest steps. For an exact Π the second condition follows from the first, and takes no step.</summary>
    private bool TryProject(Span<double> state, double value, double rate)
    {
        double[] units = _metric.Units, normal = new double[state.Length];
        for (int step = 0; step < NewtonSteps; step++)
        {
            double valueGap = value - _pi.Value(state, normal), here = _pi.Rate(state, out _), rateGap = rate - here;
            if (!double.IsFinite(valueGap + rateGap) || (Math.Abs(valueGap) <= (1e-10 * Spread) + (1e-15 * Math.Abs(value)) && Math.Abs(rateGap) <= _rateTolerance))
            {
                return double.IsFinite(valueGap + rateGap);
            }

            double[] across = RateGradient(state, here), along = Statistics.Table(units.Length, axis => normal[axis] * units[axis]);
            double[] move = Vectors.Scaled(along, valueGap / Vectors.Dot(along, along));
            rateGap -= Vectors.Dot(across, move);
            double whole = Vectors.Dot(across, across);
            Vectors.AddMultiple(-Vectors.Dot(across, along) / Vectors.Dot(along, along), along, across);
            if (Math.Abs(rateGap) > _rateTolerance / 2 && Vectors.Dot(across, across) > 1e-8 * whole)
            {
                Vectors.AddMultiple(rateGap / Vectors.Dot(across, across), across, move);
            }

            double damping = Math.Min(1, 0.25 / Math.Sqrt(Vectors.Dot(move, move)));
            for (int axis = 0; axis < state.Length; axis++)
            {
                state[axis] += damping * move[axis] * units[axis];
            }
        }

        return false;
    }

    /// <summary>By differences, for each unit of the metric: a field given as code has no derivatives.</summary>
    private double[] RateGradient(ReadOnlySpan<double> state, double here)
    {
        const double Step = 1e-6;
        double[] moved = state.ToArray(), gradient = new double[state.Length];
        for (int axis = 0; axis < state.Length; axis++)
        {
            moved[axis] += Step * _metric.Units[axis];
            gradient[axis] = (_pi.Rate(moved, out _) - here) / Step;
            moved[axis] = state[axis];
        }

        return gradient;
    }
}
