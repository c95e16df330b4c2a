namespace FemCoarse.Solvers.Eigen;

/// <summary>
/// The sums of one pass of <see cref="BlockVectors"/>. A <em>column</em> is a panel that is multiplied, and a <em>row</em>
/// is any panel of the search space. Each column has two square blocks for every row, and then one of sums by lane.
/// </summary>
internal readonly struct PassSums(Buffer<double> sums, int columns)
{
    private const int Lanes = Panel.Lanes;

    public static long Length(int columns) => (long)columns * BlocksInColumn(columns) * Panel.Square;

    public Buffer<double> Mass(int row, int column) => Block(column, 2 * row);

    public Buffer<double> Stiffness(int row, int column) => Block(column, (2 * row) + 1);

    public Buffer<double> Means(int column) => ByLane(column).Row(0, Lanes);

    public Buffer<double> Magnitudes(int column) => ByLane(column).Row(1, Lanes);

    public ref double Work(int column) => ref ByLane(column)[2 * Lanes];

    public void CopyMass(int row, double[][] matrix, int firstColumn) => Copy(row, 2 * row, matrix, firstColumn, 1);

    public void CopyStiffness(int row, double[][] matrix, int firstColumn, double factor = 1) =>
        Copy(row, (2 * row) + 1, matrix, firstColumn, factor);

    private static int BlocksInColumn(int columns) => (2 * 3 * columns) + 1;

    private Buffer<double> Block(int column, int block) => sums.Row((column * BlocksInColumn(columns)) + block, Panel.Square);

    private Buffer<double> ByLane(int column) => Block(column, BlocksInColumn(columns) - 1);

    private void Copy(int row, int block, double[][] matrix, int firstColumn, double factor)
    {
        for (int column = 0; column < columns; column++)
        {
            Buffer<double> entries = Block(column, block);
            for (int entry = 0; entry < Panel.Square; entry++)
            {
                (int i, int j) = Math.DivRem(entry, Lanes);
                matrix[(row * Lanes) + i][firstColumn + (column * Lanes) + j] = factor * entries[entry];
            }
        }
    }
}
