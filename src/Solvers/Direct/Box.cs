using FemCoarse.Mesh;

namespace FemCoarse.Solvers.Direct;

/// <summary>
/// A box of nodes in a nested dissection (George, 1973). A cut removes a separator <c>Degree</c> planes thick, or two if
/// the box goes all the way round a periodic axis. The separator's nodes are the box's <em>pivots</em>, and the nodes
/// outside that the box is coupled to are its <em>boundary</em>. Counts are doubles, so that no grid overflows them.
/// </summary>
internal sealed class Box
{
    // Smaller fronts would be mostly padding.
    private const int LargestLeaf = 32;

    private readonly Extent[] _extents;
    private readonly int _degree;

    private Box(Extent[] extents, int degree)
    {
        _extents = extents;
        _degree = degree;
        double reached = 1, longest = 0;
        for (int axis = 0; axis < extents.Length; axis++)
        {
            Extent extent = extents[axis];
            Volume *= extent.Length;
            reached *= extent.Reach(degree);

            // Ties go to the last axis, which keeps lines, and so runs of consecutive rows, whole for longest.
            double length = (double)extent.Length / extent.Separators;
            if (extent.Length - (extent.Separators * degree) >= 2 && length >= longest)
            {
                (longest, CutAxis) = (length, axis);
            }
        }

        Boundary = reached - Volume;
        IsLeaf = longest == 0 || Volume <= LargestLeaf;
        Pivots = IsLeaf ? Volume : Volume / extents[CutAxis].Length * extents[CutAxis].Separators * degree;
    }

    public double Volume { get; } = 1;

    public double Pivots { get; }

    public double Boundary { get; }

    public bool IsLeaf { get; }

    public int CutAxis { get; }

    /// <summary>The additions and multiplications that eliminate the pivots.</summary>
    public double Flops => Pivots * ((Pivots * Pivots / 3) + (Boundary * (Pivots + Boundary)));

    public Extent this[int axis] => _extents[axis];

    public static Box Whole(TensorBasis basis)
    {
        var extents = new Extent[basis.Dimension];
        for (int axis = 0; axis < extents.Length; axis++)
        {
            extents[axis] = new(0, basis.Axes[axis].Count, basis.Axes[axis].Count, basis.Axes[axis].Periodic);
        }

        return new(extents, basis.Degree);
    }

    /// <summary>The box below (0) or above (1) the separator. A ring's second separator follows the upper one.</summary>
    public Box Half(int side)
    {
        Extent cut = _extents[CutAxis];
        int rest = cut.Length - (cut.Separators * _degree), lower = rest / 2;
        var extents = new Extent[_extents.Length];
        Array.Copy(_extents, extents, extents.Length);
        extents[CutAxis] = side == 0 ? cut with { Length = lower } : cut with { Start = cut.Start + lower + _degree, Length = rest - lower };
        return new(extents, _degree);
    }

    /// <summary>The nodes <c>Start..End</c> of an axis that has <paramref name="Count"/>.</summary>
    public readonly record struct Extent(int Start, int Length, int Count, bool Periodic)
    {
        public int End => Start + Length;

        public int Separators => Periodic && Length == Count ? 2 : 1;

        /// <summary>The number of nodes that are in the extent or coupled to it.</summary>
        public long Reach(long degree) =>
            Periodic ? Math.Min(Count, Length + (2 * degree)) : Math.Min(Count, End + degree) - Math.Max(0, Start - degree);
    }
}
