namespace FemCoarse.Systems;

/// <summary>How <see cref="Integration.Integrate"/> follows a trajectory.</summary>
public sealed record IntegrationOptions
{
    /// <summary>The error allowed in a step, as a part of each variable's size.</summary>
    public double RelativeTolerance { get; init; } = 1e-9;

    /// <summary>The error allowed in a step for a variable near zero.</summary>
    public double AbsoluteTolerance { get; init; } = 1e-12;

    /// <summary>The longest step. Set it where an event could come and go within a quarter of a step.</summary>
    public double MaxStep { get; init; } = double.PositiveInfinity;

    /// <summary>The most steps. Each is kept, at five numbers a variable.</summary>
    public int MaxSteps { get; init; } = 1_000_000;

    /// <summary>The method.</summary>
    public Integrator Integrator { get; init; }

    /// <summary>The events to locate.</summary>
    public IReadOnlyList<OdeEvent> Events { get; init; } = [];

    /// <summary>The options in one line, with the number of events.</summary>
    public override string ToString() =>
        $"IntegrationOptions {{ RelativeTolerance = {Wording.Number(RelativeTolerance)}, "
        + $"AbsoluteTolerance = {Wording.Number(AbsoluteTolerance)}, MaxStep = {Wording.Number(MaxStep)}, "
        + $"MaxSteps = {MaxSteps}, Integrator = {Integrator}, Events = {Events.Count} }}";

    internal void Validate()
    {
        string? fault = this switch
        {
            { RelativeTolerance: not (>= 1e-15 and < 1) } =>
                $"The relative tolerance must be from 1e-15 to below 1, not {Wording.Number(RelativeTolerance)}.",
            { AbsoluteTolerance: not (> 0 and < double.PositiveInfinity) } =>
                $"The absolute tolerance must be positive and finite, not {Wording.Number(AbsoluteTolerance)}.",
            { MaxStep: not > 0 } => $"The longest step must be positive, not {Wording.Number(MaxStep)}.",
            _ when !Enum.IsDefined(Integrator) => $"{(int)Integrator} is not an integrator.",
            { MaxSteps: < 1 } => $"The most steps must be at least 1, not {MaxSteps}.",
            _ => null,
        };
        if (fault is not null)
        {
            throw new InvalidInputException(fault);
        }
    }
}
