namespace FemCoarse.Solvers.Eigen;

/// <summary>
/// Estimates how far one lane's value is above its limit. With an exact preconditioner B that is about rᵀBr; with a
/// weak one it is more. The factor is learnt from the iteration itself: whatever a value has fallen since an earlier
/// step, it was at least that far from its limit then.
/// </summary>
internal sealed class ErrorEstimator(bool exact)
{
    /// <summary>The factor is learnt from the last third of the steps, and from at least this many.</summary>
    private const int ShortestWindow = 6;

    private const double Safety = 1.5;

    /// <summary>The factor that is assumed until two steps have been seen.</summary>
    private const double Cautious = 1e3;

    /// <summary>rᵀBr must fall to this part of its least value so far to count as progress.</summary>
    private const double Gain = 0.5;

    private readonly List<double> _values = [];
    private readonly List<double> _energies = [];
    private double _factor = 1;
    private double _leastEnergy = double.PositiveInfinity;
    private int _lastGain;

    /// <summary>
    /// Takes a step's value, its round-off and its rᵀBr, and returns the estimate: 0 if it has stalled within
    /// round-off.
    /// </summary>
    public double Add(double value, double roundOff, double energy)
    {
        int step = _values.Count;
        int windowStart = Math.Max(0, step - Math.Max(ShortestWindow, step / 3));
        LearnFactor(windowStart, value, roundOff);
        _values.Add(value);
        _energies.Add(energy);

        double size = Math.Abs(energy);
        if (size < Gain * _leastEnergy)
        {
            _leastEnergy = size;
            _lastGain = step;
        }

        double error = size * Math.Max(Safety * _factor, step < 2 ? Cautious : 0);

        // The matrix can resolve no more. With a weak preconditioner, a stall proves nothing of the kind.
        bool stalled = exact && _lastGain < windowStart && error <= roundOff;
        return stalled ? 0 : error;
    }

    /// <summary>Once the falls drown in round-off, the last factor that could be measured stands.</summary>
    private void LearnFactor(int windowStart, double value, double roundOff)
    {
        double factor = 0;
        for (int step = windowStart; step < _values.Count; step++)
        {
            double fall = _values[step] - value;
            if (fall > roundOff && _energies[step] > 0)
            {
                factor = Math.Max(factor, fall / _energies[step]);
            }
        }

        if (factor > 0)
        {
            _factor = Math.Max(1, factor);
        }
    }
}
