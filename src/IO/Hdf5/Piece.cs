namespace FemCoarse.IO.Hdf5;

/// <summary>A box of an array that is also a run of its entries. The first axis changes fastest.</summary>
/// <param name="First">Its corner.</param>
/// <param name="Counts">Its length along each axis.</param>
/// <param name="Start">The place of its first entry.</param>
internal sealed record Piece(int[] First, int[] Counts, long Start)
{
    public int Length => Counts.Aggregate((a, b) => a * b);

    /// <summary>Cuts an array into pieces of at most about <paramref name="most"/> entries. The first axis is never cut.</summary>
    public static IEnumerable<Piece> Of(int[] shape, int most)
    {
        (int cut, long inner, long total) = (1, shape[0], shape.Aggregate(1L, (product, length) => product * length));
        while (cut < shape.Length && inner * shape[cut] <= most)
        {
            inner *= shape[cut++];
        }

        for (long start = 0; start < total;)
        {
            (int[] first, int[] counts, long rest) = (new int[shape.Length], [.. shape], start / inner);
            for (int axis = cut; axis < shape.Length; rest /= shape[axis++])
            {
                first[axis] = (int)(rest % shape[axis]);
                counts[axis] = axis > cut ? 1 : (int)Math.Clamp(most / inner, 1, shape[axis] - first[axis]);
            }

            var piece = new Piece(first, counts, start);
            start += piece.Length;
            yield return piece;
        }
    }
}
