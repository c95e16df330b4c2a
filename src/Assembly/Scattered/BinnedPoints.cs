using System.Runtime.CompilerServices;
using FemCoarse.Mesh;

namespace FemCoarse.Assembly.Scattered;

/// <summary>
/// Points sorted by cell into <em>slots</em>, so that a SIMD register holds points of one cell. Each cell has whole
/// blocks of <see cref="Block"/> slots, and the spare ones have no point and no weight.
/// </summary>
internal sealed class BinnedPoints
{
    public const int Block = Simd.MaxDoubles;

    /// <summary>One task locates so many points.</summary>
    private const int TaskPoints = 16_384;

    private BinnedPoints(TouchedSplines splines, ScatteredPoints points, long[] cells, ThreadTeam team)
    {
        Splines = splines;
        Points = points;
        SlotOf = new int[points.Count];
        Starts = new int[splines.Cells.Length + 1];
        AssignSlots(cells);
        PointOf = new int[Slots];
        Weights = new double[Slots];
        Offsets = new double[checked(Slots * points.Dimension)];
        Array.Fill(PointOf, -1);
        ForPoints(points.Count, team, Fill);

        double total = Weights.Sum();
        foreach (ref double weight in Weights.AsSpan())
        {
            weight /= total;
        }
    }

    public TouchedSplines Splines { get; }

    public ScatteredPoints Points { get; }

    /// <summary>The first slot of each cell, and after them the number of slots.</summary>
    public int[] Starts { get; }

    public int Slots => Starts[^1];

    /// <summary>The slot of each point, or -1 if it is left out.</summary>
    public int[] SlotOf { get; }

    /// <summary>The point in each slot, or -1.</summary>
    public int[] PointOf { get; }

    /// <summary>The weight of each slot. They sum to 1.</summary>
    public double[] Weights { get; }

    /// <summary>The points' offsets within their cells: block after block, and within a block axis after axis.</summary>
    public double[] Offsets { get; }

    /// <summary>Bins points on the cells that they touch.</summary>
    /// <exception cref="InvalidInputException">No point counts, or the cells have too many splines.</exception>
    public static BinnedPoints Touching(SplineSpace space, ScatteredPoints points, ThreadTeam team, long? memoryLimit = null)
    {
        var numbering = new CellNumbering(space);
        long[] cells = Locate(numbering, points, team);
        long[] touched = [.. new NumberIndex(cells).Ascending().Where(cell => cell >= 0)];
        return touched.Length == 0
            ? throw new InvalidInputException($"No point with a positive weight and a finite velocity lies in {space.Grid}.")
            : new(new(numbering, touched, memoryLimit), points, cells, team);
    }

    /// <summary>Bins those points that lie on given cells.</summary>
    public static BinnedPoints On(TouchedSplines splines, ScatteredPoints points, ThreadTeam team) =>
        new(splines, points, Locate(splines.Numbering, points, team), team);

    /// <summary>The cell of each point, or -1 for one that is left out.</summary>
    public static long[] Locate(CellNumbering numbering, ScatteredPoints points, ThreadTeam team)
    {
        long[] cells = new long[points.Count];
        ForPoints(points.Count, team, [MethodImpl(Simd.Hot)] (start, end) =>
        {
            Span<double> offsets = stackalloc double[Grid.MaxDimension];
            for (int point = start; point < end; point++)
            {
                cells[point] = points.Weight(point) > 0 ? numbering.Locate(points.State(point), offsets) : -1;
            }
        });
        return cells;
    }

    private static void ForPoints(int count, ThreadTeam team, Action<int, int> body) => team.For(
        (count + TaskPoints - 1) / TaskPoints, (task, _) => body(task * TaskPoints, Math.Min(count, (task + 1) * TaskPoints)));

    /// <summary>A counting sort, which keeps the points of a cell in their order.</summary>
    [MethodImpl(Simd.Hot)]
    private void AssignSlots(long[] cells)
    {
        for (int point = 0; point < cells.Length; point++)
        {
            SlotOf[point] = Splines.PlaceOfCell(cells[point]);
            Starts[SlotOf[point] + 1]++;
        }

        Starts[0] = 0;
        for (int cell = 1; cell < Starts.Length; cell++)
        {
            Starts[cell] = checked(Starts[cell - 1] + Simd.RoundUp(Starts[cell]));
        }

        int[] free = [.. Starts];
        foreach (ref int slot in SlotOf.AsSpan())
        {
            slot = slot < 0 ? -1 : free[slot]++;
        }
    }

    [MethodImpl(Simd.Hot)]
    private void Fill(int start, int end)
    {
        Span<double> offsets = stackalloc double[Points.Dimension];
        for (int point = start; point < end; point++)
        {
            int slot = SlotOf[point];
            if (slot < 0)
            {
                continue;
            }

            PointOf[slot] = point;
            Weights[slot] = Points.Weights?[point] ?? 1;
            Splines.Numbering.Locate(Points.State(point), offsets);
            int first = ((slot & -Block) * offsets.Length) + (slot & (Block - 1));
            for (int axis = 0; axis < offsets.Length; axis++)
            {
                Offsets[first + (axis * Block)] = offsets[axis];
            }
        }
    }
}
