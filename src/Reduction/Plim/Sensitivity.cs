using FemCoarse.Systems;

namespace FemCoarse.Reduction.Plim;

/// <summary>
/// Carries an error along a trajectory, by the exponential of the Jacobian over each step, to see how much it can
/// grow. It is topped up to size 1 in every direction, since new errors are made all the time.
/// </summary>
/// <remarks>
/// The part along the flow is a shift in time, which the flow keeps exactly. It is held apart, since it is huge within a
/// spike, and the slightest fault in carrying it would then pass for growth.
/// </remarks>
internal sealed class Sensitivity
{
    /// <summary>With an error of this part of the ranges, a run no longer follows the trajectory from its start.</summary>
    public const double RuinousError = 0.1;

    /// <summary>Growth is followed no further, so that nothing overflows.</summary>
    private const double MostAmplification = 1e100;

    /// <summary>Even a large error gets this much more, so that no direction is ever missing from it.</summary>
    private const double LeastTopUp = 1e-3;

    /// <summary>As a part of the scales.</summary>
    private const double LeastMove = 1e-4;

    private readonly OdeSystem _system;
    private readonly MatrixExponential _exponential;
    private readonly double[] _newError;
    private readonly double[] _error;
    private readonly double[] _scales;
    private readonly double[] _matrix;
    private readonly int _flowing;
    private double[]? _firstState;
    private double[]? _lastState;
    private double _timeShift;

    /// <summary>The first <paramref name="flowing"/> variables are the system's own, and the rest is a clock.</summary>
    public Sensitivity(OdeSystem system, int flowing)
    {
        _flowing = flowing;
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
        double[] before = _lastState ?? state.ToArray();
        _lastState = state.ToArray();
        Linearise([.. before.Zip(_lastState, (from, to) => (from + to) / 2)], duration);
        if (!_exponential.TryApply(_matrix, _error))
        {
            return;
        }

        double[] move = [.. _scales.Select((scale, i) => i < _flowing ? (_lastState[i] - before[i]) / scale : 0)];
        double[] whole = SetTimeShiftApart(move, duration);
        Size = Vectors.Largest(whole);
        Amplification = Math.Max(Amplification, double.MinNumber(Size, MostAmplification));
    }

    /// <summary>Returns the whole error. A move that may be the errors' own has no direction to go by.</summary>
    private double[] SetTimeShiftApart(double[] move, double duration)
    {
        double length = Vectors.Norm(move);
        if (length > LeastMove)
        {
            double along = Vectors.Dot(_error, move) / length / length;
            Vectors.AddMultiple(-along, move, _error);
            _timeShift += along * duration;
        }

        double[] whole = [.. _error];
        Vectors.AddMultiple(length > LeastMove ? _timeShift / duration : 0, move, whole);
        return whole;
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
