namespace FemCoarse.Solvers.Petsc;

/// <summary>
/// Lists one of a rank's rows, and returns its length. A column may be listed twice, and its entries add up.
/// </summary>
internal delegate int RowReader(int row, Span<long> columns, Span<double> values);

/// <summary>The entries of a vector that a rank holds.</summary>
internal readonly record struct Ownership(long First, int Count, long Total)
{
    public bool Holds(long index) => index >= First && index < First + Count;
}

/// <summary>A sparse matrix of which each rank holds a run of rows.</summary>
internal sealed class PetscMatrix : PetscObject
{
    private readonly PetscWorld _world;
    private readonly Ownership _rows;

    private PetscMatrix(nint handle, PetscWorld world, Ownership rows)
        : base(handle)
    {
        _world = world;
        _rows = rows;
    }

    /// <summary>Reads each row twice: to take just the memory needed, and to fill it.</summary>
    public static PetscMatrix Create(
        PetscWorld world, Ownership rows, Ownership columns, int longestRow, RowReader read)
    {
        long[] indices = new long[longestRow];
        double[] values = new double[longestRow];

        // PETSc keeps a row's entries in this rank's own columns apart from those in other ranks'.
        long[] inside = new long[rows.Count];
        long[] outside = new long[rows.Count];
        for (int row = 0; row < rows.Count; row++)
        {
            int length = read(row, indices, values);
            int own = 0;
            foreach (long column in indices.AsSpan(0, length))
            {
                own += columns.Holds(column) ? 1 : 0;
            }

            inside[row] = Math.Min(own, columns.Count);
            outside[row] = Math.Min(length - own, columns.Total - columns.Count);
        }

        Native.MatCreateAIJ(
            world.Communicator,
            rows.Count,
            columns.Count,
            (nint)rows.Total,
            (nint)columns.Total,
            inside: 0,
            world.Indices(inside),
            outside: 0,
            world.Indices(outside),
            out nint matrix);
        byte[] room = new byte[longestRow * sizeof(long)];
        for (int row = 0; row < rows.Count; row++)
        {
            int length = read(row, indices, values);
            indices.AsSpan(0, length).Sort(values.AsSpan(0, length));
            byte[] packed = world.Indices(indices.AsSpan(0, length), room);
            Native.MatSetValues(matrix, rows: 1, rows.First + row, length, packed, values, Native.AddValues);
        }

        Native.MatAssemblyBegin(matrix, flushOnly: 0);
        Native.MatAssemblyEnd(matrix, flushOnly: 0);
        return new(matrix, world, rows);
    }

    public PetscVector NewVector() => new(_world, _rows.Count, _rows.Total);

    public PetscVector Times(PetscVector vector)
    {
        PetscVector product = NewVector();
        Native.MatMult(Handle, vector.Handle, product.Handle);
        return product;
    }

    /// <summary>xᵀAx.</summary>
    public double Energy(PetscVector vector)
    {
        using PetscVector product = Times(vector);
        return product.Dot(vector);
    }

    public PetscVector Diagonal()
    {
        PetscVector diagonal = NewVector();
        Native.MatGetDiagonal(Handle, diagonal.Handle);
        return diagonal;
    }

    /// <summary>Adds a multiple of a matrix with the same entries in use.</summary>
    public void Add(double factor, PetscMatrix other) =>
        Native.MatAXPY(Handle, factor, other.Handle, Native.SameNonzeroPattern);
}
