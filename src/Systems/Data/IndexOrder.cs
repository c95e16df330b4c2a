namespace FemCoarse.Systems.Data;

/// <summary>What each index of an array stands for.</summary>
/// <param name="Meanings">For each index, the number of its axis or <see cref="Component"/>.</param>
internal sealed record IndexOrder(int[] Meanings)
{
    public const int Component = -1;

    /// <summary>The axes in order, and perhaps the component after or before them.</summary>
    /// <exception cref="InvalidInputException">None of these fits the array.</exception>
    public static IndexOrder InAxisOrder(SampleArray array, int[] lengths, bool mayHaveComponents)
    {
        int[] axes = [.. Enumerable.Range(0, lengths.Length)];
        IndexOrder[] orders = mayHaveComponents
            ? [new(axes), new([.. axes, Component]), new([Component, .. axes])]
            : [new(axes)];
        string components = mayHaveComponents ? ", with the component as a further index, first or last" : "";
        return Array.Find(orders, order => order.Fits(array.Shape, lengths)) ?? throw new InvalidInputException(
            $"{array.Name} has the shape {array.ShapeText}, but the axes need {string.Join(" x ", lengths)}{components}.");
    }

    /// <summary>Whether an array has this order's shape. Null allows any number of components.</summary>
    public bool Fits(int[] shape, int[] lengths, int? components = null)
    {
        bool IndexFits(int index) => Meanings[index] == Component
            ? shape[index] > 0 && shape[index] == (components ?? shape[index])
            : shape[index] == lengths[Meanings[index]];

        return shape.Length == Meanings.Length && Enumerable.Range(0, shape.Length).All(IndexFits);
    }

    /// <summary>The index that stands for an axis or for the component, or -1 if none does.</summary>
    public int IndexOf(int meaning) => Array.IndexOf(Meanings, meaning);
}
