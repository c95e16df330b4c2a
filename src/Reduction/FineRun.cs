using FemCoarse.Systems;

namespace FemCoarse.Reduction;

/// <summary>
/// The fine trajectory of a problem, step by step, with the integral of each observable after the variables. Whatever
/// uses it with one tolerance sees the same trajectory, even a chaotic one.
/// </summary>
internal sealed class FineRun
{
    public const double DefaultTolerance = 1e-9;

    private readonly DormandPrince _stepper;
    private readonly double _end;
    private DenseStep? _last;

    public FineRun(SlowFastProblem problem, double tolerance = DefaultTolerance)
    {
        double[] start = [.. problem.Initial, .. new double[problem.Averages.Count]];

        // The floor follows the units of a problem whose variables are all small.
        double size = problem.Initial.Max(Math.Abs), floor = 1e-3 * tolerance * (size is > 1e-200 and < 1 ? size : 1);
        _stepper = new(WithIntegrals(problem).Evaluate, start, new() { RelativeTolerance = tolerance, AbsoluteTolerance = floor });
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

    public string Failure(OdeSystem system)
    {
        int[] largest = [.. Enumerable.Range(0, system.Dimension).OrderByDescending(index => Math.Abs(State[index])).Take(6).Order()];
        string state = Wording.Point([.. largest.Select(index => system.Variables[index])], [.. largest.Select(index => State[index])]);
        return $"The fine run cannot go past t = {Wording.Number(Time)}, where {state}: it blows up, or an equation stops being finite.";
    }

    private static OdeSystem WithIntegrals(SlowFastProblem problem)
    {
        (OdeSystem system, Observables observables, int n) = (problem.System, problem.Observables, problem.System.Dimension);
        IEnumerable<string> names = system.Variables.Concat(problem.Averages.Select(average => average.Name));
        return observables.Count == 0 ? system
            : system.Expressions is { } rates && observables.Expressions is { } observed ? new OdeSystem(names, [.. rates, .. observed])
            : OdeSystem.Create(names, (state, rate) =>
            {
                system.Evaluate(state[..n], rate[..n]);
                observables.Evaluate(state[..n], rate[n..]);
            });
    }
}
