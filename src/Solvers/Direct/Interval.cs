namespace FemCoarse.Solvers.Direct;

/// <summary>The rows or columns from <paramref name="Start"/> up to, but without, <paramref name="End"/>.</summary>
internal readonly record struct Interval(int Start, int End)
{
    public int Length => End - Start;

    /// <summary>The number of pieces of a given length that cover the interval.</summary>
    public int Pieces(int length) => (Length + length - 1) / length;

    /// <summary>One of those pieces. The last may be short, and any beyond it are empty.</summary>
    public Interval Piece(int index, int length)
    {
        int start = Start + (index * length);
        return new(Math.Min(End, start), Math.Min(End, start + length));
    }
}
