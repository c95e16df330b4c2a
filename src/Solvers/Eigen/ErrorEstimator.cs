namespace FemCoarse.Solvers.Eigen;

/// <summary>
/// Estimates how far each lane's value is above its limit. With an exact preconditioner B that is about rᵀBr; with a
/// weak one it is more. The factor is learnt from the iteration itself: whatever a value has fallen since an earlier
/// step, it was at least that far from its limit then.
/// </summary>
internal sealed class ErrorEstimator(int lanes, bool exact)
{
    private const int ShortestWindow = 6;
    private const double Safety = 1.5;

    /// <summary>Assumed until two steps have been seen.</summary>
    private const double Cautious = 1e3;

    private readonly List<(double[] Values, double[] Measures)> _history = [];
    private readonly double[] _factors = new double[lanes];
    private readonly double[] _leastMeasures = new double[lanes];
    private readonly int[] _lastGain = new int[lanes];

    /// <summary>Takes a step's values, their round-off and their rᵀBr, and returns the estimates: 0 for one that has stalled within round-off.</summary>
    public double[] Add(double[] values, double[] roundOffs, double[] measures)
    {
        int first = Math.Max(0, _history.Count - Math.Max(ShortestWindow, _history.Count / 3));
        double[] errors = new double[lanes];
        for (int lane = 0; lane < lanes; lane++)
        {
            double factor = 0;
            for (int step = first; step < _history.Count; step++)
            {
                double fall = _history[step].Values[lane] - values[lane], measure = _history[step].Measures[lane];
                factor = fall > roundOffs[lane] && measure > 0 ? Math.Max(factor, fall / measure) : factor;
            }

            // Once the falls drown in round-off, the last factor that could be measured stands.
            _factors[lane] = Math.Max(1, factor > 0 ? factor : _factors[lane]);
            errors[lane] = Math.Abs(measures[lane]) * Math.Max(Safety * _factors[lane], _history.Count < 2 ? Cautious : 0);
            if (_history.Count == 0 || Math.Abs(measures[lane]) < 0.5 * _leastMeasures[lane])
            {
                (_leastMeasures[lane], _lastGain[lane]) = (Math.Abs(measures[lane]), _history.Count);
            }
            else if (exact && _lastGain[lane] < first && errors[lane] <= roundOffs[lane])
            {
                // The matrix can resolve no more. With a weak preconditioner, a stall proves nothing of the kind.
                errors[lane] = 0;
            }
        }

        _history.Add((values, measures));
        return errors;
    }
}
