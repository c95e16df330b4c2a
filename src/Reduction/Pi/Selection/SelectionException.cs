namespace FemCoarse.Reduction.Pi.Selection;

/// <summary>
/// No Π can be chosen or tested on this system's trajectories. The message says why and what to change; the solve is
/// unaffected.
/// </summary>
public sealed class SelectionException : Exception
{
    internal SelectionException(string message)
        : base(message)
    {
    }
}
