using FemCoarse.Systems;

namespace FemCoarse.Reduction;

/// <summary>
/// A system with slow and fast variables, all in one time variable, with its start and the averages to follow. The fine
/// run and the three coarse models all take it. It is immutable.
/// </summary>
public sealed class SlowFastProblem
{
    // Each is made at its first use. Two threads may both do so, which does no harm.
    private OdeSystem? _withIntegrals;
    private double[]? _startSizes;

    /// <summary>Checks and holds the problem.</summary>
    /// <param name="system">The fine equations.</param>
    /// <param name="initial">Every variable's value at time 0.</param>
    /// <param name="slow">The names of the slow variables. The others are fast.</param>
    /// <param name="schedule">The end, the coarse step and the window.</param>
    /// <param name="averages">The running averages, if any.</param>
    /// <exception cref="InvalidInputException">
    /// A name is unknown or repeated, a number is out of range, or an equation is not finite at the start.
    /// </exception>
    public SlowFastProblem(
        OdeSystem system,
        IEnumerable<double> initial,
        IEnumerable<string> slow,
        Schedule schedule,
        params IEnumerable<Average> averages)
    {
        ArgumentNullException.ThrowIfNull(system);
        ArgumentNullException.ThrowIfNull(initial);
        ArgumentNullException.ThrowIfNull(slow);
        ArgumentNullException.ThrowIfNull(schedule);
        ArgumentNullException.ThrowIfNull(averages);
        System = system;
        Initial = [.. initial];
        Slow = [.. slow];
        Schedule = schedule;
        Averages = [.. averages];
        SlowIndices = system.IndicesOf(Slow);
        FastIndices = [.. Enumerable.Range(0, system.Dimension).Except(SlowIndices)];
        Fast = [.. FastIndices.Select(index => system.Variables[index])];
        CheckNamesOfAverages();
        if (schedule.Fault(Averages.Count > 0) is (_, string cause))
        {
            throw new InvalidInputException(cause);
        }

        Observables = new(system, Averages);
        CheckStart();
    }

    /// <summary>The fine equations.</summary>
    public OdeSystem System { get; }

    /// <summary>The state at time 0.</summary>
    public IReadOnlyList<double> Initial { get; }

    /// <summary>The slow variables, in the order given.</summary>
    public IReadOnlyList<string> Slow { get; }

    /// <summary>The other variables, in the system's order.</summary>
    public IReadOnlyList<string> Fast { get; }

    /// <summary>The end, the coarse step and the window.</summary>
    public Schedule Schedule { get; }

    /// <summary>The running averages.</summary>
    public IReadOnlyList<Average> Averages { get; }

    /// <summary>The method of every fine run: a simulation, a comparison or a first window.</summary>
    /// <exception cref="InvalidInputException">It is not one of the named values.</exception>
    public Integrator Integrator
    {
        get;
        init => field = Enum.IsDefined(value) ? value : throw new InvalidInputException($"{(int)value} is not an integrator.");
    }

    internal int[] SlowIndices { get; }

    internal int[] FastIndices { get; }

    internal Observables Observables { get; }

    /// <summary>The system, with the integral of each observable after its variables.</summary>
    internal OdeSystem WithIntegrals => _withIntegrals ??= Averages.Count == 0 ? System : AppendIntegrals();

    /// <summary>A positive size for each variable, in its own unit.</summary>
    internal IReadOnlyList<double> StartSizes => _startSizes ??= Reduction.StartSizes.OfVariables(this);

    /// <summary>The window, or 0 if nothing is averaged over it.</summary>
    internal double Window => Averages.Count > 0 ? Schedule.Window : 0;

    /// <summary>The same problem from another start, or with another schedule.</summary>
    /// <exception cref="InvalidInputException">As for the constructor.</exception>
    public SlowFastProblem With(IEnumerable<double>? initial = null, Schedule? schedule = null) =>
        new(System, initial ?? Initial, Slow, schedule ?? Schedule, Averages) { Integrator = Integrator };

    /// <summary>The split of the variables, the averages and the schedule, in one line.</summary>
    public override string ToString()
    {
        string averages = List([.. Averages.Select(average => average.Name)]);
        return $"SlowFastProblem {{ Slow = {List(Slow)}, Fast = {List(Fast)}, Averages = {averages}, {Schedule} }}";
    }

    /// <summary>The first few names, in brackets.</summary>
    internal static string List(IReadOnlyList<string> names)
    {
        const int Most = 8;
        string rest = names.Count > Most ? $" and {Wording.Count(names.Count - Most)} more" : "";
        return $"[{string.Join(", ", names.Take(Most))}{rest}]";
    }

    private static void RequireFinite(double[] values, Func<int, string> fault)
    {
        int index = Array.FindIndex(values, value => !double.IsFinite(value));
        if (index >= 0)
        {
            throw new InvalidInputException(fault(index));
        }
    }

    private void CheckNamesOfAverages()
    {
        var taken = new HashSet<string>(System.Variables) { "t" };
        foreach (Average average in Averages)
        {
            if (string.IsNullOrWhiteSpace(average.Name) || !taken.Add(average.Name))
            {
                throw new InvalidInputException(
                    $"{average.Place}: an average needs a name of its own, and {Wording.Quote(average.Name)} is not one. "
                    + $"Try {Wording.Quote(average.Name + "bar")}.");
            }
        }
    }

    private void CheckStart()
    {
        if (Initial.Count != System.Dimension)
        {
            throw new InvalidInputException(
                $"The start has {Initial.Count} values, and the system has {System.Dimension} variables.");
        }

        double[] state = [.. Initial];
        RequireFinite(state, i => $"The initial value of {System.Variables[i]} is not a finite number.");

        double[] rates = new double[state.Length];
        System.Evaluate(state, rates);
        RequireFinite(
            rates, i => $"The equation for {System.Variables[i]} gives {Wording.Number(rates[i])} at the initial state.");

        double[] observed = new double[Averages.Count];
        Observables.Evaluate(state, observed);
        RequireFinite(
            observed, k => $"{Averages[k].Place}: the observable is {Wording.Number(observed[k])} at the initial state.");
    }

    private OdeSystem AppendIntegrals()
    {
        IEnumerable<string> names = System.Variables.Concat(Averages.Select(average => average.Name));
        if (System.Expressions is { } rates && Observables.Expressions is { } observed)
        {
            return new OdeSystem(names, [.. rates, .. observed]);
        }

        int n = System.Dimension;
        return OdeSystem.Create(names, (state, rate) =>
        {
            System.Evaluate(state[..n], rate[..n]);
            Observables.Evaluate(state[..n], rate[n..]);
        });
    }
}
