namespace FemCoarse.Reduction.Averaging;

/// <summary>
/// The error bars that the coarse steps of a finished run add: those of the slow variables, and what those do to the means.
/// </summary>
internal sealed class ErrorBars
{
    /// <summary>The corrector is of higher order than the predictor, so it errs by only this part of its correction.</summary>
    private const double CorrectorPart = 0.25;

    /// <summary>With more slow variables their errors are only summed, since carrying them takes the cube of this.</summary>
    private const int MostCarried = 64;

    /// <summary>A variable that hardly moves counts as having a range of this part of its size.</summary>
    private const double LeastRange = 1e-3;

    private readonly bool[] _isDriven;
    private readonly int _count;

    /// <summary>The range of each slow variable over the run.</summary>
    private readonly double[] _scales;
    private readonly double[] _meanRanges;

    /// <summary>Null if the errors are not carried.</summary>
    private readonly MeanSlopes? _slopes;
    private readonly GrowingError _noise;
    private readonly GrowingError _truncation;

    private ErrorBars(FrozenField field, bool[] isDriven, List<CoarsePoint> points, double[] swings)
    {
        _isDriven = isDriven;
        _count = isDriven.Length;
        _scales = [.. field.Slow.Select((i, j) => Math.Max(Range(point => point.Slow[j]), LeastRange * field.InitialSizes[i]))];
        _meanRanges = [.. field.Quantities.Select((_, k) => Range(point => point.Means.Values[k]))];
        _slopes = _count <= MostCarried && !field.IsLarge ? new(field, _scales) : null;
        _noise = new(_count, areIndependent: true);
        _truncation = new(_count, areIndependent: false);

        // The run starts anywhere within the swing, which is an error in its mean path from then on.
        _truncation.Add(swings, _slopes is null ? null : SmallMatrix.Identity(_count), _scales);

        double Range(Func<CoarsePoint, double> value) => points.Max(value) - points.Min(value);
    }

    /// <summary>For each point, the bar of each slow variable, and then what is added to that of each observable.</summary>
    /// <param name="field">The quantities.</param>
    /// <param name="isDriven">Whether each slow rate is averaged.</param>
    /// <param name="points">Those of the run.</param>
    /// <param name="swings">How far each slow variable swings about its mean path.</param>
    /// <param name="blur">The time within which the moment that a mean belongs to is uncertain.</param>
    public static double[][] Of(FrozenField field, bool[] isDriven, List<CoarsePoint> points, double[] swings, double blur)
    {
        double[][] bars = SmallMatrix.Zeros(points.Count, field.Quantities.Length);
        if (points.Count < 2)
        {
            return bars;
        }

        if (isDriven.Contains(true))
        {
            var errors = new ErrorBars(field, isDriven, points, swings);
            for (int k = 1; k < points.Count; k++)
            {
                bars[k] = errors.AfterStep(points[k - 1], points[k]);
            }
        }

        if (blur > 0)
        {
            for (int quantity = isDriven.Length; quantity < field.Quantities.Length; quantity++)
            {
                double change = LargestSpeed(points, quantity, blur) * blur;
                Array.ForEach(bars, bar => bar[quantity] += change);
            }
        }

        return bars;
    }

    /// <summary>Of a mean, from one point to the next. A shorter step counts as <paramref name="leastTime"/>.</summary>
    private static double LargestSpeed(List<CoarsePoint> points, int quantity, double leastTime)
    {
        return points.Zip(points.Skip(1), Speed).Max();

        double Speed(CoarsePoint before, CoarsePoint after)
        {
            double change = after.Means.Values[quantity] - before.Means.Values[quantity];
            return Math.Abs(change) / Math.Max(after.Time - before.Time, leastTime);
        }
    }

    private double[] AfterStep(CoarsePoint before, CoarsePoint after)
    {
        double size = after.Time - before.Time;
        double[] noise = new double[_count];
        double[] truncation = new double[_count];
        double[] corrections = [.. after.Slow.Zip(after.Frozen, (corrected, predicted) => Math.Abs(corrected - predicted))];
        foreach (int j in Enumerable.Range(0, _count).Where(j => _isDriven[j]))
        {
            // A fine run is itself only one sample of chaos, of the step's length.
            double sampling = size * after.Means.Errors[j];
            noise[j] = double.Hypot(sampling, Math.Sqrt(size) * after.Means.Diffusions[j]);

            // What the noise at the step's two ends explains is counted already.
            truncation[j] = (CorrectorPart * Math.Max(0, corrections[j] - (2 * sampling))) + (size * after.Means.Biases[j]);

            // A jump may be off by its step, and by another in which the flow lingered where its attractor had been.
            truncation[j] += after.FollowsJump ? 2 * size * Math.Abs(after.Means.Values[j] - before.Means.Values[j]) : 0;
        }

        _slopes?.Update(before, after);
        double[][]? propagator = Propagator(size);
        _noise.Add(noise, propagator, _scales);
        _truncation.Add(truncation, propagator, _scales);

        // An error cannot be amplified beyond the variable's whole range.
        double[] bars = [.. _scales.Select((scale, j) => Math.Min(_noise[j] + _truncation[j], scale + noise[j] + truncation[j]))];
        double[] offsets = [.. bars.Zip(corrections, (bar, correction) => bar + correction)];
        return [.. bars, .. Enumerable.Range(_count, _meanRanges.Length - _count).Select(k => Inherited(k, offsets))];
    }

    /// <summary>Slopes are learnt only along the path. Across it, a mean may change as much as it has over the run.</summary>
    private double Inherited(int quantity, double[] offsets)
    {
        double Slope(int j) => Math.Max(Math.Abs(_slopes?[quantity, j] ?? 0), _meanRanges[quantity] / _scales[j]);
        return Math.Min(Vectors.Norm([.. offsets.Select((offset, j) => offset * Slope(j))]), _meanRanges[quantity]);
    }

    /// <summary>The exponential of the step times the slopes of the slow rates, by columns.</summary>
    private double[][]? Propagator(double size)
    {
        if (_slopes is null)
        {
            return null;
        }

        double[] matrix = new double[_count * _count];
        for (int entry = 0; entry < matrix.Length; entry++)
        {
            (int row, int column) = Math.DivRem(entry, _count);
            matrix[entry] = size * _slopes[row, column] * _scales[column] / _scales[row];
        }

        var exponential = new MatrixExponential(_count);
        double[][] columns = SmallMatrix.Identity(_count);
        bool isFinite = Array.TrueForAll(columns, column => exponential.TryApply([.. matrix], column));
        return isFinite ? [.. columns.Select((column, j) => column.Select((entry, row) => entry * _scales[row] / _scales[j]).ToArray())] : null;
    }
}
