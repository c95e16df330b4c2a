using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace FemCoarse.Systems.Data;

/// <summary>An array of numbers as a user gave it.</summary>
/// <param name="Name">What messages call it.</param>
/// <param name="Shape">Its length along each index, in the order in which the user writes the indices.</param>
/// <param name="Values">Its entries.</param>
/// <param name="FirstIndexFastest">Whether they are in the order of Fortran and MATLAB, not that of C.</param>
internal sealed record SampleArray(string Name, int[] Shape, double[] Values, bool FirstIndexFastest = false)
{
    public string ShapeText => Shape.Length == 0 ? "a single number" : string.Join(" x ", Shape);

    /// <summary>Copies a C# array of any rank.</summary>
    public static SampleArray Of(string name, Array array)
    {
        ArgumentNullException.ThrowIfNull(array);
        Type? type = array.GetType().GetElementType();
        if (type != typeof(double) && type != typeof(float))
        {
            throw new InvalidInputException(
                $"{name} is a {array.GetType().Name}. Give a rectangular array of double or float, such as double[,].");
        }

        double[] values = new double[array.Length];
        if (type == typeof(double))
        {
            EntriesOf<double>(array).CopyTo(values);
        }
        else
        {
            ReadOnlySpan<float> singles = EntriesOf<float>(array);
            for (int i = 0; i < values.Length; i++)
            {
                values[i] = singles[i];
            }
        }

        return new SampleArray(name, [.. Enumerable.Range(0, array.Rank).Select(array.GetLength)], values);
    }

    /// <summary>How far apart in <see cref="Values"/> two entries are that differ by 1 in an index.</summary>
    public int StrideOf(int index)
    {
        int stride = 1;
        foreach (int length in FirstIndexFastest ? Shape[..index] : Shape[(index + 1)..])
        {
            stride *= length;
        }

        return stride;
    }

    private static ReadOnlySpan<T> EntriesOf<T>(Array array) =>
        MemoryMarshal.CreateReadOnlySpan(ref Unsafe.As<byte, T>(ref MemoryMarshal.GetArrayDataReference(array)), array.Length);
}
