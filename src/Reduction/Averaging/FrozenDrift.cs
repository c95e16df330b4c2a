using FemCoarse.Reduction.Premise;
using FemCoarse.Systems.Stepping;

namespace FemCoarse.Reduction.Averaging;

/// <summary>
/// Measures what freezing the slow variables leaves out. It integrates their rates along a short run of the fast flow,
/// which starts where the sample before left it. The integral is a line, whose slope the run uses, plus a shift while
/// the fast variables settle, plus a swing if they go on moving.
/// </summary>
internal sealed class FrozenDrift(FrozenField field)
{
    /// <summary>Some periods of an oscillation, and the whole of a relaxation.</summary>
    private const int Steps = 400;

    private const double Tolerance = 1e-6;

    /// <summary>An oscillation makes the line's intercept uncertain by a few times its swing. A shift must exceed this many.</summary>
    private const double SwingsInShift = 10;

    private readonly double[] _shifts = new double[field.Slow.Length];
    private readonly double[] _largestShifts = new double[field.Slow.Length];
    private readonly double[] _rateSwings = new double[field.Slow.Length];
    private readonly List<double[]> _states = [];

    /// <summary>The furthest that each slow variable has been seen to swing about its mean path.</summary>
    public double[] Swings { get; } = new double[field.Slow.Length];

    /// <summary>Takes the lanes at a point of the run.</summary>
    public void Sample(CoarsePoint point, EnsembleState lanes)
    {
        double[] start = [.. _states.Count == 0 ? field.Problem.Initial : _states[^1]];
        field.SetSlow(start, point.Slow);
        _states.Add(lanes.Lanes[0]);
        List<(double Time, double[] State)> path = Follow(start, lanes);
        if (path.Count < Steps)
        {
            return;
        }

        List<(double Time, double[] State)> settled = path[(Steps / 2)..];
        double[] times = [.. settled.Select(step => step.Time)];
        for (int j = 0; j < _shifts.Length; j++)
        {
            int variable = field.Slow[j];
            double[] integrals = [.. settled.Select(step => step.State[variable])];
            (double shift, double swing) = FitLine(times, integrals);
            _shifts[j] += Math.Abs(shift) > SwingsInShift * swing ? shift : 0;
            _largestShifts[j] = Math.Max(_largestShifts[j], Math.Abs(_shifts[j]));
            Swings[j] = Math.Max(Swings[j], swing);
            _rateSwings[j] = Math.Max(_rateSwings[j], RateSwing(times, integrals));
        }
    }

    public void Report(RunRecorder recorder)
    {
        var premise = new SlowPremise(recorder);
        premise.CheckShifts(_largestShifts, _states);
        premise.CheckSwings(Swings, _rateSwings);
    }

    /// <summary>The intercept of the least-squares line through some values, and the furthest that one is from it.</summary>
    private static (double Shift, double Swing) FitLine(double[] times, double[] values)
    {
        (double intercept, double slope) = MathNet.Numerics.Fit.Line(times, values);
        double swing = times.Zip(values, (time, value) => Math.Abs(value - intercept - (slope * time))).Max();
        return (intercept, swing);
    }

    /// <summary>Half the range of their rate of change.</summary>
    private static double RateSwing(double[] times, double[] values)
    {
        double RateBefore(int k) => (values[k] - values[k - 1]) / (times[k] - times[k - 1]);
        double[] rates = [.. Enumerable.Range(1, times.Length - 1).Select(RateBefore)];
        return (rates.Max() - rates.Min()) / 2;
    }

    /// <summary>The slow entries of its states hold the integrals of their rates.</summary>
    private List<(double Time, double[] State)> Follow(double[] start, EnsembleState lanes)
    {
        double[] slow = Array.ConvertAll(field.Slow, i => start[i]);
        double[] frozen = [.. start];
        double[] floors = Vectors.Scaled(lanes.Sizes, Tolerance);
        field.SetSlow(start, new double[slow.Length]);
        field.SetSlow(floors, Array.ConvertAll(slow, _ => double.PositiveInfinity));
        var stepper = new Stepper(new DormandPrince(start.Length), Rates, start, Tolerance, floors) { MaxStep = lanes.Step };
        List<(double, double[])> path = [];
        while (path.Count < Steps && stepper.TryStep(double.PositiveInfinity))
        {
            path.Add((stepper.Time, stepper.State.ToArray()));
        }

        return path;

        void Rates(ReadOnlySpan<double> state, Span<double> rates)
        {
            state.CopyTo(frozen);
            field.SetSlow(frozen, slow);
            field.Problem.System.Evaluate(frozen, rates);
        }
    }
}
