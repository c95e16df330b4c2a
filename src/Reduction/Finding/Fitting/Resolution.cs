using FemCoarse.Assembly.Scattered;
using FemCoarse.Mesh;

namespace FemCoarse.Reduction.Finding.Fitting;

/// <summary>Chooses the finest grid that a few seconds and a few hundred megabytes allow.</summary>
internal static class Resolution
{
    /// <summary>The pairs of splines that may overlap. About half of them do, and are stored.</summary>
    private const double MostPairs = 3.6e6;

    /// <summary>What a pair costs in all, with its share of the factor and the samples.</summary>
    private const double BytesPerPair = 80;

    /// <summary>The splines across the widest cut of the grid. Factoring takes their cube.</summary>
    private const double WidestCut = 2100;

    /// <summary>Beyond four variables no useful grid is that small, and each limit is raised by its factor.</summary>
    private const int ManyVariables = 5;
    private const double MorePairs = 6;
    private const double WiderCut = 1.85;

    /// <summary>A grid that takes this much of the limits is fine enough.</summary>
    private const double NearlyFull = 0.75;

    /// <summary>A box with <paramref name="cells"/> times its share along each axis, and at least one.</summary>
    public static SplineSpace Space(Grid box, double cells, IReadOnlyList<double>? shares, int degree) =>
        Space(box, [.. box.Axes.Select((_, axis) => Math.Max(1, (int)Math.Round(cells * (shares?[axis] ?? 1))))], degree);

    public static SplineSpace Space(Grid box, int[] cells, int degree) =>
        new(new Grid([.. box.Axes.Select((axis, k) => new Axis(axis.Min, axis.Max, cells[k], axis.Periodic))]), degree);

    /// <summary>
    /// About the most cells, from 1 to <paramref name="most"/>, whose load is at most 1. A load grows as a power of
    /// them.
    /// </summary>
    public static int MostCells(int most, Func<int, double> loadOf)
    {
        int low = 1;
        int high = most + 1;
        int cells = (int)Math.Sqrt(most);
        (int Cells, double Load)? before = null;
        while (high > low + 1)
        {
            cells = Math.Clamp(cells, low + 1, high - 1);
            double load = loadOf(cells);
            if (load is > NearlyFull and <= 1)
            {
                return cells;
            }

            (low, high) = load <= 1 ? (cells, high) : (low, cells);
            double power = before is { } last ? Math.Log(load / last.Load) / Math.Log((double)cells / last.Cells) : double.NaN;
            before = (cells, load);
            double factor = Math.Pow((1 + NearlyFull) / 2 / load, 1 / (power is >= 1 and < 20 ? power : Grid.MaxDimension / 2));
            cells = (int)(double.IsNormal(factor) ? Math.Min(most, cells * factor) : Math.Sqrt((double)low * high));
        }

        return low;
    }

    /// <summary>The part of the limits that the forms of so many splines of a space take, with their factor.</summary>
    public static double Load(SplineSpace space, double unknowns, FindOptions options)
    {
        bool isLarge = space.Grid.Dimension >= ManyVariables;
        double pairs = space.Basis.Axes.Aggregate(unknowns, (all, axis) => all * Math.Min(axis.Count, (2 * space.Degree) + 1));
        double cut = space.Degree * unknowns / space.Basis.Axes.Max(axis => axis.Count);
        double mostPairs = Math.Min((isLarge ? MorePairs : 1) * MostPairs, MemoryBudget.Available(options.MemoryLimit) / BytesPerPair);
        return Math.Max(pairs / mostPairs, Math.Pow(cut / ((isLarge ? WiderCut : 1) * WidestCut), 3));
    }

    /// <summary>The splines that some points touch. It is infinite once their cells alone are far too many.</summary>
    public static double UnknownsTouched(SplineSpace space, ScatteredPoints points, ThreadTeam team)
    {
        var numbering = new CellNumbering(space);
        long[] cells = [.. new NumberIndex(BinnedPoints.Locate(numbering, points, team)).Ascending().Where(cell => cell >= 0)];
        bool areTooMany = (double)cells.Length * numbering.Functions > MorePairs * MostPairs;
        return areTooMany ? double.PositiveInfinity : new TouchedSplines(numbering, cells).Count;
    }
}
