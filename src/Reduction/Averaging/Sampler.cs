namespace FemCoarse.Reduction.Averaging;

/// <summary>Starts each burst by the run's rule, and counts them.</summary>
internal sealed class Sampler(FastFlow flow, PtaOptions options)
{
    private int _failures;

    /// <summary>The default limit is some seconds of work.</summary>
    public Goal Goal { get; } = new(options.Tolerance, options.AbsoluteTolerance, options.MaxSteps ?? (long)Math.Clamp(4e9 / flow.AllLanes / flow.Field.Rows, 1e5, 8e6));

    public int Bursts { get; private set; }

    /// <summary>Whether a burst at an unchanged slow state would only repeat the last.</summary>
    public bool Repeats => options.CustomStart is null;

    public FineState First(double[] slow) => FineState.At(flow.Field, Place(flow.Field.Problem.Initial, slow, 0));

    /// <param name="last">The lanes after the last burst, or <see cref="First"/>.</param>
    /// <param name="path">The slow states from there to here.</param>
    /// <param name="time">Of the path's end.</param>
    /// <param name="isRow">Whether the observables will be reported.</param>
    public Burst Run(FineState last, double[][] path, double time, bool isRow)
    {
        bool restarts = last.Last is not null && (options.CustomStart is not null || options.Start == StartRule.Initial);
        FineState start = restarts ? last.From(Place(options.CustomStart is null ? flow.Field.Problem.Initial : last.Lanes[0], path[^1], time)) : last;

        // A run that keeps failing under the default limit goes on with short bursts, since its result is marked anyway.
        long most = options.MaxSteps is null && _failures >= 2 ? Math.Max(Goal.MostSteps / 32, 10_000) : Goal.MostSteps;
        var burst = new Burst(flow, start, options.Start == StartRule.Carry ? path : [path[^1]], Goal with { MostSteps = most, IsRow = isRow });
        (Bursts, _failures) = (Bursts + 1, burst.Measure is { Unsettled: null } ? 0 : burst.BlewUp ? _failures : _failures + 1);
        return burst;
    }

    private double[] Place(IEnumerable<double> fast, double[] slow, double time)
    {
        double[] state = [.. fast];
        SetSlow();
        options.CustomStart?.Invoke(time, state);
        SetSlow();
        return Array.FindIndex(state, value => !double.IsFinite(value)) is >= 0 and int index
            ? throw new InvalidInputException($"The start rule gives {flow.Field.Problem.System.Variables[index]} = {Wording.Number(state[index])} at t = {Wording.Number(time)}.")
            : state;

        void SetSlow()
        {
            for (int j = 0; j < slow.Length; j++)
            {
                state[flow.Field.Slow[j]] = slow[j];
            }
        }
    }
}
