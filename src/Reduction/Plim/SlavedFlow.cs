using System.Runtime.CompilerServices;
using FemCoarse.Systems;

namespace FemCoarse.Reduction.Plim;

/// <summary>The flow of some variables of a system, while a rule fills in the others. Its time starts at 0.</summary>
internal sealed class SlavedFlow
{
    private readonly OdeSystem _system;
    private readonly int[] _free;
    private readonly Func<double[], bool> _complete;
    private readonly double[] _start;
    private readonly double[] _scales;
    private readonly double[] _inverseScales;
    private readonly double[] _rates;
    private readonly DormandPrince _stepper;

    /// <param name="system">The equations.</param>
    /// <param name="free">The variables that are integrated.</param>
    /// <param name="complete">Fills in the others. It returns false where it cannot, and the step is then shortened.</param>
    /// <param name="start">The state at time 0.</param>
    /// <param name="scales">The size of each variable.</param>
    /// <param name="tolerance">The error allowed in a step, in units of those.</param>
    public SlavedFlow(OdeSystem system, int[] free, Func<double[], bool> complete, double[] start, double[] scales, double tolerance)
    {
        (_system, _free, _complete, _start, _scales, _rates, State) = (system, free, complete, start.At(free), scales.At(free), new double[start.Length], [.. start]);
        _inverseScales = Array.ConvertAll(_scales, scale => 1 / scale);

        // The stepper sees 1 plus each variable's change in units of its scale, so that one tolerance suits all.
        _stepper = new(Evaluate, Array.ConvertAll(free, _ => 1.0), new() { RelativeTolerance = tolerance, AbsoluteTolerance = tolerance });
    }

    public double Time => _stepper.Time;

    /// <summary>The whole state after the last step, whose end is the last place where the stepper evaluates.</summary>
    public double[] State { get; }

    public bool TryStep(double end) => _stepper.TryStep(end);

    /// <summary>Moves <see cref="State"/> back to where the last step first failed a test, and returns that time. The flow is then over.</summary>
    public double Rewind(Func<double[], bool> holds)
    {
        DenseStep step = _stepper.LastStep();
        double[] values = new double[_free.Length];
        (double inside, double outside) = (step.Start, Time);
        for (int halving = 0; halving < 24; halving++)
        {
            double middle = (inside + outside) / 2;
            step.Interpolate(middle, values);
            Unscale(values);
            (inside, outside) = holds(State) ? (middle, outside) : (inside, middle);
        }

        step.Interpolate(outside, values);
        Unscale(values);
        _complete(State);
        return outside;
    }

    [MethodImpl(Simd.Hot)]
    private void Evaluate(ReadOnlySpan<double> values, Span<double> rates)
    {
        Unscale(values);
        if (!_complete(State))
        {
            rates.Fill(double.NaN);
            return;
        }

        _system.Evaluate(State, _rates);
        for (int k = 0; k < _free.Length; k++)
        {
            rates[k] = _rates[_free[k]] * _inverseScales[k];
        }
    }

    [MethodImpl(Simd.Inline)]
    private void Unscale(ReadOnlySpan<double> values)
    {
        for (int k = 0; k < _free.Length; k++)
        {
            State[_free[k]] = _start[k] + (_scales[k] * (values[k] - 1));
        }
    }
}
