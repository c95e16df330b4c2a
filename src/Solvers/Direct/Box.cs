using FemCoarse.Mesh;

namespace FemCoarse.Solvers.Direct;

/// <summary>
/// A box of nodes in a nested dissection (George, 1973). A cut removes a separator <c>Degree</c> planes thick, or two
/// if the box goes all the way round a periodic axis. The separator's nodes are the box's <em>pivots</em>, and the
/// nodes outside that the box is coupled to are its <em>boundary</em>. Counts are doubles, so that no grid overflows
/// them.
/// </summary>
internal sealed class Box : IFrontShape
{
    /// <summary>Smaller fronts would be mostly padding.</summary>
    private const int LargestLeaf = 32;

    private readonly AxisRange[] _ranges;
    private readonly int _degree;

    private Box(AxisRange[] ranges, int degree)
    {
        _ranges = ranges;
        _degree = degree;
        double reached = 1;
        double longest = 0;
        for (int axis = 0; axis < ranges.Length; axis++)
        {
            AxisRange range = ranges[axis];
            Volume *= range.Length;
            reached *= range.Reach(degree);

            // Ties go to the last axis, which keeps lines, and so runs of consecutive rows, whole for longest.
            double length = (double)range.Length / range.Separators;
            bool leavesTwoHalves = range.Length - (range.Separators * degree) >= 2;
            if (leavesTwoHalves && length >= longest)
            {
                longest = length;
                CutAxis = axis;
            }
        }

        Boundary = reached - Volume;
        IsLeaf = longest == 0 || Volume <= LargestLeaf;
        Pivots = IsLeaf ? Volume : Volume / ranges[CutAxis].Length * ranges[CutAxis].Separators * degree;
    }

    /// <summary>The number of nodes in the box.</summary>
    public double Volume { get; } = 1;

    public double Pivots { get; }

    public double Boundary { get; }

    public bool IsLeaf { get; }

    public int CutAxis { get; }

    /// <summary>The additions and multiplications that eliminate the pivots.</summary>
    public double Flops => IFrontShape.FlopsOf(Pivots, Boundary);

    public AxisRange this[int axis] => _ranges[axis];

    public static Box Whole(TensorBasis basis)
    {
        var ranges = new AxisRange[basis.Dimension];
        for (int axis = 0; axis < ranges.Length; axis++)
        {
            SplineBasis along = basis.Axes[axis];
            ranges[axis] = new(0, along.Count, along.Count, along.Periodic);
        }

        return new(ranges, basis.Degree);
    }

    /// <summary>
    /// The box below (0) or above (1) the separator. A ring's second separator follows the upper one.
    /// </summary>
    public Box Half(int side)
    {
        AxisRange cut = _ranges[CutAxis];
        int rest = cut.Length - (cut.Separators * _degree);
        int lower = rest / 2;
        var ranges = new AxisRange[_ranges.Length];
        Array.Copy(_ranges, ranges, ranges.Length);
        ranges[CutAxis] = side == 0
            ? cut with { Length = lower }
            : cut with { Start = cut.Start + lower + _degree, Length = rest - lower };
        return new(ranges, _degree);
    }

    IFrontShape IFrontShape.Half(int side) => Half(side);

    /// <summary>The nodes <c>Start..End</c> of an axis that has <paramref name="Count"/>.</summary>
    public readonly record struct AxisRange(int Start, int Length, int Count, bool Periodic)
    {
        public int End => Start + Length;

        /// <summary>A whole ring falls apart only when it is cut twice.</summary>
        public int Separators => Periodic && Length == Count ? 2 : 1;

        /// <summary>The number of nodes that are in the range or coupled to it.</summary>
        public long Reach(long degree) => Periodic
            ? Math.Min(Count, Length + (2 * degree))
            : Math.Min(Count, End + degree) - Math.Max(0, Start - degree);
    }
}
