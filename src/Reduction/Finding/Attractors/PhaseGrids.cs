using System.Numerics;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Finding.Fitting;
using FemCoarse.Reduction.Finding.Runs;

namespace FemCoarse.Reduction.Finding.Attractors;

/// <summary>The grids on which phases are fitted to some runs: a coarse one to compare guesses on, and finer ones.</summary>
internal sealed class PhaseGrids(EvenRuns runs, Grid box, Search search)
{
    /// <summary>With fewer rows, a fine grid fits their chance. Grids are then tried in small steps.</summary>
    private const int PlentifulRows = 100_000;
    private const double SmallStep = 1.5;

    private const int CoarseRowsPerUnknown = 20;
    private const int RowsPerUnknown = 2;
    private const int MostCells = 400;

    /// <summary>So many rows touch nearly all the cells that more would.</summary>
    private const int CountedRows = 80_000;

    /// <summary>
    /// An axis gets all the cells if the phase depends on it at least this much, against the axis that matters most.
    /// </summary>
    private const double FullDependence = 0.3;

    private readonly EvenRuns _counted = runs.First(CountedRows);

    public bool AreRowsScarce => runs.Count < PlentifulRows;

    /// <summary>The coarse grid may take this part of what the finest may: more, where cells are few anyway.</summary>
    private double CoarsePart => box.Dimension <= 3 ? 0.05 : 0.25;

    /// <summary>A cell's cost grows as (degree + 1) to the power of twice the dimension.</summary>
    public static int DegreeFor(int dimension, FindOptions options) => options.Degree ?? dimension switch
    {
        <= 2 => 3,
        <= 4 => 2,
        _ => 1,
    };

    public SplineSpace Coarse(int rows) => Space(Finest(shares: null, rows / CoarseRowsPerUnknown, CoarsePart), null);

    /// <summary>Ever finer grids for a phase. Axes on which it hardly depends get few cells.</summary>
    public IEnumerable<SplineSpace> Finer(SparseField phase)
    {
        if (search.Options.CellsOf(box.Dimension) is { } given)
        {
            yield return Resolution.Space(box, given, DegreeFor(box.Dimension, search.Options));
            yield break;
        }

        double[] shares = Shares(phase);
        int finest = Finest(shares, runs.Count / RowsPerUnknown, part: 1);
        int first = (int)Math.Ceiling(phase.Space.Grid.Axes[0].Cells / SmallStep);
        for (int cells = first; AreRowsScarce && cells < finest; cells = (int)Math.Ceiling(SmallStep * cells))
        {
            yield return Space(cells, shares);
        }

        yield return Space(finest, shares);
    }

    private SplineSpace Space(double cells, double[]? shares) =>
        Resolution.Space(box, cells, shares, DegreeFor(box.Dimension, search.Options));

    private int Finest(double[]? shares, int mostUnknowns, double part) => Resolution.MostCells(MostCells, cells =>
    {
        SplineSpace space = Space(cells, shares);
        double unknowns = Resolution.UnknownsTouched(space, _counted.Points, search.Team);
        return Math.Max(unknowns / mostUnknowns, Resolution.Load(space, unknowns, search.Options) / part);
    });

    private double[] Shares(SparseField phase)
    {
        const int Samples = 2000;
        int dimension = box.Dimension;
        var gradient = new Complex[dimension];
        double[] dependence = new double[dimension];
        for (int row = 0; row < _counted.Count; row += 1 + (_counted.Count / Samples))
        {
            bool holds = phase.TryEvaluate(_counted.Points.State(row), out _, gradient);
            for (int axis = 0; axis < dimension && holds; axis++)
            {
                dependence[axis] += gradient[axis].Magnitude * box.Axes[axis].Length;
            }
        }

        double full = FullDependence * dependence.Max();
        return Array.ConvertAll(dependence, own => own < full ? own / full : 1);
    }
}
