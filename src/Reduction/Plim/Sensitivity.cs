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

    /// <summary>The size now, in units of the scales.</summary>
    public double Size { get; private set; }

    /// <summary>The largest size so far, in units of the scales.</summary>
    public double Amplification { get; private set; } = 1;

    /// <summary>Carries the error over a step of this duration, which ended at this state.</summary>
    /// <param name="state">The state.</param>
    /// <param name="duration">Of the step.</param>
    /// <param name="leastScales">What the error is measured against.</param>
    /// <param name="accuracyScales">What new errors are a part of, which is no more than that.</param>
    public void Advance(ReadOnlySpan<double> state, double duration, double[] leastScales, double[] accuracyScales)
    {
        if (Amplification >= MostAmplification)
        {
            return;
        }

        WidenScales(state, leastScales);
        TopUp(leastScales, accuracyScales);
        Linearise(state, duration);
        if (_exponential.TryApply(_matrix, _error))
        {
            Size = Vectors.Largest(_error);
            Amplification = Math.Max(Amplification, double.MinNumber(Size, MostAmplification));
        }
    }

    private void TopUp(double[] leastScales, double[] accuracyScales)
    {
        double[] parts = [.. accuracyScales.Zip(leastScales, (accuracy, scale) => Math.Min(1, accuracy / scale))];
        double size = Enumerable.Range(0, _error.Length).Max(i => Math.Abs(_error[i]) / parts[i]);
        for (int i = 0; i < _error.Length; i++)
        {
            _error[i] += Math.Max(LeastTopUp, 1 - size) * parts[i] * _newError[i];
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
