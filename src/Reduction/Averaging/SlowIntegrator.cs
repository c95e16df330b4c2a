using FemCoarse.Systems;
using FemCoarse.Systems.Stepping;

namespace FemCoarse.Reduction.Averaging;

/// <summary>
/// The slow variables' motion over one coarse step. The rate of one that the fast variables drive is a polynomial
/// through the bursts' means, which makes an Adams method. The others keep their own equations, and need no bursts.
/// </summary>
internal sealed class SlowIntegrator
{
    /// <summary>A path is a polygon of this many pieces.</summary>
    private const int Pieces = 32;

    private const int MostSteps = 1_000_000;

    /// <summary>Far below any burst's error, so that variables that are not driven are as good as exact.</summary>
    private const double RelativeTolerance = 1e-11;

    /// <summary>As a part of each variable's scale.</summary>
    private const double AbsoluteTolerance = 1e-12;

    /// <summary>As a part of the coarse step, so that a rate that starts at zero is looked at again.</summary>
    private const double LongestStep = 0.25;

    /// <summary>
    /// A rate that differs from its mean by more than this part of its scale depends on the fast variables.
    /// </summary>
    private const double DrivenPart = 1e-9;

    private readonly FrozenField _field;
    private readonly double[] _state;
    private readonly double[] _rates;
    private readonly double[] _least;
    private readonly double[] _most;

    public SlowIntegrator(FastEnsemble ensemble, EnsembleState start)
    {
        _field = ensemble.Field;
        _state = [.. _field.Problem.Initial];
        _rates = new double[_field.Dimension];
        Start = Array.ConvertAll(_field.Slow, index => _state[index]);
        _least = [.. Start];
        _most = [.. Start];

        // C# code cannot be read, only tried.
        Perturbations perturbations = ensemble.Perturbations;
        double[] moved = perturbations.Displace(_state, start.Sizes, _ => 0.5, perturbations.Random(_state.Length));
        double[] ratesHere = _field.QuantitiesAt(_state);
        double[] ratesThere = _field.QuantitiesAt(moved);
        IsDriven = new bool[Start.Length];
        for (int j = 0; j < IsDriven.Length; j++)
        {
            IsDriven[j] = ratesHere[j] != ratesThere[j];
        }
    }

    public double[] Start { get; }

    /// <summary>Whether each slow variable's rate has been seen to depend on the fast variables.</summary>
    public bool[] IsDriven { get; }

    /// <summary>Checks each equation that is used as it stands against a burst's mean of it.</summary>
    public void UpdateDriven(double[] slow, BurstMeans means)
    {
        Evaluate(slow);
        for (int j = 0; j < IsDriven.Length; j++)
        {
            double difference = Math.Abs(_rates[_field.Slow[j]] - means.Values[j]);
            IsDriven[j] |= !(difference <= DrivenPart * means.Scales[j]);
        }
    }

    /// <summary>Widens the ranges by a state that was accepted.</summary>
    public void Include(double[] slow)
    {
        for (int j = 0; j < slow.Length; j++)
        {
            _least[j] = Math.Min(_least[j], slow[j]);
            _most[j] = Math.Max(_most[j], slow[j]);
        }
    }

    /// <summary>The range of a slow variable so far, with one more value.</summary>
    public double Range(int j, double value) => Math.Max(_most[j], value) - Math.Min(_least[j], value);

    /// <summary>
    /// Equally spaced states from a point to a later time, with the driven rates fitted to some points. Null at a blow-up.
    /// </summary>
    public double[][]? Path(CoarsePoint from, double to, CoarsePoint[] fitted, CancellationToken cancellation)
    {
        // Each variable is integrated as its change, in units of its scale. The last entry is the part of the step done.
        int count = IsDriven.Length;
        double duration = to - from.Time;
        double[] scales = Scales(from, duration);
        double[] slow = new double[count];
        double[] changes = new double[count + 1];
        var stepper = Stepper.Explicit(ScaledRates, changes, RelativeTolerance, AbsoluteTolerance, LongestStep);
        List<double[]> path = [from.Slow];
        for (int steps = 0; stepper.Time < 1; steps++)
        {
            cancellation.ThrowIfCancellationRequested();
            if (steps == MostSteps || !stepper.TryStep(1))
            {
                return null;
            }

            DenseStep? step = null;
            while (path.Count <= stepper.Time * Pieces)
            {
                step ??= stepper.LastStep();
                step.Interpolate((double)path.Count / Pieces, changes);
                Unscale(changes);
                path.Add([.. slow]);
            }
        }

        return [.. path];

        void Unscale(ReadOnlySpan<double> scaled)
        {
            for (int j = 0; j < count; j++)
            {
                slow[j] = from.Slow[j] + (scales[j] * scaled[j]);
            }
        }

        void ScaledRates(ReadOnlySpan<double> scaled, Span<double> rates)
        {
            Unscale(scaled);
            Evaluate(slow);
            double time = from.Time + (duration * scaled[count]);
            for (int j = 0; j < count; j++)
            {
                double rate = IsDriven[j] ? CoarsePoint.Fit(fitted, j, time).Value : _rates[_field.Slow[j]];
                rates[j] = duration / scales[j] * rate;
            }

            rates[count] = 1;
        }
    }

    /// <summary>The largest of each variable's size, its range, and how far its rate would take it in the step.</summary>
    private double[] Scales(CoarsePoint from, double duration)
    {
        double[] scales = new double[from.Slow.Length];
        for (int j = 0; j < scales.Length; j++)
        {
            double value = from.Slow[j];
            double scale = Math.Max(Math.Max(Math.Abs(value), Range(j, value)), duration * from.Means.Scales[j]);
            scales[j] = scale > 0 ? scale : _field.InitialSizes[_field.Slow[j]];
        }

        return scales;
    }

    private void Evaluate(double[] slow)
    {
        _field.SetSlow(_state, slow);
        _field.Problem.System.Evaluate(_state, _rates);
    }
}
