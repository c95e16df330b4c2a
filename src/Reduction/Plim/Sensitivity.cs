using FemCoarse.Solvers.Dense;
using FemCoarse.Systems;

namespace FemCoarse.Reduction.Plim;

/// <summary>
/// Carries an error along a trajectory, by the exponential of the Jacobian over each step, to see how much it can grow.
/// It is topped up to size 1 in every direction, since new errors are made all the time.
/// </summary>
internal sealed class Sensitivity(OdeSystem system)
{
    private const double Overflow = 1e100;
    private const int MostHalvingsOnVector = 3;

    private readonly int _n = system.Dimension;
    private readonly double[] _error = new double[system.Dimension];
    private readonly double[] _matrix = new double[system.Dimension * system.Dimension];
    private readonly double[] _term = new double[system.Dimension];
    private readonly double[] _next = new double[system.Dimension];
    private readonly double[] _scales = new double[system.Dimension];
    private double[]? _first;
    private double _size;

    /// <summary>The largest size so far, in units of the scales.</summary>
    public double Amplification { get; private set; } = 1;

    /// <summary>A variable that outgrows its scale gets a larger one, so that an error which only keeps pace with it has not grown.</summary>
    public void Advance(ReadOnlySpan<double> state, double time, double[] leastScales)
    {
        (double[] first, double[] scales) = (_first ??= state.ToArray(), _scales);
        for (int i = 0; i < _n; i++)
        {
            double scale = Math.Max(Math.Max(scales[i], leastScales[i]), Math.Abs(state[i] - first[i]));
            (_error[i], scales[i]) = (_error[i] * scales[i] / scale, scale);
        }

        system.Jacobian(state, _matrix);
        double norm = 0, topUp = Math.Max(1e-3, 1 - _size);
        for (int i = 0; i < _n; i++)
        {
            _error[i] += topUp * Math.Cos(1 + (2.4 * i * i));
            for (int j = 0; j < _n; j++)
            {
                norm += Math.Abs(_matrix[(i * _n) + j] *= time * scales[j] / scales[i]);
            }
        }

        if (!double.IsFinite(norm) || Amplification >= Overflow)
        {
            return;
        }

        int halvings = Math.Max(0, Math.ILogB(norm + 1e-300) + 1);
        if (halvings > MostHalvingsOnVector)
        {
            Multiply(Exponential(halvings), [.. _error], _error);
        }

        for (int part = 0; halvings <= MostHalvingsOnVector && part < 1 << halvings; part++)
        {
            Taylor(halvings, _error);
        }

        _size = _error.Max(Math.Abs);
        Amplification = Array.TrueForAll(_error, double.IsFinite) ? Math.Clamp(_size, Amplification, Overflow) : Overflow;
    }

    private double[] Exponential(int halvings)
    {
        double[] power = new double[_n * _n], column = new double[_n];
        for (int j = 0; j < _n; j++)
        {
            Array.Clear(column);
            column[j] = 1;
            Taylor(halvings, column);
            for (int i = 0; i < _n; i++)
            {
                power[(i * _n) + j] = column[i];
            }
        }

        for (int k = 0; k < halvings; k++)
        {
            double[] square = new double[power.Length];
            for (int entry = 0; entry < power.Length; entry++)
            {
                Vectors.AddMultiple(power[entry], power.AsSpan(entry % _n * _n, _n), square.AsSpan(entry / _n * _n));
            }

            power = square;
        }

        return power;
    }

    private void Taylor(int halvings, double[] vector)
    {
        vector.CopyTo(_term, 0);
        for (int order = 1; order <= 8; order++)
        {
            Multiply(_matrix, _term, _next);
            for (int i = 0; i < _n; i++)
            {
                vector[i] += _term[i] = Math.ScaleB(_next[i], -halvings) / order;
            }
        }
    }

    private void Multiply(double[] matrix, double[] vector, double[] product)
    {
        for (int i = 0; i < _n; i++)
        {
            product[i] = Vectors.Dot(vector, matrix.AsSpan(i * _n));
        }
    }
}
