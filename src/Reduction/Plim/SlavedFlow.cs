using System.Runtime.CompilerServices;
using FemCoarse.Systems;
using FemCoarse.Systems.Stepping;

namespace FemCoarse.Reduction.Plim;

/// <summary>The flow of some variables of a system, while a rule fills in the others. Its time starts at 0.</summary>
internal sealed class SlavedFlow
{
    /// <summary>A traced path has at least this many steps, so that its turning points are seen.</summary>
    private const int FewestTracedSteps = 6;

    /// <summary>A path that needs more states than this is too long for one patch.</summary>
    private const int MostTracedStates = 60;

    /// <summary>They find an exit to 1e-7 of a step, which is far finer than the slack of a patch's box.</summary>
    private const int Bisections = 24;

    private readonly OdeSystem _system;
    private readonly int[] _free;
    private readonly Func<double[], bool> _complete;
    private readonly double[] _start;
    private readonly double[] _scales;
    private readonly double[] _inverseScales;
    private readonly double[] _rates;
    private readonly Stepper _stepper;

    /// <param name="system">The equations.</param>
    /// <param name="free">The variables that are integrated.</param>
    /// <param name="complete">
    /// Fills in the others. It returns false where it cannot, and the step is then shortened.
    /// </param>
    /// <param name="start">The state at time 0.</param>
    /// <param name="scales">The size of each variable.</param>
    /// <param name="tolerance">The error allowed in a step, in units of those.</param>
    public SlavedFlow(
        OdeSystem system, int[] free, Func<double[], bool> complete, double[] start, double[] scales, double tolerance)
    {
        State = [.. start];
        _system = system;
        _free = free;
        _complete = complete;
        _start = start.At(free);
        _scales = scales.At(free);
        _inverseScales = Array.ConvertAll(_scales, scale => 1 / scale);
        _rates = new double[start.Length];

        // The stepper sees 1 plus each variable's change in units of its scale, so that one tolerance suits all.
        double[] ones = new double[free.Length];
        Array.Fill(ones, 1);
        _stepper = Stepper.Explicit(Evaluate, ones, tolerance, tolerance);
    }

    public double Time => _stepper.Time;

    /// <summary>The whole state after the last step, whose end is the last place where the stepper evaluates.</summary>
    public double[] State { get; }

    public bool TryStep(double end) => _stepper.TryStep(end);

    /// <summary>
    /// The first state and the one after each step. <see cref="Time"/> may then fall short of the duration.
    /// </summary>
    public List<double[]> Trace(double duration)
    {
        List<double[]> path = [[.. State]];
        double longestStep = duration / FewestTracedSteps;
        while (Time < duration && path.Count < MostTracedStates && TryStep(Math.Min(duration, Time + longestStep)))
        {
            path.Add([.. State]);
        }

        return path;
    }

    /// <summary>
    /// Moves <see cref="State"/> back to where the last step first failed a test, and returns that time. The flow is
    /// then over.
    /// </summary>
    public double RewindToExit(Func<double[], bool> isInside)
    {
        DenseStep step = _stepper.LastStep();
        double[] values = new double[_free.Length];
        double inside = step.Start;
        double outside = Time;
        for (int bisection = 0; bisection < Bisections; bisection++)
        {
            double middle = (inside + outside) / 2;
            step.Interpolate(middle, values);
            Unscale(values);
            if (isInside(State))
            {
                inside = middle;
            }
            else
            {
                outside = middle;
            }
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
