using FemCoarse.Systems;
using FemCoarse.Systems.Stepping;

namespace FemCoarse.Reduction;

/// <summary>
/// The fine trajectory of a problem, step by step, with the integral of each observable after the variables. Whatever
/// uses it with one tolerance sees the same trajectory, even a chaotic one, unless the rows are so close as to shorten its steps.
/// </summary>
internal sealed class FineRun
{
    public const double DefaultTolerance = 1e-9;

    /// <summary>
    /// A variable is held to the relative tolerance until that asks for less than this part of its size at the start.
    /// </summary>
    private const double RoundOff = 1e-16;

    /// <summary>Keeps a floor from underflowing, which would make the error of a zero 0/0.</summary>
    private const double LeastFloor = 1e-300;

    /// <summary>
    /// The rates' round-off changes with the state. It is measured again after the most steps, or after the fewest if the
    /// time has doubled.
    /// </summary>
    private const int MostStepsPerRoundOff = 1024;
    private const int FewestStepsPerRoundOff = 32;

    /// <summary>It is measured on each variable's recent size, but on no less than this part of that at the start.</summary>
    private const double LeastProbedPart = 1e-6;

    /// <summary>Neither method's stages are over half a step apart, so whatever is wider than a row holds one.</summary>
    private const double MostRowsInStep = 2;

    private const int MostVariablesNamed = 6;

    private readonly OdeSystem _system;
    private readonly double[] _sizes;
    private readonly double[] _recentSizes;
    private readonly double _end;
    private DenseStep? _last;
    private long _stepsAtRoundOff = -MostStepsPerRoundOff;
    private double _timeAtRoundOff;

    public FineRun(SlowFastProblem problem, double tolerance = DefaultTolerance)
    {
        double[] start = [.. problem.Initial, .. new double[problem.Averages.Count]];
        _system = problem.WithIntegrals;
        _sizes = SizesWithIntegrals(problem);
        _recentSizes = [.. _sizes];
        _end = problem.Schedule.End + problem.Window;

        double longestStep = MostRowsInStep * Math.Max(problem.Schedule.Step, problem.Window / Schedule.MostRows);
        double[] floors = Array.ConvertAll(_sizes, size => Math.Max(RoundOff * size, LeastFloor));
        Solver = new(_system, start, tolerance, floors, problem.Integrator, longestStep);
    }

    public OdeSolver Solver { get; }

    public double Time => Solver.Time;

    public long Steps { get; private set; }

    public ReadOnlySpan<double> State => Solver.State;

    /// <summary>The observables at <see cref="State"/>.</summary>
    public ReadOnlySpan<double> Observed(int count) => Solver.Rate[^count..];

    /// <summary>False at a blow-up, where an equation stops being finite, or if the run chatters.</summary>
    public bool TryStep()
    {
        FollowRoundOff();
        _last = null;
        Steps++;
        return Solver.TryStep(_end);
    }

    /// <summary>A switch in words, such as "the switch on v".</summary>
    public string DescribeSwitch(int index) =>
        "the switch on " + string.Join(", ", _system.Switches.VariablesOf(index).Take(MostVariablesNamed).Select(i => _system.Variables[i]));

    /// <summary>The state at a time within the last step.</summary>
    public void Interpolate(double time, Span<double> state)
    {
        if (time == Time)
        {
            State.CopyTo(state);
        }
        else
        {
            (_last ??= Solver.LastStep()).Interpolate(time, state);
        }
    }

    /// <summary>Why <see cref="TryStep"/> failed, with the largest variables.</summary>
    public string Failure(OdeSystem system)
    {
        IEnumerable<int> bySize = Enumerable.Range(0, system.Dimension).OrderByDescending(index => Math.Abs(State[index]));
        int[] named = [.. bySize.Take(MostVariablesNamed).Order()];
        string[] names = Array.ConvertAll(named, index => system.Variables[index]);
        double[] values = Array.ConvertAll(named, index => State[index]);
        string cause = Solver.Chatter is int index
            ? $"it chatters at {DescribeSwitch(index)}, which it crosses ever more often. "
                + "Sliding is followed along one switch at a time. Smooth this one, for instance with tanh."
            : "it blows up, or an equation stops being finite.";
        return $"The fine run cannot go past t = {Wording.Number(Time)}, where {Wording.Point(names, values)}: {cause}";
    }

    private static double[] SizesWithIntegrals(SlowFastProblem problem)
    {
        double[] variables = [.. problem.StartSizes];
        double[] observables = StartSizes.OfObservables(problem, variables);
        return [.. variables, .. observables.Select(size => size * problem.Window)];
    }

    private void FollowRoundOff()
    {
        ReadOnlySpan<double> state = State;
        for (int i = 0; i < state.Length; i++)
        {
            _recentSizes[i] = Math.Max(_recentSizes[i], Math.Abs(state[i]));
        }

        if (Steps - _stepsAtRoundOff < (Time > 2 * _timeAtRoundOff ? FewestStepsPerRoundOff : MostStepsPerRoundOff))
        {
            return;
        }

        Solver.Trial.RateRoundOff = TermSizes.RoundOff(_system.Evaluate, state.Length, state.ToArray(), _recentSizes);
        Vectors.Blend(0, _recentSizes, LeastProbedPart, _sizes);
        _stepsAtRoundOff = Steps;
        _timeAtRoundOff = Time;
    }
}
