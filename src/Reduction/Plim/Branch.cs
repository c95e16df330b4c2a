using FemCoarse.Solvers.Dense;
using FemCoarse.Solvers.Nonlinear;
using FemCoarse.Systems;

namespace FemCoarse.Reduction.Plim;

/// <summary>The states at which a system's fast variables are at rest. They are the first guess of an unpinned patch.</summary>
internal sealed class Branch(OdeSystem system, int[] fast, double[] scales) : ILeastSquares
{
    private readonly int[] _others = [.. Enumerable.Range(0, system.Dimension).Except(fast)];
    private readonly double[] _rates = new double[system.Dimension];
    private readonly double[] _jacobian = new double[system.Dimension * system.Dimension];
    private readonly double[] _weights = new double[fast.Length];
    private readonly BandMatrix _normal = new(fast.Length, fast.Length - 1);
    private readonly BandMatrix _factor = new(fast.Length, fast.Length - 1);

    public int Unknowns => fast.Length;

    public int Bandwidth => fast.Length - 1;

    /// <summary>The state of rest that descent from a distant one reaches, or null.</summary>
    public double[]? Settle(double[] state)
    {
        double[] moved = [.. state];
        Weigh(moved);
        new GaussNewton(LeastDamping: 1e-10, Enough: 1e-24, Settled: 1e-12, MostTrials: 200).Minimise(this, moved);
        return TryCorrect(moved) ? moved : null;
    }

    /// <summary>Follows the branch from a state of rest, along a straight line to the other variables of <paramref name="target"/>. Null past a fold.</summary>
    public double[]? Follow(double[] state, double[] target)
    {
        double[] reached = state;
        (double done, double step) = (0, 1);
        for (int trials = 0; done < 1; trials++)
        {
            double part = Math.Min(1, done + step);
            double[] trial = reached.With(_others, k => double.Lerp(state[_others[k]], target[_others[k]], part));
            (reached, done, step) = TryCorrect(trial) ? (trial, part, 2 * step) : (reached, done, step / 4);
            if (step < 1e-4 || trials > 200)
            {
                return null;
            }
        }

        return reached;
    }

    /// <summary>The flow of the other variables along the branch.</summary>
    public SlavedFlow Flow(double[] state, double tolerance)
    {
        double[] last = state;
        return new(system, _others, Complete, state, scales, tolerance);

        bool Complete(double[] target)
        {
            double[]? found = Follow(last, target);
            (last = found ?? last).CopyTo(target, 0);
            return found is not null;
        }
    }

    /// <summary>The rate at which the fast flow, linearised, moves away from a state of rest. One within round-off of 0 is 0.</summary>
    public double Growth(double[] state)
    {
        system.Jacobian(state, _jacobian);
        var matrix = MathNet.Numerics.LinearAlgebra.Matrix<double>.Build.Dense(fast.Length, fast.Length, (i, j) => Slope(i, j) / scales[fast[i]]);
        return matrix.ForAll(double.IsFinite) && matrix.Evd().EigenValues.Max(value => value.Real) is double rate && Math.Abs(rate) > 1e-8 * matrix.InfinityNorm() ? rate : 0;
    }

    public double Cost(double[] x)
    {
        system.Evaluate(x, _rates);
        double cost = 0;
        for (int i = 0; i < fast.Length; i++)
        {
            cost += Math.Pow(_weights[i] * _rates[fast[i]], 2);
        }

        return cost;
    }

    public void Linearise(double[] x, double[] gradient, BandMatrix? normal)
    {
        system.Evaluate(x, _rates);
        system.Jacobian(x, _jacobian);
        for (int k = 0; k < fast.Length; k++)
        {
            for (int i = 0; i < fast.Length; i++)
            {
                double slope = _weights[k] * Slope(k, i);
                gradient[i] += slope * _weights[k] * _rates[fast[k]];
                for (int j = 0; j <= i && normal is not null; j++)
                {
                    normal[i, j] += slope * _weights[k] * Slope(k, j);
                }
            }
        }
    }

    public void Retreat(double[] x, double[] step)
    {
        for (int i = 0; i < fast.Length; i++)
        {
            x[fast[i]] -= scales[fast[i]] * step[i];
        }
    }

    private double Slope(int row, int column) => _jacobian[(fast[row] * system.Dimension) + fast[column]] * scales[fast[column]];

    private void Weigh(double[] state)
    {
        system.Evaluate(state, _rates);
        system.Jacobian(state, _jacobian);
        for (int i = 0; i < fast.Length; i++)
        {
            double largest = 0;
            for (int j = 0; j < fast.Length; j++)
            {
                largest = Math.Max(largest, Math.Abs(Slope(i, j)));
            }

            _weights[i] = 1 / (largest > 0 ? largest : Math.Max(Math.Abs(_rates[fast[i]]), 1e-150));
        }
    }

    /// <summary>Newton's method. It fails unless each step is far shorter than the last, which shows that no other root is as near.</summary>
    private bool TryCorrect(double[] state)
    {
        double[] step = new double[fast.Length];
        Weigh(state);
        for (double last = double.PositiveInfinity; ;)
        {
            Array.Clear(step);
            _normal.Clear();
            Linearise(state, step, _normal);
            if (!_factor.TryFactor(_normal, 1e-14))
            {
                return false;
            }

            _factor.Solve(step);
            Retreat(state, step);
            double length = Math.Sqrt(Vectors.Dot(step, step)), size = Math.Max(1, fast.Max(index => Math.Abs(state[index]) / scales[index]));
            if (length <= 1e-9 * size)
            {
                return Cost(state) <= 1e-14 * size * size;
            }

            if (!(length < 0.25 * last))
            {
                return false;
            }

            last = length;
        }
    }
}
