namespace FemCoarse.IO.Hdf5;

/// <summary>A box of an array whose entries are consecutive. The first axis changes fastest.</summary>
/// <param name="First">Its corner.</param>
/// <param name="Counts">Its length along each axis.</param>
/// <param name="Start">The place of its first entry in the array.</param>
internal sealed record Hyperslab(int[] First, int[] Counts, long Start)
{
    public int Length => (int)Product(Counts);

    /// <summary>Cuts an array into slabs of at most <paramref name="most"/> entries, or else into single lines.</summary>
    public static IEnumerable<Hyperslab> Cut(int[] shape, int most)
    {
        // A slab holds whole layers: all of the axes below cutAxis, a run of cutAxis, and one index of the others.
        int cutAxis = 1;
        long layer = shape[0];
        while (cutAxis < shape.Length && layer * shape[cutAxis] <= most)
        {
            layer *= shape[cutAxis];
            cutAxis++;
        }

        long total = Product(shape);
        long start = 0;
        while (start < total)
        {
            int[] first = new int[shape.Length];
            int[] counts = [.. shape];
            long rest = start / layer;
            for (int axis = cutAxis; axis < shape.Length; axis++)
            {
                first[axis] = (int)(rest % shape[axis]);
                counts[axis] = axis == cutAxis ? (int)Math.Clamp(most / layer, 1, shape[axis] - first[axis]) : 1;
                rest /= shape[axis];
            }

            var slab = new Hyperslab(first, counts, start);
            start += slab.Length;
            yield return slab;
        }
    }

    private static long Product(int[] lengths)
    {
        long product = 1;
        foreach (int length in lengths)
        {
            product *= length;
        }

        return product;
    }
}
