namespace FemCoarse.Solvers.Direct;

/// <summary>The size of a <see cref="Front"/>, and of those below it, before any is built.</summary>
internal interface IFrontShape
{
    double Pivots { get; }

    double Boundary { get; }

    double Flops { get; }

    bool IsLeaf { get; }

    /// <summary>The child on side 0 or 1.</summary>
    IFrontShape Half(int side);

    /// <summary>The additions and multiplications that eliminate the pivots of a dense front.</summary>
    static double FlopsOf(double pivots, double boundary) =>
        (pivots * pivots * pivots / 3) + (pivots * boundary * (pivots + boundary));
}
