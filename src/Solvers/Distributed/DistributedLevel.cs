using FemCoarse.Mesh;
using FemCoarse.Solvers.Petsc;

namespace FemCoarse.Solvers.Distributed;

/// <summary>Assembles on a window of a basis. Rows whose functions lie wholly in the window are those of the whole basis.</summary>
internal delegate Pencil WindowAssembler(TensorBasis whole, TensorBasis window, Arena arena);

/// <summary>K + σM, M and the load on one basis, and the prolongation from the one before, spread over the ranks.</summary>
internal sealed class DistributedLevel : IDisposable
{
    public DistributedLevel(PetscWorld world, Partition partition, Partition? coarser, WindowAssembler assemble)
    {
        Partition = partition;
        (TensorBasis basis, Ownership owned) = (partition.Basis, partition.Owned);
        using var arena = new Arena();
        TensorBasis? window = owned.Count == 0 ? null : partition.Support();
        Pencil? pencil = world.Agree(() => window is null ? null : assemble(basis, window, arena));
        long[] numbers = window is null ? [] : partition.Numbers(window);
        int[] columns = new int[(int)Math.Pow(basis.Width, basis.Dimension)], node = new int[basis.Dimension];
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
        TypicalEigenvalue = Diagonal.Sum() is > 0 and double trace ? trace / massDiagonal.Sum() : 1;

        PetscMatrix Distribute(IGridMatrix? matrix) => PetscMatrix.Create(world, owned, owned, columns.Length, (row, indices, values) =>
        {
            int length = matrix!.ReadRow(partition.InWindow(window!, row, node), columns, values);
            for (int entry = 0; entry < length; entry++)
            {
                indices[entry] = numbers[columns[entry]];
            }

            return length;
        });
    }

    public Partition Partition { get; }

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

    public void Dispose() => Array.ForEach<PetscObject?>([Shifted, Mass, Load, Diagonal, Prolongation], each => each?.Dispose());

    private PetscMatrix Prolong(PetscWorld world, Partition coarser)
    {
        AxisMatrix[] factors = Partition.Basis.ProlongationFrom(coarser.Basis);
        int[] node = new int[factors.Length], source = new int[factors.Length];
        return PetscMatrix.Create(world, Partition.Owned, coarser.Owned, factors.Aggregate(1, (length, factor) => length * factor.LongestRow), (row, indices, values) =>
        {
            Partition.Locate(row, node);
            for (int entry = 0; ; entry++)
            {
                (int rest, double value) = (entry, 1);
                for (int axis = 0; axis < node.Length; axis++)
                {
                    (AxisMatrix factor, int start) = (factors[axis], factors[axis].Starts[node[axis]]);
                    (rest, int k) = Math.DivRem(rest, factor.Starts[node[axis] + 1] - start);
                    (source[axis], value) = (factor.Indices[start + k], value * factor.Values[start + k]);
                }

                if (rest > 0)
                {
                    return entry;
                }

                (indices[entry], values[entry]) = (coarser.Number(source), value);
            }
        });
    }
}
