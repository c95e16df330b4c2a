using FemCoarse.Reduction.Equilibria;

namespace FemCoarse.Reduction.Plim;

/// <summary>Counts the periods of the fastest oscillation among some variables, from their changes of direction.</summary>
internal sealed class PeriodCounter(int[] variables, ReadOnlySpan<double> start)
{
    /// <summary>A turn by less than this part of a variable's range is too small to need patches.</summary>
    private const double LeastPartOfRange = 1e-5;

    /// <summary>A turn by less than this part of its value may be the error of the fine run.</summary>
    private const double LeastPartOfValue = 1e-7;

    private const double TurnsPerPeriod = 2;

    /// <summary>The furthest that each variable has gone in its present direction.</summary>
    private readonly double[] _extremes = start.ToArray();
    private readonly bool[] _isRising = new bool[start.Length];
    private readonly long[] _earlyTurns = new long[start.Length];
    private readonly long[] _lateTurns = new long[start.Length];

    /// <summary>In the first half of the run.</summary>
    public double Early => _earlyTurns.Max() / TurnsPerPeriod;

    /// <summary>In the second half.</summary>
    public double Late => _lateTurns.Max() / TurnsPerPeriod;

    public void Count(ReadOnlySpan<double> state, VariableRanges ranges, bool isLate)
    {
        long[] turns = isLate ? _lateTurns : _earlyTurns;
        foreach (int i in variables)
        {
            double onward = _isRising[i] ? state[i] - _extremes[i] : _extremes[i] - state[i];
            if (onward > 0)
            {
                _extremes[i] = state[i];
            }
            else if (-onward > (LeastPartOfRange * ranges.Range(i)) + (LeastPartOfValue * Math.Abs(state[i])))
            {
                _extremes[i] = state[i];
                _isRising[i] = !_isRising[i];
                turns[i]++;
            }
        }
    }
}
