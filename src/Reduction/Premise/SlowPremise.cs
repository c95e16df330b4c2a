namespace FemCoarse.Reduction.Premise;

/// <summary>
/// Tests that the slow variables of a finished run were slow: that the fast motion, which the run left out, would not
/// itself have moved them.
/// </summary>
internal sealed class SlowPremise(RunRecorder recorder)
{
    /// <summary>The fast Jacobian is dense.</summary>
    private const int MostVariables = 1000;

    /// <summary>A shift of a slow variable by more than this part of its range makes the run wrong.</summary>
    private const double LargeShift = 0.03;

    /// <summary>A swing about its mean path must be larger, since the run follows that mean.</summary>
    private const double LargeSwing = 0.15;

    /// <summary>A variable that hardly moves counts as having a range of this part of its size.</summary>
    private const double LeastRange = 0.01;

    private const int MostNamed = 3;

    private readonly SlowFastProblem _problem = recorder.Problem;
    private int _named;

    /// <summary>For fast variables that are at rest in each of these states, to which they go from the initial one.</summary>
    public void CheckStatesOfRest(IReadOnlyList<double[]> states)
    {
        if (_problem.Slow.Count == 0 || Coupling(states) is not { } coupling)
        {
            return;
        }

        double[] shifts = new double[_problem.Slow.Count];
        double[] largest = new double[shifts.Length];
        double[] before = [.. _problem.Initial];
        double[]? fromBefore = null;
        for (int k = 0; k < states.Count; k++)
        {
            coupling.Linearise(states[k]);
            double[] step = coupling.Carried(before, states[k]);
            for (int j = 0; j < shifts.Length; j++)
            {
                // W grows without bound at a fold, so the end of the step that is further from one counts.
                double shift = double.MinMagnitudeNumber(step[j], fromBefore?[j] ?? double.NaN);
                shifts[j] += double.IsFinite(shift) ? shift : 0;
                largest[j] = Math.Max(largest[j], Math.Abs(shifts[j]));
            }

            before = states[k];
            fromBefore = coupling.Carried(before, states[Math.Min(k + 1, states.Count - 1)]);
        }

        CheckShifts(largest, states);
    }

    /// <summary>Takes how far the fast variables carry each slow one in following it through these states.</summary>
    public void CheckShifts(double[] shifts, IReadOnlyList<double[]> states)
    {
        foreach (int j in Exceeding(shifts, LargeShift))
        {
            FastCoupling? coupling = Coupling(states);
            coupling?.Linearise(states[states.Count / 2]);
            string remedy = coupling?.SlowCombination(j)?.Describe(_problem.System.Variables, digits: 3) is { } slow
                ? $"What is slow is {slow}: make that a variable in its place, or use simulate or plim."
                : "Use simulate or plim.";
            Warn(j, $"as the fast variables settle, they move it by about {Wording.Number(shifts[j], 2)}", remedy);
        }
    }

    /// <summary>Takes how far an oscillation of the fast variables moves each slow one about its mean, and its rate too.</summary>
    public void CheckSwings(double[] swings, double[] rateSwings)
    {
        // A swing changes the mean of a rate by about its square times that rate's own swing, which may be of the fast size.
        double Effect(double swing, int j) => Math.Max(swing, Math.Pow(swing / Range(j), 2) * rateSwings[j] * _problem.Schedule.End);
        foreach (int j in Exceeding([.. swings.Select(Effect)], LargeSwing))
        {
            string remedy = "The averages hold it fixed, and so miss what the swing does. Subtract its oscillating part, or use simulate.";
            Warn(j, $"the fast motion swings it by about {Wording.Number(swings[j], 2)}", remedy);
        }
    }

    private FastCoupling? Coupling(IReadOnlyList<double[]> states) => _problem.System.Dimension > MostVariables || states.Count == 0
        ? null
        : new(_problem.System, _problem.SlowIndices, RunStates.Sizes(_problem, states), _problem.Schedule.End);

    private IEnumerable<int> Exceeding(double[] moves, double part) =>
        Enumerable.Range(0, moves.Length).Where(j => _named < MostNamed && moves[j] > part * Range(j));

    private double Range(int j)
    {
        IReadOnlyList<double> values = recorder.Series[_problem.Slow[j]];
        return values.Count < 2 ? double.PositiveInfinity : Math.Max(values.Max() - values.Min(), LeastRange * values.Max(Math.Abs));
    }

    private void Warn(int j, string finding, string remedy)
    {
        _named++;
        recorder.Warnings.Add($"{_problem.Slow[j]} is not slow: {finding}, against a range of {Wording.Number(Range(j), 2)}. {remedy}");
    }
}
