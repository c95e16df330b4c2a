using System.Runtime.CompilerServices;
using FemCoarse.Assembly;
using FemCoarse.Assembly.Scattered;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Sampling;
using FemCoarse.Systems;

namespace FemCoarse.Reduction.Finding.Fitting;

/// <summary>
/// Some cells of a space, each with as many Gauss points as it has splines, so that they decide a field on it.
/// </summary>
internal sealed class GaussCells
{
    /// <summary>No picture, and no accuracy that trajectories can confirm, needs more along an axis.</summary>
    private const int MostCellsAlongAxis = 128;

    /// <summary>A state, its velocity, its weight, its place in the bins and a few values.</summary>
    private const int BytesPerCoordinate = 80;

    /// <summary>Those of the <paramref name="cells"/> that reach into a region.</summary>
    public GaussCells(OdeSystem system, SplineSpace space, IEnumerable<long> cells, Measure region, Search search, int furtherPoints = 0)
    {
        Numbering = new(space);
        var rule = new GaussRule(space.Degree + 1 + furtherPoints);
        int dimension = space.Grid.Dimension;
        PerCell = (int)Math.Pow(rule.Points.Length, dimension);
        List<long> kept = [];
        List<double> states = [];
        List<double> weights = [];
        foreach (long cell in cells)
        {
            search.Team.Cancellation.ThrowIfCancellationRequested();
            (double[] points, double[] own) = PointsOf(cell, rule, region);
            if (Array.Exists(own, weight => weight > 0))
            {
                kept.Add(cell);
                states.AddRange(points);
                weights.AddRange(own);
            }
        }

        Cells = [.. kept];
        Points = ScatteredPoints.Of(system, [.. states], search.Team) with { Weights = [.. weights] };
    }

    public CellNumbering Numbering { get; }

    public SplineSpace Space => Numbering.Space;

    /// <summary>Ascending.</summary>
    public long[] Cells { get; }

    /// <summary>Cell after cell. A point outside the region has no weight.</summary>
    public ScatteredPoints Points { get; }

    public int PerCell { get; }

    /// <summary>A cell's cost grows as (degree + 1) to the power of three times the dimension.</summary>
    public static int DegreeFor(int dimension, FindOptions options) => options.Degree ?? (dimension <= 4 ? 3 : 2);

    /// <summary>Every cell of a box, which is cut as the user asked, or else as finely as can be afforded.</summary>
    /// <param name="system">The system.</param>
    /// <param name="domain">The box and its region.</param>
    /// <param name="mostPoints">In all the cells.</param>
    /// <param name="search">The run of find.</param>
    /// <param name="shares">For each axis, its part of the cells of the others. Null means all alike.</param>
    /// <param name="furtherPoints">Along each axis of a cell.</param>
    /// <exception cref="InvalidInputException">The user's cells would not fit in memory.</exception>
    public static GaussCells Filling(
        OdeSystem system, StateDomain domain, double mostPoints, Search search, double[]? shares = null, int furtherPoints = 0)
    {
        Grid box = domain.Grid;
        int degree = DegreeFor(box.Dimension, search.Options);
        double Load(int cells)
        {
            SplineSpace trial = Resolution.Space(box, cells, shares, degree);
            return Math.Max(PointsIn(trial, furtherPoints) / mostPoints, Resolution.Load(trial, trial.Basis.Nodes, search.Options));
        }

        SplineSpace space = search.Options.CellsOf(box.Dimension) is { } given
            ? Resolution.Space(box, given, degree)
            : Resolution.Space(box, Resolution.MostCells(MostCellsAlongAxis, Load), shares, degree);
        RequireRoom(PointsIn(space, furtherPoints), space, search.Options);
        IEnumerable<long> all = Enumerable.Range(0, (int)new CellNumbering(space).Cells).Select(cell => (long)cell);
        return new(system, space, all, domain.Measure, search, furtherPoints);
    }

    /// <exception cref="InvalidInputException">So many points would not fit in memory.</exception>
    public static void RequireRoom(double points, SplineSpace space, FindOptions options)
    {
        long limit = Math.Min(options.MemoryLimit ?? long.MaxValue, (long)BytesPerCoordinate * (Array.MaxLength / 2));
        double bytes = BytesPerCoordinate * points * space.Grid.Dimension;
        MemoryBudget.Require($"Fitting {Wording.Count(points)} points", bytes, limit, "Use fewer cells.");
    }

    /// <summary>The points, with no weight on the cells that are not kept.</summary>
    public ScatteredPoints On(bool[] kept) =>
        Points with { Weights = [.. Points.Weights!.Select((weight, point) => kept[point / PerCell] ? weight : 0)] };

    private static double PointsIn(SplineSpace space, int further) =>
        space.Grid.Axes.Aggregate(1.0, (all, axis) => all * axis.Cells * (space.Degree + 1 + further));

    [MethodImpl(Simd.Hot)]
    private (double[] Points, double[] Weights) PointsOf(long cell, GaussRule rule, Measure region)
    {
        int dimension = Numbering.Dimension;
        Span<int> indices = stackalloc int[dimension];
        Numbering.SplitCell(cell, indices);
        int padded = Simd.RoundUp(PerCell);
        double[] points = new double[PerCell * dimension];
        double[] byAxis = new double[padded * dimension];
        double[] weights = new double[PerCell];
        for (int point = 0; point < padded; point++)
        {
            double weight = 1;
            for (int axis = 0, rest = point; axis < dimension; axis++, rest /= rule.Points.Length)
            {
                int node = rest % rule.Points.Length;
                byAxis[(axis * padded) + point] = Space.Grid.Axes[axis].CoordinateAt(indices[axis] + rule.Points[node]);
                points[(point % PerCell * dimension) + axis] = byAxis[(axis * padded) + point];
                weight *= rule.Weights[node];
            }

            weights[point % PerCell] = weight;
        }

        double[] density = region.IsBox ? [] : region.WeightsAt(byAxis, padded);
        for (int point = 0; point < PerCell && !region.IsBox; point++)
        {
            weights[point] *= density[point];
        }

        return (points, weights);
    }
}
