using System.Runtime.CompilerServices;
using FemCoarse.Systems;

namespace FemCoarse.Reduction.Averaging;

/// <summary>
/// The right-hand side that a burst integrates, in rows: one for each variable, then one for each observable. The
/// quantities are what a burst averages: the slow variables' rates, then the observables.
/// </summary>
internal sealed class FrozenField
{
    /// <summary>Above this size, transposing the states for C# code costs more than stepping them together saves.</summary>
    private const int MostTransposed = 32;

    private readonly OdeSystem _system;

    /// <summary>Null if the fast variables stand in for missing averages.</summary>
    private readonly Observables? _observables;
    private readonly int[] _averaged;

    public FrozenField(SlowFastProblem problem)
    {
        (Problem, _system, Slow, Fast, Dimension) = (problem, problem.System, problem.SlowIndices, problem.FastIndices, problem.System.Dimension);
        _observables = problem.Averages.Count > 0 ? problem.Observables : null;
        Clocks = _observables is null ? FindClocks() : [];
        _averaged = _observables is null ? [.. Fast.Except(Clocks)] : [];
        Names = [.. problem.Slow, .. _observables is null ? _averaged.Select(i => _system.Variables[i]) : problem.Averages.Select(average => average.Name)];
        Quantities = [.. Slow, .. Enumerable.Range(Dimension, Names.Length - Slow.Length)];
        Rows = Fast.Length + Quantities.Length;
        Width = Dimension <= MostTransposed || (_system.Expressions is not null && problem.Observables.Expressions is not null) ? Simd.MaxDoubles : 1;
    }

    public SlowFastProblem Problem { get; }

    public int[] Slow { get; }

    public int[] Fast { get; }

    /// <summary>With no averages, the fast variables that advance at a constant rate, and so have no mean.</summary>
    public int[] Clocks { get; }

    public int Dimension { get; }

    public int Rows { get; }

    /// <summary>The row of each quantity.</summary>
    public int[] Quantities { get; }

    /// <summary>The column of each quantity.</summary>
    public string[] Names { get; }

    /// <summary>The lanes that are stepped together. Row <c>r</c> of lane <c>i</c> is at <c>r * Width + i</c>.</summary>
    public int Width { get; }

    public string Describe(int quantity) => quantity < Slow.Length ? $"the mean rate of {Names[quantity]}" : _observables is null ? $"the mean of {Names[quantity]}" : Names[quantity];

    /// <summary>The quantities at one state.</summary>
    public double[] QuantitiesAt(double[] state)
    {
        double[] rows = new double[Rows];
        Evaluate(state, rows, 1);
        return Array.ConvertAll(Quantities, row => rows[row]);
    }

    /// <summary>About the spectral radius of the fast Jacobian, by power iteration on differences. It is 0 if nothing is known.</summary>
    public double FastestRate(double[] state, double[] sizes, double[] direction)
    {
        const int Iterations = 12, Counted = 6;
        const double Distance = 1e-7;
        double[] rates = new double[Dimension], moved = [.. state], others = new double[Dimension];
        double growth = 0;
        _system.Evaluate(state, rates);
        for (int iteration = 0; iteration < Iterations; iteration++)
        {
            Array.ForEach(Fast, i => moved[i] = state[i] + (Distance * sizes[i] * direction[i]));
            _system.Evaluate(moved, others);
            double norm = Fast.Max(i => Math.Abs(direction[i] = (others[i] - rates[i]) / (Distance * sizes[i])));
            Array.ForEach(Fast, i => direction[i] /= norm);
            if (!(norm > 0) || !Array.TrueForAll(direction, double.IsFinite))
            {
                return 0;
            }

            growth += iteration < Iterations - Counted ? 0 : Math.Log(norm) / Counted;
        }

        return Math.Exp(growth);
    }

    [MethodImpl(Simd.Inline)]
    public void Evaluate(ReadOnlySpan<double> states, Span<double> rows, int width)
    {
        states = states[..(Dimension * width)];
        Span<double> observed = rows[states.Length..(Rows * width)];
        if (width == 1)
        {
            _system.Evaluate(states, rows[..Dimension]);
            _observables?.Evaluate(states, observed);
        }
        else
        {
            _system.Rates.Evaluate(states, rows, width);
            _observables?.Evaluate(states, observed, width);
        }

        for (int k = 0; k < _averaged.Length; k++)
        {
            states.Slice(_averaged[k] * width, width).CopyTo(observed[(k * width)..]);
        }
    }

    private int[] FindClocks()
    {
        double[][] rates = [.. ((double[])[0, -1.7, 0.9]).Select(shift =>
        {
            double[] state = [.. Problem.Initial], rate = new double[Dimension];
            Array.ForEach(Fast, i => state[i] += shift * (1 + Math.Abs(state[i])) * (2 + Math.Sin(i)));
            _system.Evaluate(state, rate);
            return rate;
        })];
        int[] clocks = Array.FindAll(Fast, i => rates[0][i] != 0 && Array.TrueForAll(rates, rate => rate[i] == rates[0][i]));
        return clocks.Length < Fast.Length ? clocks : [];
    }
}
