namespace FemCoarse.Reduction.Plim;

/// <summary>
/// Checks that what a run held to be a window ahead is its present state a window later. If not, the averages drift.
/// </summary>
internal sealed class DelayCheck(int fineVariables, double window)
{
    /// <summary>Each check cuts a step short, which would slow a run of very many windows.</summary>
    private const int MostWindows = 64;

    private double[]? _expected;
    private double _largest;
    private int _visits;

    /// <summary>When <see cref="Visit"/> next wants the state.</summary>
    public double NextTime => window > 0 && _visits <= MostWindows ? _visits * window : double.PositiveInfinity;

    /// <summary>The largest difference, in units of the scales. NaN until a whole window has passed.</summary>
    public double Mismatch => _visits > 1 ? _largest : double.NaN;

    public void Visit(double[] state, double[] scales)
    {
        for (int i = 0; i < _expected?.Length; i++)
        {
            _largest = Math.Max(_largest, Math.Abs(state[i] - _expected[i]) / scales[i]);
        }

        _expected = state[fineVariables..(2 * fineVariables)];
        _visits++;
    }
}
