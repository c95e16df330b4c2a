namespace FemCoarse.Solvers;

/// <summary>
/// A <em>panel</em> is eight vectors interleaved node by node: entry <c>node * Lanes + lane</c>. One node fills a 512-bit
/// register in double precision, and one pass over a matrix serves all eight vectors.
/// </summary>
internal static class Panel
{
    public const int Lanes = 8;
}
