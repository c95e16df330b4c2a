using FemCoarse.Solvers.Dense;
using FemCoarse.Systems;
using FemCoarse.Systems.Expressions;

namespace FemCoarse.Reduction.Tikhonov;

/// <summary>
/// The derivatives of the fast equations by every variable. Unlike <see cref="OdeSystem.Jacobian"/>, it compiles only
/// the entries that are not zero, and differences C# code with steps in the variables' own units.
/// </summary>
internal sealed class FastJacobian
{
    private readonly OdeSystem _system;
    private readonly int[] _fast;
    private readonly CompiledExpressions? _exact;
    private readonly (int Row, int Column, Expression Slope)[] _entries = [];
    private readonly double[] _values;
    private readonly double[] _below;

    public FastJacobian(OdeSystem system, int[] fast)
    {
        (_system, _fast, _below, Rows) = (system, fast, new double[system.Dimension], SmallMatrix.Zeros(fast.Length, system.Dimension));
        if (system.Expressions is { } rates)
        {
            Expression[] roots = Array.ConvertAll(fast, index => rates[index]);
            _entries =
            [
                .. from column in Enumerable.Range(0, system.Dimension)
                   from slope in Calculus.Differentiate(roots, column).Index()
                   where !slope.Item.Is(0)
                   select (slope.Index, column, slope.Item),
            ];
            _exact = new(Array.ConvertAll(_entries, entry => entry.Slope), system.Dimension);
        }

        _values = new double[_exact is null ? system.Dimension : _entries.Length];
    }

    public double[][] Rows { get; }

    /// <summary>A part of an entry that is surely more than its error.</summary>
    public double Noise => _exact is null ? 1e-8 : 1e-13;

    public void Evaluate(ReadOnlySpan<double> state, double[] sizes, double shortening = 1)
    {
        if (_exact is not null)
        {
            _exact.Evaluate(state, _values);
            for (int k = 0; k < _entries.Length; k++)
            {
                Rows[_entries[k].Row][_entries[k].Column] = _values[k];
            }

            return;
        }

        double[] moved = state.ToArray();
        for (int column = 0; column < moved.Length; column++)
        {
            double step = 6e-6 / shortening * Math.Max(Math.Abs(state[column]), 0.1 * sizes[column]), above = moved[column] = state[column] + step;
            _system.Evaluate(moved, _values);
            double width = above - (moved[column] = state[column] - step);
            _system.Evaluate(moved, _below);
            moved[column] = state[column];
            for (int i = 0; i < _fast.Length; i++)
            {
                Rows[i][column] = (_values[_fast[i]] - _below[_fast[i]]) / width;
            }
        }
    }
}
