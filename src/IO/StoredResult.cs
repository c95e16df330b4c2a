using FemCoarse.Assembly;
using FemCoarse.Mesh;

namespace FemCoarse.IO;

/// <summary>A Π solve, or fields that were saved by themselves, as <see cref="ResultFile.Load"/> reads them.</summary>
public sealed class StoredResult
{
    internal StoredResult(
        IReadOnlyList<string> variables,
        SplineSpace space,
        IReadOnlyDictionary<string, SplineField> fields)
    {
        Variables = variables;
        Space = space;
        Fields = fields;
    }

    /// <summary>The names of the variables, in the order of the axes.</summary>
    public IReadOnlyList<string> Variables { get; }

    /// <summary>The space of every field.</summary>
    public SplineSpace Space { get; }

    /// <summary>
    /// The fields by name, in the order saved. Those of a Π solve are <c>particular</c>, <c>mode_0</c>, <c>mode_1</c>
    /// and so on, and <c>pi</c> after a selection.
    /// </summary>
    public IReadOnlyDictionary<string, SplineField> Fields { get; }

    /// <summary>The part of the box in which the fields mean something. A weight counts only by where it is 0.</summary>
    public Measure Region { get; internal init; } = Measure.Box;

    /// <summary>The constant term a of H·∇Π = a + bΠ. It is NaN for fields that were saved by themselves.</summary>
    public double A { get; internal init; } = double.NaN;

    /// <summary>The rate b. It is NaN for fields that were saved by themselves.</summary>
    public double B { get; internal init; } = double.NaN;

    /// <summary>The μ of each mode, ascending.</summary>
    public IReadOnlyList<double> Eigenvalues { get; internal init; } = [];

    /// <summary>How many of the modes, from the first, are null.</summary>
    public int Nullity { get; internal init; }

    /// <summary>False if the file records a solve that did not reach its tolerance.</summary>
    public bool Converged { get; internal init; } = true;

    /// <summary>The reasons that the solve gave to distrust the result or to find it trivial.</summary>
    public IReadOnlyList<string> Warnings { get; internal init; } = [];

    /// <summary>
    /// Evaluates a field at the points of a table, which may be of any length. It writes CSV: the variables, a column
    /// <c>inside</c>, and the field. A point outside the domain or the region gets 0 and NaN.
    /// </summary>
    /// <param name="field">One of the <see cref="Fields"/>.</param>
    /// <param name="pointsPath">A table with a column for each variable, as docs/formats.md describes.</param>
    /// <param name="output">Gets the CSV, and stays open.</param>
    /// <returns>How many points there were, and how many of them were outside the domain.</returns>
    /// <exception cref="InvalidInputException">There is no such field, or the table has a fault.</exception>
    public (long Points, long Outside) EvaluateTable(string field, string pointsPath, TextWriter output)
    {
        ArgumentNullException.ThrowIfNull(field);
        return StoredField.Of(this, field).EvaluateTable(pointsPath, output);
    }

    /// <summary>The names of the fields and of their variables.</summary>
    public override string ToString() => $"{string.Join(", ", Fields.Keys)} over {string.Join(", ", Variables)}";
}
