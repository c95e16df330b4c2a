namespace FemCoarse.Solvers.Petsc;

/// <summary>Brings each rank the entries of a vector that it asks for, wherever they are.</summary>
internal sealed class PetscGather : IDisposable
{
    private readonly PetscVector _target;
    private readonly PetscObject _scatter;

    public PetscGather(PetscWorld world, PetscVector like, long[] indices)
    {
        _target = new(world, indices.Length, (long)world.Sum(indices.Length));
        Native.ISCreateGeneral(world.Communicator, indices.Length, world.Indices(indices), copyMode: 0, out nint list);
        using var set = new PetscObject(list);
        Native.VecScatterCreate(like.Handle, set.Handle, _target.Handle, toIndices: 0, out nint scatter);
        _scatter = new(scatter);
    }

    public void Run(PetscVector source, Action<Span<double>> use)
    {
        Native.VecScatterBegin(_scatter.Handle, source.Handle, _target.Handle, Native.InsertValues, direction: 0);
        Native.VecScatterEnd(_scatter.Handle, source.Handle, _target.Handle, Native.InsertValues, direction: 0);
        _target.Fill(use);
    }

    public void Dispose()
    {
        _scatter.Dispose();
        _target.Dispose();
    }
}
