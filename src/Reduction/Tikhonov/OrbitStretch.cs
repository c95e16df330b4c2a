using FemCoarse.Reduction.Equilibria;

namespace FemCoarse.Reduction.Tikhonov;

/// <summary>The mean, the bounds and a few states of a stretch of the fast flow.</summary>
internal sealed class OrbitStretch(FastEquations equations, double[] first)
{
    /// <summary>
    /// As a part of its scale. A variable that the orbit leaves at rest still lags its root by this much.
    /// </summary>
    private const double Margin = 1e-4;

    private readonly double[] _mean = [.. first];
    private readonly double[] _least = [.. first];
    private readonly double[] _greatest = [.. first];
    private readonly List<double[]> _samples = [];
    private double[] _last = first;
    private double _duration;

    /// <summary>The largest range of a variable, in units of the present scales.</summary>
    public double Width => equations.Distance(_least, _greatest);

    public void Add(double[] state, double step, bool isSample)
    {
        _duration += step;
        foreach (int variable in equations.Fast)
        {
            double meanOfStep = (state[variable] + _last[variable]) / 2;
            _mean[variable] += step / _duration * (meanOfStep - _mean[variable]);
            _least[variable] = Math.Min(_least[variable], state[variable]);
            _greatest[variable] = Math.Max(_greatest[variable], state[variable]);
        }

        _last = state;
        if (isSample)
        {
            _samples.Add(state);
        }
    }

    /// <summary>
    /// The regular root nearest to the mean, of those that Newton's method finds from it and from the samples.
    /// </summary>
    public double[]? CentralRoot()
    {
        double[]? nearest = null;
        foreach (double[] guess in _samples.Prepend(_mean))
        {
            if (equations.Search(guess) is not { } root || equations.IsSingular)
            {
                continue;
            }

            if (nearest is null || equations.Distance(root, _mean) < equations.Distance(nearest, _mean))
            {
                nearest = root;
            }
        }

        return nearest;
    }

    /// <summary>Whether a root is within the bounds, doubled about their middle.</summary>
    public bool Surrounds(double[] root) => Array.TrueForAll(equations.Fast, variable =>
    {
        double middle = (_least[variable] + _greatest[variable]) / 2;
        double range = _greatest[variable] - _least[variable];
        return Math.Abs(root[variable] - middle) <= range + (Margin * equations.Scales[variable]);
    });
}
