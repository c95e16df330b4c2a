using Microsoft.Win32.SafeHandles;

namespace FemCoarse.Runtime;

/// <summary>
/// An arena behind a public object. If that is disposed of while other threads use it, the memory goes when the last
/// of them is done; if it is never disposed of, when it is collected.
/// </summary>
internal sealed class SharedArena : SafeHandleZeroOrMinusOneIsInvalid
{
    private readonly Type _owner;
    private volatile bool _disposed;

    public SharedArena(Type owner)
        : base(ownsHandle: true)
    {
        _owner = owner;

        // Only the base class's reference count is wanted. Any valid handle makes it call ReleaseHandle.
        handle = 1;
    }

    public Arena Arena { get; } = new();

    /// <summary>Keeps the memory until the lease is disposed of.</summary>
    /// <exception cref="ObjectDisposedException">The owner was disposed of.</exception>
    public Lease Use()
    {
        ObjectDisposedException.ThrowIf(_disposed, _owner);
        bool added = false;
        DangerousAddRef(ref added);
        return new(this);
    }

    protected override void Dispose(bool disposing)
    {
        _disposed = true;
        base.Dispose(disposing);
    }

    protected override bool ReleaseHandle()
    {
        Arena.Dispose();
        return true;
    }

    public readonly struct Lease(SharedArena memory) : IDisposable
    {
        public void Dispose() => memory.DangerousRelease();
    }
}
