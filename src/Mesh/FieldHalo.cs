using System.Numerics;

namespace FemCoarse.Mesh;

/// <summary>
/// Continues a sparse field into the cells around its own, so that a state that no sample came near has a value.
/// </summary>
internal static class FieldHalo
{
    /// <summary>The field with every cell that shares a face with one of its own.</summary>
    public static SparseField Widened(this SparseField field)
    {
        TouchedSplines inner = field.Splines;
        var outer = new TouchedSplines(inner.Numbering, WithNeighbours(inner));
        Complex[] known = field.Coefficients();
        Complex[] coefficients = Array.ConvertAll(
            outer.Nodes, node => inner.UnknownOf(node) is >= 0 and int unknown ? known[unknown] : Complex.NaN);
        Complex[] sums = new Complex[outer.Count];
        int[] counts = new int[outer.Count];
        for (int axis = 0; axis < inner.Numbering.Dimension; axis++)
        {
            AddContinuations(outer.Successors(axis), coefficients, sums, counts);
        }

        for (int unknown = 0; unknown < outer.Count; unknown++)
        {
            coefficients[unknown] = counts[unknown] > 0 ? sums[unknown] / counts[unknown] : coefficients[unknown];
        }

        return outer.Field(coefficients, field.IsComplex);
    }

    private static long[] WithNeighbours(TouchedSplines splines)
    {
        var cells = new NumberIndex(splines.Cells);
        Span<int> indices = stackalloc int[Grid.MaxDimension];
        foreach (long cell in splines.Cells)
        {
            splines.Numbering.SplitCell(cell, indices);
            long stride = 1;
            for (int axis = 0; axis < splines.Numbering.Dimension; axis++)
            {
                Axis along = splines.Numbering.Axes[axis].Basis.Axis;
                for (int next = indices[axis] - 1; next <= indices[axis] + 1; next += 2)
                {
                    int index = along.Periodic ? (next + along.Cells) % along.Cells : Math.Clamp(next, 0, along.Cells - 1);
                    cells.Add(cell + ((index - indices[axis]) * stride));
                }

                stride *= along.Cells;
            }
        }

        return cells.Ascending();
    }

    /// <summary>Offers each unknown coefficient the value of a known neighbour along one axis.</summary>
    private static void AddContinuations(int[] next, Complex[] coefficients, Complex[] sums, int[] counts)
    {
        for (int first = 0; first < next.Length; first++)
        {
            int second = next[first];
            if (second >= 0 && Complex.IsNaN(coefficients[first]) != Complex.IsNaN(coefficients[second]))
            {
                (int source, int target) = Complex.IsNaN(coefficients[first]) ? (second, first) : (first, second);
                sums[target] += coefficients[source];
                counts[target]++;
            }
        }
    }
}
