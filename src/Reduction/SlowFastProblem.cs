using FemCoarse.Systems;

namespace FemCoarse.Reduction;

/// <summary>
/// A system with slow and fast variables, all in one time variable, with its start and the averages to follow. The fine
/// run and the three coarse models all take it. It is immutable.
/// </summary>
public sealed class SlowFastProblem
{
    /// <summary>Checks and holds the problem.</summary>
    /// <param name="system">The fine equations.</param>
    /// <param name="initial">Every variable's value at time 0.</param>
    /// <param name="slow">The names of the slow variables. The others are fast.</param>
    /// <param name="schedule">The end, the coarse step and the window.</param>
    /// <param name="averages">The running averages, if any.</param>
    /// <exception cref="InvalidInputException">A name is unknown or repeated, a number is out of range, or an equation is not finite at the start.</exception>
    public SlowFastProblem(OdeSystem system, IEnumerable<double> initial, IEnumerable<string> slow, Schedule schedule, params IEnumerable<Average> averages)
    {
        ArgumentNullException.ThrowIfNull(system);
        ArgumentNullException.ThrowIfNull(initial);
        ArgumentNullException.ThrowIfNull(slow);
        ArgumentNullException.ThrowIfNull(schedule);
        ArgumentNullException.ThrowIfNull(averages);
        (System, Initial, Slow, Schedule, Averages) = (system, [.. initial], [.. slow], schedule, [.. averages]);
        SlowIndices = system.IndicesOf(Slow);
        FastIndices = [.. Enumerable.Range(0, system.Dimension).Except(SlowIndices)];
        Fast = [.. FastIndices.Select(index => system.Variables[index])];
        var names = new HashSet<string>(system.Variables) { "t" };
        if (Averages.FirstOrDefault(average => string.IsNullOrWhiteSpace(average.Name) || !names.Add(average.Name)) is { } repeated)
        {
            throw new InvalidInputException($"{repeated.Place}: an average needs a name of its own, and {Wording.Quote(repeated.Name)} is not one. Try {Wording.Quote(repeated.Name + "bar")}.");
        }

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

    internal int[] SlowIndices { get; }

    internal int[] FastIndices { get; }

    internal Observables Observables { get; }

    /// <summary>The window, or 0 if nothing is averaged over it.</summary>
    internal double Window => Averages.Count > 0 ? Schedule.Window : 0;

    /// <summary>The same problem from another start, or with another schedule.</summary>
    /// <exception cref="InvalidInputException">As for the constructor.</exception>
    public SlowFastProblem With(IEnumerable<double>? initial = null, Schedule? schedule = null) => new(System, initial ?? Initial, Slow, schedule ?? Schedule, Averages);

    private void CheckStart()
    {
        if (Initial.Count != System.Dimension)
        {
            throw new InvalidInputException($"The start has {Initial.Count} values, and the system has {System.Dimension} variables.");
        }

        double[] state = [.. Initial], rates = new double[state.Length], observed = new double[Averages.Count];
        Require(state, index => $"The initial value of {System.Variables[index]} is not a finite number.");
        System.Evaluate(state, rates);
        Require(rates, index => $"The equation for {System.Variables[index]} gives {Wording.Number(rates[index])} at the initial state.");
        Observables.Evaluate(state, observed);
        Require(observed, index => $"{Averages[index].Place}: the observable is {Wording.Number(observed[index])} at the initial state.");

        static void Require(double[] values, Func<int, string> fault)
        {
            if (Array.FindIndex(values, value => !double.IsFinite(value)) is >= 0 and int index)
            {
                throw new InvalidInputException(fault(index));
            }
        }
    }
}
