using FemCoarse.Systems;

namespace FemCoarse.Reduction.Averaging;

/// <summary>
/// The slow variables' motion over one coarse step. The rate of one that the fast variables drive is a polynomial through
/// the bursts' means, which makes an Adams method. The others keep their own equations, and need no bursts.
/// </summary>
internal sealed class SlowFlow
{
    private const int Pieces = 32;
    private const int MostSteps = 1_000_000;

    private readonly SlowFastProblem _problem;
    private readonly double[] _state;
    private readonly double[] _rates;
    private readonly double[] _least;
    private readonly double[] _most;

    public SlowFlow(FastFlow flow, FineState start)
    {
        _problem = flow.Field.Problem;
        (_state, _rates, IsDriven) = ([.. _problem.Initial], new double[_problem.System.Dimension], new bool[_problem.Slow.Count]);
        (Start, _least, _most) = (Initial(), Initial(), Initial());
        double[] own = flow.Field.QuantitiesAt(_state), moved = flow.Field.QuantitiesAt(flow.Displace(_state, start.Sizes, _ => 0.5, flow.Random(_state.Length)));
        for (int j = 0; j < IsDriven.Length; j++)
        {
            IsDriven[j] = own[j] != moved[j];
        }

        double[] Initial() => Array.ConvertAll(_problem.SlowIndices, index => _state[index]);
    }

    public double[] Start { get; }

    /// <summary>Whether each slow variable's rate has been seen to depend on the fast variables.</summary>
    public bool[] IsDriven { get; }

    /// <summary>Checks each equation that is used as it stands against a burst's mean of it. C# code cannot be read, only tried.</summary>
    public void Notice(double[] slow, Measure measure)
    {
        Evaluate(slow);
        for (int j = 0; j < IsDriven.Length; j++)
        {
            IsDriven[j] |= !(Math.Abs(_rates[_problem.SlowIndices[j]] - measure.Means[j]) <= 1e-9 * measure.Scales[j]);
        }
    }

    public void Visit(double[] slow)
    {
        for (int j = 0; j < slow.Length; j++)
        {
            (_least[j], _most[j]) = (Math.Min(_least[j], slow[j]), Math.Max(_most[j], slow[j]));
        }
    }

    /// <summary>The range of a slow variable so far, with one more value.</summary>
    public double Range(int j, double value) => Math.Max(_most[j], value) - Math.Min(_least[j], value);

    /// <summary>Equally spaced states from a node to a later time, with the driven rates fitted to some nodes. Null at a blow-up.</summary>
    public double[][]? Path(Node from, double to, Node[] fitted, CancellationToken cancellation)
    {
        // Each variable is integrated as its change, in units of its own scale, beside the part of the step that has passed.
        int m = IsDriven.Length, steps = 0;
        double duration = to - from.Time;
        double[] slow = new double[m], scales = [.. from.Slow.Select((value, j) => Math.Max(Math.Max(Math.Abs(value), Range(j, value)), duration * from.Measure.Scales[j]))];
        double fallback = scales.Max() is > 0 and double largest ? largest : 1;
        scales = Array.ConvertAll(scales, scale => scale > 0 ? scale : 1e-3 * fallback);
        var stepper = new DormandPrince(Rates, new double[m + 1], new() { RelativeTolerance = 1e-11, AbsoluteTolerance = 1e-12, MaxStep = 0.25 });
        double[] point = new double[m + 1];
        List<double[]> path = [from.Slow];
        while (stepper.Time < 1)
        {
            cancellation.ThrowIfCancellationRequested();
            if (++steps > MostSteps || !stepper.TryStep(1))
            {
                return null;
            }

            for (DenseStep? last = null; path.Count <= stepper.Time * Pieces; path.Add([.. Place(point)]))
            {
                (last ??= stepper.LastStep()).Interpolate((double)path.Count / Pieces, point);
            }
        }

        return [.. path];

        double[] Place(ReadOnlySpan<double> changes)
        {
            for (int j = 0; j < m; j++)
            {
                slow[j] = from.Slow[j] + (scales[j] * changes[j]);
            }

            return slow;
        }

        void Rates(ReadOnlySpan<double> changes, Span<double> rates)
        {
            Evaluate(Place(changes));
            rates[m] = 1;
            for (int j = 0; j < m; j++)
            {
                rates[j] = duration / scales[j] * (IsDriven[j] ? Node.Fit(fitted, j, from.Time + (duration * changes[m])).Value : _rates[_problem.SlowIndices[j]]);
            }
        }
    }

    private void Evaluate(double[] slow)
    {
        for (int j = 0; j < slow.Length; j++)
        {
            _state[_problem.SlowIndices[j]] = slow[j];
        }

        _problem.System.Evaluate(_state, _rates);
    }
}
