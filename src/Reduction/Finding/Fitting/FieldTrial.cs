using System.Numerics;
using FemCoarse.Assembly;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Finding.Runs;
using FemCoarse.Reduction.Sampling;
using FemCoarse.Systems;

namespace FemCoarse.Reduction.Finding.Fitting;

/// <summary>
/// Tests a field on fresh trajectories that start all over its own cells. They end where they leave its box or region.
/// </summary>
internal sealed class FieldTrial
{
    private const int TestStarts = 2048;
    private const int ShownStarts = 400;
    private const int ShownRows = 80;

    /// <summary>Runs are shown for so many horizons.</summary>
    private const int ShownHorizons = 2;

    private const double Tolerance = 1e-10;
    private const int MostSteps = 50_000;

    /// <summary>A field that is a line in one variable to within this part of its spread is that variable.</summary>
    private const double CoordinateMisfit = 1e-4;

    /// <summary>Fewer trajectories give no estimate of an error.</summary>
    private const int FewestPairs = 30;

    private readonly SparseField _field;
    private readonly StateDomain _domain;
    private readonly Search _search;

    public FieldTrial(OdeSystem system, SparseField field, Measure region, Search search)
    {
        _field = field;
        _search = search;
        _domain = new(field.Space.Grid, region);
        Flow = new(system, _domain, Tolerance, MostSteps);
        Starts = DrawStarts();
        Values = field.ValuesAt([.. Starts.Coordinates], search.Team);
    }

    public Flow Flow { get; }

    public Cloud Starts { get; }

    /// <summary>The field at the starts.</summary>
    public Complex[] Values { get; }

    public bool IsCoordinate => !_field.IsComplex && Enumerable.Range(0, Starts.Dimension).Any(axis =>
    {
        double[] values = Vectors.Normalised(Statistics.Centred(Array.ConvertAll(Values, value => value.Real)));
        double correlation = Vectors.Dot(values, Vectors.Normalised(Statistics.Centred(Starts.Coordinate(axis))));
        return 1 - (correlation * correlation) < CoordinateMisfit * CoordinateMisfit;
    });

    /// <summary>Infinite if too few trajectories end where the field holds.</summary>
    public double ErrorAt(Complex b, double horizon)
    {
        EvenRuns pairs = Follow(Starts, horizon, rows: 2);
        ForecastError error = ForecastError.Of(_field, b, pairs, lag: 1, _search.Team);
        return error.Coverage * pairs.Runs >= FewestPairs ? error.Error : double.PositiveInfinity;
    }

    /// <summary>Finely sampled runs, for pictures and forecasts.</summary>
    public EvenRuns Shown(double horizon) =>
        Follow(Starts.Slice(0, Math.Min(ShownStarts, Starts.Count)), ShownHorizons * horizon / ShownRows, ShownRows + 1);

    private EvenRuns Follow(Cloud starts, double spacing, int rows) =>
        EvenRuns.Of(Flow.System, Flow.Follow(starts, Statistics.Table(rows, row => row * spacing), _search.Team), spacing, _search.Team);

    private Cloud DrawStarts()
    {
        int dimension = _domain.Dimension;
        ReadOnlySpan<long> cells = _field.Cells.Span;
        double[] picks = _search.Random(RandomUse.Test).Numbers(TestStarts);
        var starts = new Cloud(dimension, _search.Random(RandomUse.Test).Numbers(TestStarts * dimension, block: 1));
        int[] indices = new int[dimension];
        for (int start = 0; start < TestStarts; start++)
        {
            _field.Splines.Numbering.SplitCell(cells[(int)(cells.Length * (1 + picks[start]) / 2)], indices);
            for (int axis = 0; axis < dimension; axis++)
            {
                starts[start][axis] = _domain.Grid.Axes[axis].CoordinateAt(indices[axis] + ((1 + starts[start][axis]) / 2));
            }
        }

        return _domain.Inside(starts);
    }
}
