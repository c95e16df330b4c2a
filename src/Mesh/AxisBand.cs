namespace FemCoarse.Mesh;

/// <summary>
/// A square matrix on one axis, by row and offset from -Degree to Degree. On a short periodic axis several
/// offsets reach the same column, and their entries add up.
/// </summary>
internal sealed class AxisBand(SplineBasis basis)
{
    private readonly int _degree = basis.Degree;
    private readonly double[] _entries = new double[basis.Count * ((2 * basis.Degree) + 1)];

    public ref double this[int row, int offset] => ref _entries[(row * ((2 * _degree) + 1)) + offset + _degree];

    /// <summary>The one-dimensional mass matrix ∫ φ_i φ_j.</summary>
    public static AxisBand Mass(SplineBasis basis) => AxisPoints.Gauss(basis, basis.Degree + 1).Integrate();

    public AxisMatrix ToMatrix()
    {
        var matrix = new AxisMatrix.Builder(basis.Count, basis.Count);
        for (int row = 0; row < basis.Count; row++)
        {
            for (int offset = -_degree; offset <= _degree; offset++)
            {
                if (basis.Wrap(row + offset) is >= 0 and int column)
                {
                    matrix.Add(row, column, this[row, offset]);
                }
            }
        }

        return matrix.Build();
    }
}
