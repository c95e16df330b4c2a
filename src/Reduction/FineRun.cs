using FemCoarse.Systems;
using FemCoarse.Systems.Stepping;

namespace FemCoarse.Reduction;

/// <summary>
/// The fine trajectory of a problem, step by step, with the integral of each observable after the variables. Whatever
/// uses it with one tolerance sees the same trajectory, even a chaotic one.
/// </summary>
internal sealed class FineRun
{
    public const double DefaultTolerance = 1e-9;

    /// <summary>
    /// A variable is held to the relative tolerance until it falls below this part of its size at the start.
    /// </summary>
    private const double FloorPart = 1e-3;

    /// <summary>No tolerance can ask for less than this part of a size, which is its round-off.</summary>
    private const double RoundOff = 1e-16;

    /// <summary>Keeps a floor from underflowing, which would make the error of a zero 0/0.</summary>
    private const double LeastFloor = 1e-300;

    /// <summary>The rates' round-off changes with the state, and is measured again after this many steps.</summary>
    private const int StepsPerRoundOff = 1024;

    private const int MostVariablesNamed = 6;

    private readonly VectorField _field;
    private readonly double[] _sizes;
    private readonly Stepper _stepper;
    private readonly double _end;
    private DenseStep? _last;

    public FineRun(SlowFastProblem problem, double tolerance = DefaultTolerance)
    {
        double[] start = [.. problem.Initial, .. new double[problem.Averages.Count]];
        _field = WithIntegrals(problem).Evaluate;
        _sizes = SizesWithIntegrals(problem);
        double floorPart = Math.Max(FloorPart * tolerance, RoundOff);
        double[] floors = Array.ConvertAll(_sizes, size => Math.Max(floorPart * size, LeastFloor));
        _stepper = new(new DormandPrince(start.Length), _field, start, tolerance, floors);
        _end = problem.Schedule.End + problem.Window;
    }

    public double Time => _stepper.Time;

    public long Steps { get; private set; }

    public ReadOnlySpan<double> State => _stepper.State;

    /// <summary>The observables at <see cref="State"/>.</summary>
    public ReadOnlySpan<double> Observed(int count) => _stepper.Rate[^count..];

    /// <summary>False at a blow-up, or where an equation stops being finite.</summary>
    public bool TryStep()
    {
        if (Steps % StepsPerRoundOff == 0)
        {
            double[] state = State.ToArray();
            double[] sizes = [.. state.Zip(_sizes, (value, size) => Math.Max(Math.Abs(value), size))];
            _stepper.RateRoundOff = TermSizes.RoundOff(_field, state.Length, state, sizes);
        }

        _last = null;
        Steps++;
        return _stepper.TryStep(_end);
    }

    /// <summary>The state at a time within the last step.</summary>
    public void Interpolate(double time, Span<double> state)
    {
        if (time == Time)
        {
            State.CopyTo(state);
        }
        else
        {
            (_last ??= _stepper.LastStep()).Interpolate(time, state);
        }
    }

    /// <summary>Why <see cref="TryStep"/> failed, with the largest variables.</summary>
    public string Failure(OdeSystem system)
    {
        IEnumerable<int> bySize = Enumerable.Range(0, system.Dimension).OrderByDescending(index => Math.Abs(State[index]));
        int[] named = [.. bySize.Take(MostVariablesNamed).Order()];
        string[] names = Array.ConvertAll(named, index => system.Variables[index]);
        double[] values = Array.ConvertAll(named, index => State[index]);
        return $"The fine run cannot go past t = {Wording.Number(Time)}, where {Wording.Point(names, values)}: "
            + "it blows up, or an equation stops being finite.";
    }

    private static double[] SizesWithIntegrals(SlowFastProblem problem)
    {
        double[] variables = StartSizes.OfVariables(problem);
        double[] observables = StartSizes.OfObservables(problem, variables);
        return [.. variables, .. observables.Select(size => size * problem.Window)];
    }

    private static OdeSystem WithIntegrals(SlowFastProblem problem)
    {
        OdeSystem system = problem.System;
        Observables observables = problem.Observables;
        if (observables.Count == 0)
        {
            return system;
        }

        IEnumerable<string> names = system.Variables.Concat(problem.Averages.Select(average => average.Name));
        if (system.Expressions is { } rates && observables.Expressions is { } observed)
        {
            return new OdeSystem(names, [.. rates, .. observed]);
        }

        int n = system.Dimension;
        return OdeSystem.Create(names, (state, rate) =>
        {
            system.Evaluate(state[..n], rate[..n]);
            observables.Evaluate(state[..n], rate[n..]);
        });
    }
}
