using System.Numerics;
using FemCoarse.Assembly;
using FemCoarse.Mesh;
using FemCoarse.Systems;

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

    /// <summary>The problem's region. No variable holds outside it, although its field may have a value there.</summary>
    public Measure Region { get; internal init; } = Measure.Box;

    /// <summary>What the user should act on.</summary>
    public IReadOnlyList<string> Warnings { get; internal init; } = [];

    /// <summary>What else is worth knowing, such as why something is not listed.</summary>
    public IReadOnlyList<string> Notes { get; internal init; } = [];

    /// <summary>Evenly sampled runs that played no part in finding the variables. Null if there are none.</summary>
    public TrajectoryRecord? Trajectories { get; internal init; }

    /// <summary>Whether every solve behind <see cref="Found"/> reached its tolerance.</summary>
    public bool Converged { get; internal init; } = true;

    /// <summary>The equations. Null for a record, and for a result that was read from a file.</summary>
    public OdeSystem? System { get; internal init; }

    /// <summary>The time that the search took.</summary>
    public TimeSpan Elapsed { get; internal init; }

    /// <summary>A variable's value at a state, and perhaps its gradient. False, with NaN, where it does not hold.</summary>
    /// <exception cref="ArgumentOutOfRangeException">The state does not have one value for each variable.</exception>
    public bool TryEvaluate(CoarseVariable variable, ReadOnlySpan<double> state, out Complex value, Span<Complex> gradient = default)
    {
        ArgumentNullException.ThrowIfNull(variable);
        SparseField field = variable.Field;
        bool holds = field.TryEvaluate(state, out value, gradient) && (Region.IsBox || Region.Contains(field.Space.Grid.Wrap(state)));
        value = holds ? value : Complex.NaN;
        return holds;
    }

    /// <summary>For a solve at a given rate, ‖H·∇c - bc‖ / ‖c‖ of each mode.</summary>
    internal IReadOnlyList<double> ModeResiduals { get; init; } = [];

    /// <summary>What the system does, and then a line for each variable and each warning.</summary>
    public override string ToString()
    {
        IEnumerable<string> found = Found.Count == 0
            ? ["No coarse variable of use was found."]
            : Found.Select(variable => variable.ToString());
        return string.Join('\n', [Survey.Description, .. found, .. Warnings.Select(warning => $"Warning: {warning}")]);
    }
}
