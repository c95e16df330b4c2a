namespace FemCoarse.Reduction.Plim;

/// <summary>Parts of a state, picked by lists of indices.</summary>
internal static class States
{
    public static double[] At(this double[] state, int[] indices) => Array.ConvertAll(indices, index => state[index]);

    /// <summary>The variables of a state of this length that are not among <paramref name="indices"/>.</summary>
    public static int[] Complement(int[] indices, int length) => [.. Enumerable.Range(0, length).Except(indices)];

    /// <summary>A copy in which the variable <c>indices[k]</c> is <c>value(k)</c>.</summary>
    public static double[] With(this double[] state, int[] indices, Func<int, double> value)
    {
        double[] copy = [.. state];
        for (int k = 0; k < indices.Length; k++)
        {
            copy[indices[k]] = value(k);
        }

        return copy;
    }

    /// <summary>The largest difference in these variables, each in units of its scale.</summary>
    public static double Distance(double[] left, double[] right, int[] indices, double[] scales)
    {
        double largest = 0;
        foreach (int index in indices)
        {
            largest = Math.Max(largest, Math.Abs(left[index] - right[index]) / scales[index]);
        }

        return largest;
    }
}
