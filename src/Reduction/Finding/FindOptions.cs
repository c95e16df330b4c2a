using FemCoarse.Mesh;

namespace FemCoarse.Reduction.Finding;

/// <summary>Where a coarse variable is sought, or holds.</summary>
public enum FindScope
{
    /// <summary>The whole box where that can be resolved, and else the attractor. A result never has this value.</summary>
    Auto,

    /// <summary>On an attractor and close to it.</summary>
    Attractor,

    /// <summary>In a box, less what had to be cut out of it.</summary>
    Domain,
}

/// <summary>How to solve a <see cref="FindProblem"/>. What is left null is chosen from the flow.</summary>
public sealed record FindOptions
{
    /// <summary>Six axes of so many cells can still be numbered.</summary>
    private const double MostCellsInAll = 1e18;

    /// <summary>The time over which forecasts are scored.</summary>
    public double? Horizon { get; init; }

    /// <summary>The cells along each axis: one number for all, or one for each.</summary>
    public IReadOnlyList<int>? Cells { get; init; }

    /// <summary>The degree of the splines: 1, 2 or 3.</summary>
    public int? Degree { get; init; }

    /// <summary>Where to seek the variables.</summary>
    public FindScope Over { get; init; }

    /// <summary>The number of threads. Null means one for each processor. The result does not depend on it.</summary>
    public int? Threads { get; init; }

    /// <summary>Seeds the random starts.</summary>
    public int Seed { get; init; }

    /// <summary>The bytes that the work may take. Null means the memory of the machine or its container.</summary>
    public long? MemoryLimit { get; init; }

    /// <summary>The options in one line.</summary>
    public override string ToString()
    {
        string horizon = Horizon is { } time ? Wording.Number(time) : "auto";
        string cells = Cells is null ? "auto" : string.Join(',', Cells);
        return $"FindOptions {{ Horizon = {horizon}, Cells = {cells}, Degree = {(object?)Degree ?? "auto"}, "
            + $"Over = {Over}, Threads = {(object?)Threads ?? "all"}, Seed = {Seed}, "
            + $"MemoryLimit = {(MemoryLimit is { } bytes ? Wording.Bytes(bytes) : "none")} }}";
    }

    /// <summary>The cells of each axis, if they were given.</summary>
    internal int[]? CellsOf(int dimension) =>
        Cells is null ? null : [.. Enumerable.Range(0, dimension).Select(axis => Cells[axis % Cells.Count])];

    internal void Validate(int dimension)
    {
        string? fault = this switch
        {
            { Horizon: { } time and not (> 0 and < double.PositiveInfinity) } =>
                $"The horizon must be positive and finite, not {Wording.Number(time)}.",
            { Cells.Count: var count } when count != 1 && count != dimension =>
                $"Give one number of cells, or one for each of the {dimension} variables, not {count}.",
            { Cells: { } cells } when cells.Min() < 1 => $"An axis needs at least 1 cell, not {cells.Min()}.",
            { Cells: not null } when CellsOf(dimension)!.Aggregate(1.0, (all, n) => all * (n + 3.0)) > MostCellsInAll =>
                $"A grid of {string.Join(" × ", CellsOf(dimension)!)} cells is too large. Use fewer cells.",
            { Degree: < 1 or > SplineSpace.MaxDegree } => $"The degree must be 1, 2 or 3, not {Degree}.",
            { Threads: < 1 } => $"The number of threads must be at least 1, not {Threads}.",
            { MemoryLimit: < 1 } => $"The memory limit must be positive, not {MemoryLimit}.",
            _ when !Enum.IsDefined(Over) => $"Over must be Auto, Attractor or Domain, not {Over}.",
            _ => null,
        };
        if (fault is not null)
        {
            throw new InvalidInputException(fault);
        }
    }
}
