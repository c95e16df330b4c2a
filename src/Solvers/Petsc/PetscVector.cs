namespace FemCoarse.Solvers.Petsc;

/// <summary>A vector of which each rank holds a run of entries.</summary>
internal sealed unsafe class PetscVector(PetscWorld world, int local, long global)
    : PetscObject(Create(world, local, global))
{
    public PetscVector NewLike() => new(world, local, global);

    /// <summary>Gives access to this rank's entries.</summary>
    public void Fill(Action<Span<double>> use)
    {
        Native.VecGetArray(Handle, out double* values);
        use(new(values, local));
        Native.VecRestoreArray(Handle, ref values);
    }

    public PetscVector Set(double value)
    {
        Native.VecSet(Handle, value);
        return this;
    }

    public void Scale(double factor) => Native.VecScale(Handle, factor);

    public void Add(double factor, PetscVector other) => Native.VecAXPY(Handle, factor, other.Handle);

    public double Dot(PetscVector other)
    {
        Native.VecDot(Handle, other.Handle, out double product);
        return product;
    }

    public double Sum()
    {
        Native.VecSum(Handle, out double sum);
        return sum;
    }

    /// <summary>Σ w_i x_i².</summary>
    public double Square(PetscVector weights)
    {
        using PetscVector product = NewLike();
        Native.VecPointwiseMult(product.Handle, Handle, weights.Handle);
        return Dot(product);
    }

    private static nint Create(PetscWorld world, int local, long global)
    {
        Native.VecCreateMPI(world.Communicator, local, (nint)global, out nint vector);
        return vector;
    }
}
