namespace FemCoarse.Solvers.Petsc;

/// <summary>
/// A handle that this side holds a reference to. Every rank must dispose of it, so there is no finaliser.
/// </summary>
internal class PetscObject(nint handle) : IDisposable
{
    private nint _handle = handle;

    public nint Handle => _handle;

    public void Dispose() => Native.PetscObjectDestroy(ref _handle);
}
