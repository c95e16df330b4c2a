using System.Runtime.InteropServices;

namespace FemCoarse.Reduction.Averaging;

/// <summary>Turns the points of a coarse trajectory into the rows of a run.</summary>
internal sealed class PtaRows
{
    /// <summary>
    /// A running average that is this part of its scale away from a quarter of the rows is worth a warning.
    /// </summary>
    private const double FarPart = 0.02;

    private const int MostNamed = 5;

    private readonly RunRecorder _recorder;
    private readonly int _slowCount;
    private readonly string[] _names;
    private readonly List<double>[] _values;
    private readonly List<double>[] _errors;
    private readonly List<double>[] _direct;
    private readonly List<double>[] _running;

    /// <summary>The index of each row's point.</summary>
    private readonly List<int> _rowPoints = [];

    public PtaRows(RunRecorder recorder, FrozenField field, Procedure procedure)
    {
        _recorder = recorder;
        _slowCount = field.Slow.Length;
        _names = field.Names;
        _values = recorder.AddColumns(_names);
        _errors = recorder.AddDetails(_names, ".error");
        _direct = procedure == Procedure.Extrapolate ? recorder.AddDetails(_names[_slowCount..], ".direct") : [];
        _running = recorder.AddDetails(recorder.Problem.Averages.Select(average => average.Name), ".window");
    }

    /// <summary>The extrapolated rows that failed their check, and so hold the direct averages.</summary>
    public int Refused { get; private set; }

    /// <summary>
    /// Adds the last point as a row, or the extrapolation to it from the row before and a point between them.
    /// </summary>
    public void Add(MacroStepper stepper, CoarsePoint? between)
    {
        CoarsePoint point = stepper.Points[^1];
        double[] values = [.. point.Slow, .. point.Means.Values[_slowCount..]];
        double[] errors = [.. new double[_slowCount], .. point.Means.Errors[_slowCount..]];
        if (between is not null && !TryExtrapolate(stepper, between, values, errors))
        {
            Refused++;
        }

        Add(stepper.Points.Count - 1, point, values, errors);
    }

    /// <summary>Adds the point of this index as a row, with a value and an error bar for each column.</summary>
    public void Add(int index, CoarsePoint point, double[] values, double[] errors)
    {
        _rowPoints.Add(index);
        _recorder.Times.Add(point.Time);
        for (int k = 0; k < values.Length; k++)
        {
            _values[k].Add(values[k]);
            _errors[k].Add(errors[k]);
        }

        for (int k = 0; k < _direct.Length; k++)
        {
            _direct[k].Add(point.Means.Values[_slowCount + k]);
        }
    }

    /// <summary>Adds to the bursts' own error bars.</summary>
    /// <param name="points">Those of the run.</param>
    /// <param name="ofSteps">The <see cref="ErrorBars"/> at each.</param>
    /// <param name="swings">How far each slow variable swings about its mean path.</param>
    public void WidenErrorBars(List<CoarsePoint> points, double[][] ofSteps, double[] swings)
    {
        foreach ((int row, int point) in _rowPoints.Index())
        {
            for (int k = 0; k < _errors.Length; k++)
            {
                _errors[k][row] += ofSteps[point][k] + (k < _slowCount ? swings[k] : points[point].Crept[k]);
            }
        }
    }

    /// <summary>
    /// Averages the polygon through the points over each row's window, as the fine run does its observables.
    /// </summary>
    public void AddRunningAverages(List<CoarsePoint> points)
    {
        if (_rowPoints.Count == 0)
        {
            return;
        }

        List<string> far = [];
        for (int average = 0; average < _running.Length; average++)
        {
            int quantity = _slowCount + average;
            FillRunningAverage(points, quantity, _running[average]);
            if (IsFarFromRows(points, quantity, _running[average]))
            {
                far.Add(_names[quantity]);
            }
        }

        if (far.Count > 0)
        {
            _recorder.Warnings.Add(
                "The window is not short on the slow time scale. "
                + "A row holds the average at the slow state of its own time, "
                + $"and for {string.Join(", ", far.Take(MostNamed))} that is far from the running "
                + "average over the window. "
                + $"To compare with the fine run, take the detail {far[0]}.window.");
        }
    }

    /// <summary>
    /// The integral of the polygon from a point on, short of the next. Past the last point it is constant.
    /// </summary>
    private static double Area(List<CoarsePoint> points, int quantity, int from, double length)
    {
        Span<CoarsePoint> ends = CollectionsMarshal.AsSpan(points).Slice(from, Math.Min(2, points.Count - from));
        return length * CoarsePoint.Fit(ends, quantity, points[from].Time + (length / 2)).Value;
    }

    /// <summary>
    /// Replaces the direct averages, unless there was a jump or one of them contradicts its extrapolation.
    /// </summary>
    private bool TryExtrapolate(MacroStepper stepper, CoarsePoint between, double[] values, double[] errors)
    {
        int rowBefore = _rowPoints[^1];
        if (stepper.Points.Skip(rowBefore + 1).Any(passed => passed.FollowsJump))
        {
            return false;
        }

        double[] extrapolated = new double[values.Length];
        for (int k = _slowCount; k < values.Length; k++)
        {
            (double value, double error) =
                CoarsePoint.Fit([stepper.Points[rowBefore], between], k, stepper.Points[^1].Time);
            if (!(Math.Abs(value - values[k]) <= stepper.Detector.Threshold(k) + JumpDetector.Noise(error, errors[k])))
            {
                return false;
            }

            extrapolated[k] = value;
        }

        for (int k = _slowCount; k < values.Length; k++)
        {
            errors[k] += Math.Abs(extrapolated[k] - values[k]);
            values[k] = extrapolated[k];
        }

        return true;
    }

    private void FillRunningAverage(List<CoarsePoint> points, int quantity, List<double> running)
    {
        double[] integrals = new double[points.Count];
        for (int i = 1; i < points.Count; i++)
        {
            integrals[i] = integrals[i - 1] + Area(points, quantity, i - 1, points[i].Time - points[i - 1].Time);
        }

        double window = _recorder.Problem.Window;
        int last = 0;
        foreach (int first in _rowPoints)
        {
            while (last + 1 < points.Count && points[last + 1].Time <= points[first].Time + window)
            {
                last++;
            }

            double rest = window - (points[last].Time - points[first].Time);
            running.Add((integrals[last] - integrals[first] + Area(points, quantity, last, rest)) / window);
        }
    }

    /// <summary>The upper quartile decides, so that the few windows that hold a jump do not.</summary>
    private bool IsFarFromRows(List<CoarsePoint> points, int quantity, List<double> running)
    {
        double[] gaps = new double[_rowPoints.Count];
        for (int row = 0; row < gaps.Length; row++)
        {
            gaps[row] = Math.Abs(running[row] - points[_rowPoints[row]].Means.Values[quantity]);
        }

        Array.Sort(gaps);
        double scale = points.Max(point => point.Means.Scales[quantity]);
        double noise = points.Average(point => point.Means.Errors[quantity]);
        return gaps[3 * gaps.Length / 4] > (FarPart * scale) + noise;
    }
}
