using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using FemCoarse.Systems.Stepping;

namespace FemCoarse.Reduction.Averaging;

/// <summary>
/// Runs a few lanes through a segment together, and integrates their quantities. The step stays fixed until it fails its
/// error test or is clearly too short, which keeps the means smooth. One thread uses it.
/// </summary>
internal sealed unsafe class LaneGroup
{
    /// <summary>The steps that must all be easy before the step grows.</summary>
    private const int StepsBeforeGrowth = 8;

    /// <summary>A step is easy if its error is below this part of the tolerance.</summary>
    private const double EasyError = 0.2;

    /// <summary>The weights of a mean need this many steps to be resolved.</summary>
    private const int FewestSteps = 64;

    /// <summary>At rest nothing else limits the step, so it stops growing at this many times the whole run.</summary>
    private const double LongestStepInRuns = 1e6;

    /// <summary>
    /// A step that is kept for long must leave more room after a rejection than one that is adapted each time.
    /// </summary>
    private static readonly StepSizeControl AfterRejection = StepSizeControl.ForLanes with { Safety = 0.8 };

    private readonly FrozenField _field;
    private readonly int _width;
    private readonly RampedField _ramped;

    /// <summary>
    /// Its state is zero outside the fast rows, so a step ends with each quantity's integral over that step.
    /// </summary>
    private readonly LaneStepper<RampedField.Lanes> _stepper;
    private readonly PinnedRows _memory;
    private readonly double* _isFast;
    private readonly double* _sums;
    private readonly double* _squares;
    private readonly double* _least;
    private readonly double* _most;

    public LaneGroup(FrozenField field, int width)
    {
        _field = field;
        _width = width;
        _ramped = new(field, width);
        _stepper = new(new(_ramped), width, field.Dimension, field.Rows - field.Dimension);
        _memory = new(rows: 5, _stepper.Length);
        _isFast = _memory.Row(0);
        _sums = _memory.Row(1);
        _squares = _memory.Row(2);
        _least = _memory.Row(3);
        _most = _memory.Row(4);
    }

    /// <summary>Lanes that blow up, or run out of steps, end before the segment's duration.</summary>
    [MethodImpl(Simd.Hot)]
    public void Run(
        ReadOnlySpan<double[]> starts, Segment segment, Span<LaneStatistics> results, CancellationToken cancellation)
    {
        Load(starts, segment);
        double longest = Math.Min(segment.Duration / FewestSteps, LongestStepInRuns * _field.Problem.Schedule.End);
        double step = Math.Min(segment.FirstStep, longest);
        double time = 0;
        double totalWeight = 0;
        long steps = 0;

        // Since the step was last reconsidered.
        int accepted = 0;
        double worstError = 0;
        while (time < segment.Duration && steps < segment.MostSteps && !StepSizeControl.IsTooShort(step, time))
        {
            cancellation.ThrowIfCancellationRequested();
            steps++;
            double left = segment.Duration - time;
            double size = Math.Min(step, left);
            double error = _stepper.Attempt(time, size);
            if (!(error <= 1))
            {
                step = size * AfterRejection.Factor(error);
                accepted = 0;
                worstError = 0;
                continue;
            }

            double weight = Weight(segment, time + (size / 2));
            Simd.Run<double, AcceptStep>(new(this, weight, size));
            totalWeight += weight * size;
            time = size == left ? segment.Duration : time + size;
            worstError = Math.Max(worstError, error);
            accepted++;
            if (accepted == StepsBeforeGrowth)
            {
                step = Math.Min(longest, Grown(step, worstError, segment.StableStep));
                accepted = 0;
                worstError = 0;
            }
        }

        for (int lane = 0; lane < results.Length; lane++)
        {
            results[lane] = Statistics(lane, segment.Path[^1], totalWeight, time, steps);
        }
    }

    /// <summary>
    /// Weights that fade at both ends make the mean over a cycle or a torus converge like 1/T⁴, not 1/T.
    /// </summary>
    [MethodImpl(Simd.Inline)]
    private static double Weight(Segment segment, double time)
    {
        double part = time / segment.Duration;
        double bump = Math.Min(part * (1 - part), segment.WeightCap);

        // A segment of infinite duration has no ends to fade at.
        return part == 0 ? 1 : bump * bump * bump;
    }

    [MethodImpl(Simd.Inline)]
    private static double Grown(double step, double worstError, double stableStep)
    {
        if (worstError > EasyError)
        {
            return step;
        }

        // At rest the error test sees nothing, and would let the step grow past the limit of stability.
        double grown = step * StepSizeControl.ForLanes.Factor(worstError);
        return worstError < StepSizeControl.NegligibleError ? Math.Min(grown, Math.Max(step, stableStep)) : grown;
    }

    private void Load(ReadOnlySpan<double[]> starts, Segment segment)
    {
        _memory.Clear();
        _stepper.Clear();
        for (int row = 0; row < _field.Rows; row++)
        {
            _stepper.AbsoluteTolerances.Slice(row * _width, _width).Fill(segment.AbsoluteTolerances[row]);
            _stepper.RelativeTolerances.Slice(row * _width, _width).Fill(segment.RelativeTolerances[row]);
        }

        Span<double> state = _stepper.State;
        foreach (int row in _field.Fast)
        {
            for (int lane = 0; lane < _width; lane++)
            {
                int entry = (row * _width) + lane;
                state[entry] = starts[lane][row];
                _least[entry] = state[entry];
                _most[entry] = state[entry];
                _isFast[entry] = 1;
            }
        }

        _ramped.Follow(segment);
        _stepper.Start(0);
    }

    private LaneStatistics Statistics(int lane, double[] slow, double totalWeight, double time, long steps)
    {
        double[] end = Column(AddressOf(_stepper.State), _field.Dimension);
        _field.SetSlow(end, slow);
        double[] means = Column(_sums, _field.Rows, totalWeight);
        return new(
            end,
            Means: Array.ConvertAll(_field.Quantities, row => means[row]),
            Squares: Column(_squares, _field.Rows, totalWeight),
            Least: Column(_least, _field.Dimension),
            Most: Column(_most, _field.Dimension),
            time,
            steps);

        double[] Column(double* values, int rows, double divisor = 1)
        {
            double[] column = new double[rows];
            for (int row = 0; row < rows; row++)
            {
                column[row] = values[(row * _width) + lane] / divisor;
            }

            return column;
        }
    }

    /// <summary>The stepper's arrays are pinned.</summary>
    [MethodImpl(Simd.Inline)]
    private static double* AddressOf(Span<double> values) =>
        (double*)Unsafe.AsPointer(ref MemoryMarshal.GetReference(values));

    /// <summary>
    /// In one pass, adds a step to the statistics and makes its fast rows and last rates the next step's start.
    /// </summary>
    private readonly struct AcceptStep(LaneGroup group, double weight, double step) : ISimdKernel<double>
    {
        [MethodImpl(Simd.Inline)]
        public void Run<TV>()
            where TV : unmanaged, ISimd<TV, double>
        {
            LaneStepper<RampedField.Lanes> stepper = group._stepper;
            double* state = AddressOf(stepper.State);
            double* rates = AddressOf(stepper.Rates);
            double* end = AddressOf(stepper.End);
            double* endRates = AddressOf(stepper.EndRates);
            double* sums = group._sums;
            double* squares = group._squares;
            double* least = group._least;
            double* most = group._most;
            double* isFast = group._isFast;
            int length = stepper.Length;
            TV ofIntegral = TV.Broadcast(weight);
            TV ofRate = TV.Broadcast(weight * step);
            for (nint i = 0; i < length; i += TV.Count)
            {
                TV value = TV.Load(end + i);
                TV rate = TV.Load(endRates + i);
                TV.Store(sums + i, TV.MulAdd(ofIntegral, value, TV.Load(sums + i)));
                TV.Store(squares + i, TV.MulAdd(ofRate * rate, rate, TV.Load(squares + i)));
                TV.Store(least + i, TV.Min(value, TV.Load(least + i)));
                TV.Store(most + i, TV.Max(value, TV.Load(most + i)));
                TV.Store(state + i, value * TV.Load(isFast + i));
                TV.Store(rates + i, rate);
            }
        }
    }
}
