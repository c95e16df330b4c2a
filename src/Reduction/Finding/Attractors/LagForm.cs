using System.Numerics;
using System.Runtime.CompilerServices;
using FemCoarse.Assembly.Scattered;
using FemCoarse.Reduction.Finding.Runs;

namespace FemCoarse.Reduction.Finding.Attractors;

/// <summary>
/// The mean of |c(T) - λ c(0)|² over the pairs of rows that lie a lag apart, as a Hermitian form in the coefficients of c.
/// It couples distant splines, so it is applied without being stored.
/// </summary>
internal sealed class LagForm
{
    private const int TaskRows = 16_384;

    private readonly PointValues _splines;
    private readonly ThreadTeam _team;
    private readonly int _lag;
    private readonly int[] _slotOf;

    /// <summary>Whether each row begins a pair.</summary>
    private readonly bool[] _begins;

    private readonly int _pairs;
    private readonly Complex[] _bySlot;
    private readonly Complex[] _byRow;

    public LagForm(PointValues splines, EvenRuns runs, int lag, ThreadTeam team)
    {
        _splines = splines;
        _team = team;
        _lag = lag;
        _slotOf = splines.Points.SlotOf;
        _begins = new bool[runs.Count];
        foreach (int row in runs.PairStarts(lag))
        {
            _begins[row] = _slotOf[row] >= 0 && _slotOf[row + lag] >= 0;
            _pairs += _begins[row] ? 1 : 0;
        }

        _bySlot = Arena.LargeArray<Complex>(splines.Points.Slots);
        _byRow = Arena.LargeArray<Complex>(runs.Count);
    }

    public Complex[] Multiply(Complex[] coefficients, Complex multiplier)
    {
        Evaluate(coefficients);
        Array.Clear(_bySlot);
        double weight = 1.0 / _pairs;
        ForRows([MethodImpl(Simd.Hot)] (start, end) =>
        {
            Complex[] values = _byRow;
            for (int row = start; row < end; row++)
            {
                Complex sum = 0;
                if (_begins[row])
                {
                    sum = values[row] - (Complex.Conjugate(multiplier) * values[row + _lag]);
                }

                if (row >= _lag && _begins[row - _lag])
                {
                    sum += values[row] - (multiplier * values[row - _lag]);
                }

                if (_slotOf[row] >= 0)
                {
                    _bySlot[_slotOf[row]] = weight * sum;
                }
            }
        });
        return _splines.Spread(_bySlot);
    }

    /// <summary>The sum of conj(c(0)) c(T), whose argument is that of the best λ.</summary>
    [MethodImpl(Simd.Hot)]
    public Complex Correlation(Complex[] coefficients)
    {
        Evaluate(coefficients);
        Complex sum = 0;
        for (int row = 0; row < _begins.Length; row++)
        {
            sum += _begins[row] ? Complex.Conjugate(_byRow[row]) * _byRow[row + _lag] : 0;
        }

        return sum;
    }

    private void Evaluate(Complex[] coefficients)
    {
        _splines.Evaluate(coefficients, _bySlot);
        ForRows([MethodImpl(Simd.Hot)] (start, end) =>
        {
            for (int row = start; row < end; row++)
            {
                _byRow[row] = _bySlot[Math.Max(0, _slotOf[row])];
            }
        });
    }

    private void ForRows(Action<int, int> body) => _team.For(
        (_begins.Length + TaskRows - 1) / TaskRows, (task, _) => body(task * TaskRows, Math.Min(_begins.Length, (task + 1) * TaskRows)));
}
