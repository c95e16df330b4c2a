using FemCoarse.Solvers.Dense;
using FemCoarse.Systems;

namespace FemCoarse.Reduction.Plim;

/// <summary>
/// Carries an error along a trajectory, by the exponential of the Jacobian over each step, to see how much it can
/// grow. It is topped up to size 1 in every direction, since new errors are made all the time.
/// </summary>
internal sealed class Sensitivity
{
    /// <summary>With an error of this part of the ranges, a run no longer follows the trajectory from its start.</summary>
    public const double RuinousError = 0.1;

    /// <summary>Growth is followed no further, so that nothing overflows.</summary>
    private const double MostAmplification = 1e100;

    /// <summary>Even a large error gets this much more, so that no direction is ever missing from it.</summary>
    private const double LeastTopUp = 1e-3;

    private readonly OdeSystem _system;
    private readonly MatrixExponential _exponential;
    private readonly double[] _newError;
    private readonly double[] _error;
    private readonly double[] _scales;
    private readonly double[] _matrix;
    private double[]? _firstState;
    private double _size;

    public Sensitivity(OdeSystem system)
    {
        int n = system.Dimension;
        _system = system;
        _exponential = new(n);
        _error = new double[n];
        _scales = new double[n];
        _matrix = new double[n * n];

        // An irregular pattern, to which no mode of a symmetric or banded system is likely to be orthogonal.
        _newError = new double[n];
        for (int i = 0; i < n; i++)
        {
            _newError[i] = Math.Cos(1 + (2.4 * i * i));
        }
    }

    /// <summary>The largest size so far, in units of the scales.</summary>
    public double Amplification { get; private set; } = 1;

    /// <summary>Carries the error over a step of this duration, which ended at this state.</summary>
    public void Advance(ReadOnlySpan<double> state, double duration, double[] leastScales)
    {
        if (Amplification >= MostAmplification)
        {
            return;
        }

        WidenScales(state, leastScales);
        Vectors.AddMultiple(Math.Max(LeastTopUp, 1 - _size), _newError, _error);
        Linearise(state, duration);
        if (_exponential.TryApply(_matrix, _error))
        {
            _size = Vectors.Largest(_error);
            Amplification = Math.Max(Amplification, double.MinNumber(_size, MostAmplification));
        }
    }

    /// <summary>
    /// A variable that outgrows its scale gets a larger one, so an error that only keeps pace with it has not grown.
    /// </summary>
    private void WidenScales(ReadOnlySpan<double> state, double[] leastScales)
    {
        _firstState ??= state.ToArray();
        for (int i = 0; i < _scales.Length; i++)
        {
            double travel = Math.Abs(state[i] - _firstState[i]);
            double scale = Math.Max(Math.Max(_scales[i], leastScales[i]), travel);
            _error[i] = _error[i] * _scales[i] / scale;
            _scales[i] = scale;
        }
    }

    /// <summary>Forms the duration times the Jacobian, in units of the scales.</summary>
    private void Linearise(ReadOnlySpan<double> state, double duration)
    {
        double[] scales = _scales;
        _system.Derivatives.Evaluate(state, scales, _matrix);
        for (int i = 0; i < scales.Length; i++)
        {
            for (int j = 0; j < scales.Length; j++)
            {
                _matrix[(i * scales.Length) + j] *= duration * scales[j] / scales[i];
            }
        }
    }
}
