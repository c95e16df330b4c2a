using FemCoarse.Mesh;

namespace FemCoarse.Assembly.Scattered;

/// <summary>
/// The sum of the squared second differences of the touched coefficients along each axis (Eilers and Marx, 1996). It
/// decides the splines that few points touch. Each row has <see cref="Width"/> entries: the diagonal, and for each axis
/// the neighbours at -2, -1, 1 and 2. One that is missing is a 0 on the diagonal.
/// </summary>
internal sealed class DifferencePenalty
{
    /// <summary>
    /// Second differences leave a linear function free, which could fit the one point of a lone cell exactly. First
    /// differences with this weight prevent that.
    /// </summary>
    private const double FirstDifferenceWeight = 1e-3;

    private const int NeighboursPerAxis = 4;

    public DifferencePenalty(TouchedSplines splines)
    {
        int dimension = splines.Numbering.Dimension;
        Width = 1 + (NeighboursPerAxis * dimension);
        Columns = new int[splines.Count * Width];
        Values = new double[Columns.Length];
        for (int row = 0; row < splines.Count; row++)
        {
            Columns.AsSpan(row * Width, Width).Fill(row);
        }

        int[] indices = splines.Indices();
        for (int axis = 0; axis < dimension; axis++)
        {
            SplineBasis basis = splines.Numbering.Axes[axis].Basis;
            int[] next = splines.Successors(axis);
            for (int first = 0; first < next.Length; first++)
            {
                if (next[first] >= 0)
                {
                    AddDifferences(basis, axis, indices[(first * dimension) + axis], first, next);
                }
            }
        }
    }

    public int Width { get; }

    public int[] Columns { get; }

    public double[] Values { get; }

    /// <summary>One over the distance, in cells, from a spline to the next. Splines crowd at the ends of an axis.</summary>
    private static double InverseSpacing(SplineBasis basis, int index) =>
        basis.Periodic ? 1 : 1 / (basis.Greville(index + 1) - basis.Greville(index));

    /// <summary>Adds the differences that start at an unknown.</summary>
    private void AddDifferences(SplineBasis basis, int axis, int index, int first, int[] next)
    {
        // Linear splines couple only next neighbours, and a second difference would double every separator.
        bool hasSecond = basis.Degree > 1;
        int second = next[first];
        double before = InverseSpacing(basis, index);
        AddSquare(axis, [first, second], [-before, before], hasSecond ? FirstDifferenceWeight : 1);
        if (hasSecond && next[second] >= 0)
        {
            double after = InverseSpacing(basis, index + 1);
            AddSquare(axis, [first, second, next[second]], [before, -before - after, after], 1);
        }
    }

    private void AddSquare(int axis, ReadOnlySpan<int> unknowns, ReadOnlySpan<double> factors, double weight)
    {
        for (int row = 0; row < unknowns.Length; row++)
        {
            for (int column = 0; column < unknowns.Length; column++)
            {
                int distance = column - row;
                int neighbour = distance < 0 ? distance + 3 : distance + 2;
                int entry = (unknowns[row] * Width) + (distance == 0 ? 0 : (NeighboursPerAxis * axis) + neighbour);
                Columns[entry] = unknowns[column];
                Values[entry] += weight * factors[row] * factors[column];
            }
        }
    }
}
