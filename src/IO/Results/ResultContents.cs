using FemCoarse.Assembly;
using FemCoarse.Mesh;
using PureHDF;

namespace FemCoarse.IO.Results;

/// <summary>A field to store.</summary>
/// <param name="Name">What users call it.</param>
/// <param name="Key">The name of its datasets.</param>
/// <param name="Field">The field.</param>
internal sealed record NamedField(string Name, string Key, SplineField Field);

/// <summary>An array of values for each of some fields, and perhaps one of residuals, first axis fastest.</summary>
internal sealed record LatticeValues(double[][] Values, float[][]? Residuals);

/// <summary>Samples <paramref name="count"/> consecutive fields on the product of the points of each axis.</summary>
internal delegate LatticeValues FieldSampler(int first, int count, AxisPoints[] points, ThreadTeam team);

/// <summary>All that the writers of a result are given. They know nothing of where the fields came from.</summary>
internal sealed record ResultContents
{
    /// <summary>Makes the file with its small items. The writer adds the arrays.</summary>
    public required Func<H5File> NewHeader { get; init; }

    public required IReadOnlyList<string> Variables { get; init; }

    /// <summary>At least one, and all of one space.</summary>
    public required IReadOnlyList<NamedField> Fields { get; init; }

    public required FieldSampler Sample { get; init; }

    /// <summary>Whether <see cref="Sample"/> gives residuals.</summary>
    public bool HasResiduals { get; init; }

    /// <summary>The part of the box that a viewer is to show.</summary>
    public Measure Region { get; init; } = Measure.Box;

    /// <summary>The most numbers of one field that are sampled or written at once.</summary>
    public int SlabLength { get; init; } = 1 << 22;

    public SplineSpace Space => Fields[0].Field.Space;
}
