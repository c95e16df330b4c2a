using FemCoarse.Mesh;

namespace FemCoarse.IO;

/// <summary>A result as <see cref="ResultFile.Load"/> reads it.</summary>
public sealed class StoredResult
{
    internal StoredResult(IReadOnlyList<string> variables, SplineSpace space, IReadOnlyDictionary<string, SplineField> fields) =>
        (Variables, Space, Fields) = (variables, space, fields);

    /// <summary>The names of the variables, in the order of the axes.</summary>
    public IReadOnlyList<string> Variables { get; }

    /// <summary>The space of every field.</summary>
    public SplineSpace Space { get; }

    /// <summary>The fields by name: <c>particular</c>, <c>mode_0</c>, <c>mode_1</c> and so on, and <c>pi</c> after a selection.</summary>
    public IReadOnlyDictionary<string, SplineField> Fields { get; }

    /// <summary>The constant term a of H·∇Π = a + bΠ.</summary>
    public double A { get; internal init; }

    /// <summary>The rate b.</summary>
    public double B { get; internal init; }

    /// <summary>The μ of each mode, ascending.</summary>
    public IReadOnlyList<double> Eigenvalues { get; internal init; } = [];

    /// <summary>How many of the modes, from the first, are null.</summary>
    public int Nullity { get; internal init; }

    /// <summary>Whether the solve reached its tolerance.</summary>
    public bool Converged { get; internal init; }

    /// <summary>The reasons that the solve gave to distrust the result or to find it trivial.</summary>
    public IReadOnlyList<string> Warnings { get; internal init; } = [];
}
