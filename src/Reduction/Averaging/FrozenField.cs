using System.Runtime.CompilerServices;
using FemCoarse.Systems;

namespace FemCoarse.Reduction.Averaging;

/// <summary>
/// The right-hand side that a burst integrates, in rows: one for each variable, then one for each observable. The
/// quantities are what a burst averages: the slow variables' rates, then the observables.
/// </summary>
internal sealed class FrozenField
{
    /// <summary>
    /// Above this size, transposing the states for C# code costs more than stepping them together saves.
    /// </summary>
    private const int MostTransposed = 32;

    /// <summary>With more means of fast variables than this, the worst of them would decide every burst.</summary>
    private const int MostExactMeans = 16;

    private readonly OdeSystem _system;

    /// <summary>Null if the problem has no averages.</summary>
    private readonly Observables? _observables;

    /// <summary>The fast variables that then stand in for them.</summary>
    private readonly int[] _averaged = [];

    public FrozenField(SlowFastProblem problem)
    {
        Problem = problem;
        Slow = problem.SlowIndices;
        Fast = problem.FastIndices;
        Dimension = problem.System.Dimension;
        _system = problem.System;
        InitialSizes = [.. problem.StartSizes];
        if (problem.Averages.Count > 0)
        {
            _observables = problem.Observables;
            Names = [.. problem.Slow, .. problem.Averages.Select(average => average.Name)];
        }
        else
        {
            Clocks = FindClocks();
            _averaged = [.. Fast.Except(Clocks)];
            Names = [.. problem.Slow, .. _averaged.Select(i => _system.Variables[i])];
        }

        int observed = Names.Length - Slow.Length;
        Rows = Dimension + observed;
        Quantities = [.. Slow, .. Enumerable.Range(Dimension, observed)];
        bool isText = _system.Expressions is not null && problem.Observables.Expressions is not null;
        Width = isText || Dimension <= MostTransposed ? Simd.MaxDoubles : 1;
        InitialTerms =
            TermSizes.NearOrFar((state, rows) => Evaluate(state, rows, 1), Rows, [.. problem.Initial], InitialSizes);
    }

    public SlowFastProblem Problem { get; }

    public int[] Slow { get; }

    public int[] Fast { get; }

    /// <summary>With no averages, the fast variables that advance for ever, as a phase does, and so have no mean.</summary>
    public int[] Clocks { get; } = [];

    public int Dimension { get; }

    /// <summary>A positive size for each variable, in its own unit.</summary>
    public double[] InitialSizes { get; }

    /// <summary>The size of the terms in each row, at the start or wherever they were first found not to be 0.</summary>
    public double[] InitialTerms { get; }

    /// <summary>A large system gets fewer lanes and fewer checks, since each costs much.</summary>
    public bool IsLarge => Dimension > 256;

    /// <summary>Whether, for want of averages, the means of many fast variables stand in for them.</summary>
    public bool HasManyMeans => _averaged.Length > MostExactMeans;

    public int Rows { get; }

    /// <summary>The row of each quantity.</summary>
    public int[] Quantities { get; }

    /// <summary>The column of each quantity.</summary>
    public string[] Names { get; }

    /// <summary>The lanes that are stepped together. Row <c>r</c> of lane <c>i</c> is at <c>r * Width + i</c>.</summary>
    public int Width { get; }

    public bool IsSlowRate(int quantity) => quantity < Slow.Length;

    public string Describe(int quantity)
    {
        if (IsSlowRate(quantity))
        {
            return $"the mean rate of {Names[quantity]}";
        }

        return _observables is null ? $"the mean of {Names[quantity]}" : Names[quantity];
    }

    /// <summary>Overwrites the slow variables of a whole state.</summary>
    public void SetSlow(double[] state, double[] slow)
    {
        for (int j = 0; j < slow.Length; j++)
        {
            state[Slow[j]] = slow[j];
        }
    }

    /// <summary>Every row at one state.</summary>
    public double[] RowsAt(double[] state)
    {
        double[] rows = new double[Rows];
        Evaluate(state, rows, 1);
        return rows;
    }

    /// <summary>The quantities at one state.</summary>
    public double[] QuantitiesAt(double[] state)
    {
        double[] rows = RowsAt(state);
        return Array.ConvertAll(Quantities, row => rows[row]);
    }

    /// <summary>The round-off in each variable's rate, about the first lane with these slow variables.</summary>
    public double[] RateRoundOff(EnsembleState ensemble, double[] slow)
    {
        double[] state = [.. ensemble.Lanes[0]];
        double[] sizes = [.. ensemble.Sizes];
        SetSlow(state, slow);
        foreach (int i in Slow)
        {
            sizes[i] = Math.Max(sizes[i], Math.Abs(state[i]));
        }

        return TermSizes.RoundOff(_system.Evaluate, Dimension, state, sizes);
    }

    /// <summary>
    /// About the spectral radius of the fast Jacobian, by power iteration on differences, or 0 if nothing is known.
    /// The first direction is in units of the sizes, and is overwritten.
    /// </summary>
    public double FastestRate(double[] state, double[] sizes, double[] roundOff, double[] direction)
    {
        const int Iterations = 12;
        const double Distance = 1e-7;

        // A smaller change than this many times a rate's round-off says nothing about the Jacobian.
        const double RoundOffsInChange = 10;

        // A complex pair makes the growth swing, so the result is the geometric mean over the last iterations.
        const int Averaged = 6;
        double[] rates = new double[Dimension];
        double[] moved = [.. state];
        double[] movedRates = new double[Dimension];
        double logGrowth = 0;
        _system.Evaluate(state, rates);
        for (int iteration = 0; iteration < Iterations; iteration++)
        {
            foreach (int i in Fast)
            {
                moved[i] = state[i] + (Distance * sizes[i] * direction[i]);
            }

            _system.Evaluate(moved, movedRates);
            double norm = 0;
            foreach (int i in Fast)
            {
                double change = movedRates[i] - rates[i];
                direction[i] = Math.Abs(change) < RoundOffsInChange * roundOff[i] ? 0 : change / (Distance * sizes[i]);
                norm = Math.Max(norm, Math.Abs(direction[i]));
            }

            if (!(norm > 0 && double.IsFinite(norm)))
            {
                return 0;
            }

            foreach (int i in Fast)
            {
                direction[i] /= norm;
            }

            logGrowth += iteration < Iterations - Averaged ? 0 : Math.Log(norm) / Averaged;
        }

        return Math.Exp(logGrowth);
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

    /// <summary>
    /// A clock has one rate, not zero, at the start and at two states far from it. An angle may have several, of one sign.
    /// </summary>
    private int[] FindClocks()
    {
        double[] here = RatesAfterShift(0);
        double[] below = RatesAfterShift(-1.7);
        double[] above = RatesAfterShift(0.9);
        double[] periods = IsLarge ? new double[Dimension] : AnglePeriods.Of(_system, [.. Problem.Initial]);
        int[] clocks = Array.FindAll(Fast, i => (here[i] != 0 && below[i] == here[i] && above[i] == here[i]) || Turns(i));

        // Something must be left to average.
        return clocks.Length < Dimension ? clocks : [];

        bool Turns(int i) => periods[i] > 0 && below[i] * here[i] > 0 && above[i] * here[i] > 0 && KeepsItsDirection(i, periods[i]);
    }

    private bool KeepsItsDirection(int angle, double period)
    {
        const int Places = 64;
        double[] state = [.. Problem.Initial];
        double[] rates = new double[Places];
        for (int place = 0; place < Places; place++)
        {
            state[angle] += period / Places;
            rates[place] = TermSizes.Probe(_system.Evaluate, Dimension, state)[angle];
        }

        return rates.Min() * rates.Max() > 0;
    }

    private double[] RatesAfterShift(double shift)
    {
        double[] state = [.. Problem.Initial];
        foreach (int i in Fast)
        {
            // The sine moves each variable differently, so that differences between them change too.
            state[i] += shift * (InitialSizes[i] + Math.Abs(state[i])) * (2 + Math.Sin(i));
        }

        double[] rates = new double[Dimension];
        _system.Evaluate(state, rates);
        return rates;
    }
}
