namespace FemCoarse.Systems.Data;

/// <summary>
/// The values of a function with one or more components, such as a simulated velocity, on a tensor grid that need not be
/// uniform. A point with a NaN lies in a solid. It is immutable, and safe to share between threads.
/// </summary>
public sealed class GridSamples
{
    /// <summary>As many as a Π problem may have.</summary>
    internal const int MaxDimension = 6;

    /// <summary>Takes over the arrays, which <see cref="SampleArranger"/> has checked and put in order.</summary>
    internal GridSamples(double[][] axes, double[][] components, long solidPoints, IReadOnlyList<string> warnings)
    {
        AxisArrays = axes;
        ComponentArrays = components;
        Axes = Array.ConvertAll(axes, axis => new ReadOnlyMemory<double>(axis));
        SolidPoints = solidPoints;
        Warnings = warnings;
    }

    /// <summary>The coordinates of the points along each axis, ascending.</summary>
    public IReadOnlyList<ReadOnlyMemory<double>> Axes { get; }

    /// <summary>The number of axes.</summary>
    public int Dimension => AxisArrays.Length;

    /// <summary>The number of values at a point.</summary>
    public int Components => ComponentArrays.Length;

    /// <summary>The number of points.</summary>
    public int Points => ComponentArrays[0].Length;

    /// <summary>The number of points in a solid. Every component is NaN at each of them.</summary>
    public long SolidPoints { get; }

    /// <summary>If the shape of the arrays allowed more than one order of the indices: which was taken.</summary>
    public IReadOnlyList<string> Warnings { get; }

    internal double[][] AxisArrays { get; }

    internal double[][] ComponentArrays { get; }

    /// <summary>Copies arrays of <c>double</c> or <c>float</c>.</summary>
    /// <param name="axes">The coordinates along each of 1 to 6 axes, ascending or descending.</param>
    /// <param name="values">
    /// An array for each component, indexed by the axes in order, as <c>u[i, j, k]</c>. Or one array, with a further index
    /// for the component, as <c>velocity[i, j, k, c]</c> or <c>velocity[c, i, j, k]</c>. If both fit, it is the last.
    /// </param>
    /// <exception cref="InvalidInputException">
    /// An axis is not monotonic, the shapes do not match, a value is infinite, or every point is in a solid.
    /// </exception>
    public static GridSamples Create(IReadOnlyList<IReadOnlyList<double>> axes, params IReadOnlyList<Array> values)
    {
        ArgumentNullException.ThrowIfNull(axes);
        ArgumentNullException.ThrowIfNull(values);
        var arranger = new SampleArranger([.. axes.Select((axis, index) => new SampleAxis($"axis {index}", [.. axis]))]);
        SampleArray[] arrays = [.. values.Select((array, index) => SampleArray.Of($"array {index}", array))];
        if (arrays.Length == 0)
        {
            throw new InvalidInputException("There are no values. Give one array, or one for each component.");
        }

        return arranger.Arrange(arrays, array => IndexOrder.InAxisOrder(array, arranger.Lengths, arrays.Length == 1));
    }

    /// <summary>One component at every point, with the last axis changing fastest.</summary>
    public ReadOnlyMemory<double> Values(int component) => ComponentArrays[component];

    /// <summary>Such as <c>3 components on 64 x 64 x 32 points</c>.</summary>
    public override string ToString()
    {
        string shape = string.Join(" x ", AxisArrays.Select(axis => axis.Length));
        string solids = SolidPoints > 0 ? $", {Wording.Count(SolidPoints)} of them solid" : "";
        return $"{Components} {(Components == 1 ? "component" : "components")} on {shape} points{solids}";
    }
}
