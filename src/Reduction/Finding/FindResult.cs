namespace FemCoarse.Reduction.Finding;

/// <summary>What a <see cref="FindProblem"/> found.</summary>
public sealed record FindResult
{
    internal FindResult(IReadOnlyList<string> variables, Survey survey)
    {
        Variables = variables;
        Survey = survey;
    }

    /// <summary>The names of the fine variables.</summary>
    public IReadOnlyList<string> Variables { get; }

    /// <summary>What the system was seen to do.</summary>
    public Survey Survey { get; }

    /// <summary>Phases, then amplitudes, then integrals, each with the best first. Empty if nothing is of use.</summary>
    public IReadOnlyList<CoarseVariable> Found { get; internal init; } = [];

    /// <summary>What the user should act on.</summary>
    public IReadOnlyList<string> Warnings { get; internal init; } = [];

    /// <summary>What else is worth knowing, such as why something is not listed.</summary>
    public IReadOnlyList<string> Notes { get; internal init; } = [];

    /// <summary>Evenly sampled runs that played no part in finding the variables. Null if there are none.</summary>
    public TrajectoryRecord? Trajectories { get; internal init; }

    /// <summary>The time that the search took.</summary>
    public TimeSpan Elapsed { get; internal init; }

    /// <summary>What the system does, and then a line for each variable and each warning.</summary>
    public override string ToString()
    {
        IEnumerable<string> found = Found.Count == 0
            ? ["No coarse variable of use was found."]
            : Found.Select(variable => variable.ToString());
        return string.Join('\n', [Survey.Description, .. found, .. Warnings.Select(warning => $"Warning: {warning}")]);
    }
}
