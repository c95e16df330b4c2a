using FemCoarse.Mesh;
using FemCoarse.Solvers.Petsc;

namespace FemCoarse.Solvers.Distributed;

/// <summary>
/// Assembles on a window of a basis. Rows whose functions lie wholly in the window are those of the whole basis.
/// </summary>
internal delegate Pencil WindowAssembler(TensorBasis whole, TensorBasis window, Arena arena);

/// <summary>
/// K + σM, M and the load on one basis, and the prolongation from the one before, spread over the ranks.
/// </summary>
internal sealed class DistributedLevel : IDisposable
{
    public DistributedLevel(PetscWorld world, Partition partition, Partition? coarser, WindowAssembler assemble)
    {
        Partition = partition;
        TensorBasis basis = partition.Basis;
        Ownership owned = partition.Owned;
        using var arena = new Arena();

        // A rank that owns no node has no window and no rows, but takes part in every call.
        TensorBasis? window = owned.Count == 0 ? null : partition.Support();
        Pencil? pencil = world.Agree(() => window is null ? null : assemble(basis, window, arena));
        long[] numbers = window is null ? [] : partition.Numbers(window);
        int[] columns = new int[(int)Math.Pow(basis.Width, basis.Dimension)];
        int[] node = new int[basis.Dimension];
        Load = new(world, owned.Count, owned.Total);
        Load.Fill(load =>
        {
            for (int row = 0; row < load.Length; row++)
            {
                load[row] = pencil!.Load[partition.InWindow(window!, row, node)];
            }
        });
        Shifted = Distribute(pencil?.Stiffness as IGridMatrix);
        Mass = Distribute(pencil?.Mass);
        Prolongation = coarser is null ? null : Prolong(world, coarser);
        using PetscVector massDiagonal = Mass.Diagonal();
        Diagonal = Shifted.Diagonal();
        double trace = Diagonal.Sum();
        TypicalEigenvalue = trace > 0 ? trace / massDiagonal.Sum() : 1;

        PetscMatrix Distribute(IGridMatrix? matrix)
        {
            return PetscMatrix.Create(world, owned, owned, columns.Length, (row, indices, values) =>
            {
                int length = matrix!.ReadRow(partition.InWindow(window!, row, node), columns, values);
                for (int entry = 0; entry < length; entry++)
                {
                    indices[entry] = numbers[columns[entry]];
                }

                return length;
            });
        }
    }

    public Partition Partition { get; }

    /// <summary>K + σM, where σ is <see cref="Shift"/>.</summary>
    public PetscMatrix Shifted { get; }

    public PetscMatrix Mass { get; }

    public PetscVector Load { get; }

    /// <summary>Of K.</summary>
    public PetscVector Diagonal { get; }

    public PetscMatrix? Prolongation { get; }

    /// <summary>The size of μ for a rough vector.</summary>
    public double TypicalEigenvalue { get; }

    public double Shift { get; private set; }

    public void ShiftTo(double shift)
    {
        Shifted.Add(shift - Shift, Mass);
        Shift = shift;
    }

    /// <summary>Removes a vector's part along another, of norm 1, in the inner product of M.</summary>
    public void Orthogonalise(PetscVector vector, PetscVector unit)
    {
        using PetscVector dual = Mass.Times(unit);
        vector.Add(-dual.Dot(vector), unit);
    }

    public void Dispose()
    {
        Shifted.Dispose();
        Mass.Dispose();
        Load.Dispose();
        Diagonal.Dispose();
        Prolongation?.Dispose();
    }

    private PetscMatrix Prolong(PetscWorld world, Partition coarser)
    {
        AxisMatrix[] factors = Partition.Basis.ProlongationFrom(coarser.Basis);
        int[] node = new int[factors.Length];
        int[] source = new int[factors.Length];
        int longestRow = factors.Aggregate(1, (length, factor) => length * factor.LongestRow);
        return PetscMatrix.Create(world, Partition.Owned, coarser.Owned, longestRow, ReadRow);

        // A row of a Kronecker product has an entry for each choice of one entry from each factor's row.
        int ReadRow(int row, Span<long> indices, Span<double> values)
        {
            Partition.Locate(row, node);
            int length = 1;
            for (int axis = 0; axis < node.Length; axis++)
            {
                length *= RowLength(axis);
            }

            for (int entry = 0; entry < length; entry++)
            {
                int rest = entry;
                double value = 1;
                for (int axis = 0; axis < node.Length; axis++)
                {
                    (rest, int choice) = Math.DivRem(rest, RowLength(axis));
                    AxisMatrix factor = factors[axis];
                    int position = factor.Starts[node[axis]] + choice;
                    source[axis] = factor.Indices[position];
                    value *= factor.Values[position];
                }

                indices[entry] = coarser.Number(source);
                values[entry] = value;
            }

            return length;
        }

        int RowLength(int axis) => factors[axis].Starts[node[axis] + 1] - factors[axis].Starts[node[axis]];
    }
}
