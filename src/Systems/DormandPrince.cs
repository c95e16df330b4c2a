using System.Runtime.CompilerServices;

namespace FemCoarse.Systems;

/// <summary>
/// Dormand and Prince's adaptive 5(4) pair with its continuous extension of order 4, as in Hairer, Nørsett and Wanner,
/// Solving Ordinary Differential Equations I, II.5 and II.6. It holds the last step only, so a run of any length can be streamed.
/// </summary>
internal sealed class DormandPrince
{
    private const int Stages = 7;

    public static readonly double[][] Tableau =
    [
        [1.0 / 5],
        [3.0 / 40, 9.0 / 40],
        [44.0 / 45, -56.0 / 15, 32.0 / 9],
        [19372.0 / 6561, -25360.0 / 2187, 64448.0 / 6561, -212.0 / 729],
        [9017.0 / 3168, -355.0 / 33, 46732.0 / 5247, 49.0 / 176, -5103.0 / 18656],
        [35.0 / 384, 0, 500.0 / 1113, 125.0 / 192, -2187.0 / 6784, 11.0 / 84],
    ];

    public static readonly double[] ErrorWeights = [71.0 / 57600, 0, -71.0 / 16695, 71.0 / 1920, -17253.0 / 339200, 22.0 / 525, -1.0 / 40];

    private static readonly double[] DenseWeights =
    [
        -12715105075.0 / 11282082432, 0, 87487479700.0 / 32700410799, -10690763975.0 / 1880347072,
        701980252875.0 / 199316789632, -1453857185.0 / 822651844, 69997945.0 / 29380423,
    ];

    private readonly VectorField _field;
    private readonly IntegrationOptions _options;
    private readonly double[][] _rates = new double[Stages][];
    private readonly double[] _error;
    private double[] _before;
    private double[] _state;
    private double _taken;
    private double _next;

    public DormandPrince(VectorField field, ReadOnlySpan<double> start, IntegrationOptions options)
    {
        (_field, _options, _state, _before, _error) = (field, options, start.ToArray(), start.ToArray(), new double[start.Length]);
        for (int stage = 0; stage < Stages; stage++)
        {
            _rates[stage] = new double[start.Length];
        }

        field(start, _rates[^1]);

        // A hundredth of the time that the state takes to change by its own size; the controller mends a poor guess.
        double guess = 0.01 * Math.Max(Norm(_state), 1) / Norm(_rates[^1]);
        _next = guess > 0 ? guess : double.PositiveInfinity;
    }

    public double Time { get; private set; }

    public ReadOnlySpan<double> State => _state;

    /// <summary>The field at <see cref="State"/>.</summary>
    public ReadOnlySpan<double> Rate => _rates[^1];

    /// <summary>Takes one step towards <paramref name="end"/>. False if no step is small enough, as at a blow-up; the run is then over.</summary>
    [MethodImpl(Simd.Hot)]
    public bool TryStep(double end)
    {
        (_before, _state, _rates[0], _rates[^1]) = (_state, _before, _rates[^1], _rates[0]);
        for (double mostGrowth = 5; ; mostGrowth = 1)
        {
            double left = Math.Abs(end - Time), size = Math.Min(Math.Min(_next, _options.MaxStep), left);
            _taken = Math.CopySign(size, end - Time);
            if (size < left && size <= 1e-15 * Math.Abs(Time) + 1e-300)
            {
                _before.CopyTo(_state, 0);
                return false;
            }

            for (int stage = 1; stage < Stages; stage++)
            {
                _before.CopyTo(_state, 0);
                AddRates(Tableau[stage - 1], _state);
                _field(_state, _rates[stage]);
            }

            Array.Clear(_error);
            AddRates(ErrorWeights, _error);
            double error = Norm(_error);
            double next = size * (double.IsNaN(error) ? 0.2 : error < 1e-4 ? mostGrowth : Math.Clamp(0.9 * Math.Pow(error, -0.2), 0.2, mostGrowth));

            // A step that was cut short by the end says nothing against a longer one.
            _next = size == left && error < 1e-4 ? Math.Max(_next, next) : next;
            if (error <= 1)
            {
                Time = size == left ? end : Time + _taken;
                return true;
            }
        }
    }

    /// <summary>Goes on from another state, or with a field that has changed, at the same time and with the step size reached.</summary>
    public void MoveTo(ReadOnlySpan<double> state)
    {
        state.CopyTo(_state);
        _field(_state, _rates[^1]);
    }

    /// <summary>The polynomial that interpolates the last step.</summary>
    public DenseStep LastStep()
    {
        Array.Clear(_error);
        AddRates(DenseWeights, _error);
        return new(Time - _taken, _taken, _before, _state, _rates[0], _rates[^1], _error);
    }

    [MethodImpl(Simd.Hot)]
    private void AddRates(double[] weights, double[] sum)
    {
        for (int stage = 0; stage < weights.Length; stage++)
        {
            (double weight, double[] rate) = (_taken * weights[stage], _rates[stage]);
            for (int i = 0; i < sum.Length; i++)
            {
                sum[i] += weight * rate[i];
            }
        }
    }

    /// <summary>The largest component in units of its tolerance: a mean would let one variable among thousands go wrong.</summary>
    [MethodImpl(Simd.Hot)]
    private double Norm(double[] vector)
    {
        double largest = 0;
        for (int i = 0; i < vector.Length; i++)
        {
            double size = Math.Max(Math.Abs(_before[i]), Math.Abs(_state[i]));
            largest = double.IsFinite(size) ? Math.Max(largest, Math.Abs(vector[i]) / (_options.AbsoluteTolerance + (_options.RelativeTolerance * size))) : double.NaN;
        }

        return largest;
    }
}
