using FemCoarse.Assembly.Scattered;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Sampling;

namespace FemCoarse.Reduction.Finding.Runs;

/// <summary>
/// The runs of a measured record, smoothed and evenly spaced. The record is cut at its gaps into <em>stretches</em>, and no
/// fit, pair or row reaches from one into another, or from one use into another.
/// </summary>
internal sealed class RecordRuns : RunSource
{
    /// <summary>Rows this many mean spacings apart have a gap between them. Rows at random times rarely are.</summary>
    private const double GapSpacings = 6;

    /// <summary>In a record that is otherwise even, so many missing rows are a gap.</summary>
    private const double GapInEvenRecord = 2.5;

    /// <summary>The parts of the record at which the rows to fit end, and those to tune on.</summary>
    private const double FitEnds = 0.7;
    private const double TuneEnds = 0.85;

    /// <summary>A long record is split so for every so many rows, in case it changes slowly.</summary>
    private const int RowsPerSplit = 6000;
    private const int MostSplits = 8;

    private const int PilotRows = 40_000;

    private readonly TrajectoryRecord _record;
    private readonly Search _search;
    private readonly double _spacing;
    private readonly Dictionary<RandomUse, List<Range>> _stretches = [];
    private readonly LocalPolynomial[] _smoothers;

    public RecordRuns(TrajectoryRecord record, Search search)
    {
        _record = record;
        _search = search;
        Angles = new Axis?[record.Dimension];
        IEnumerable<int> laterRows = Enumerable.Range(1, Math.Max(0, record.Count - 1));
        double[] steps = Statistics.Sorted([.. laterRows.Select(StepBefore).Where(double.IsFinite)]);
        _spacing = Statistics.Median(steps);
        bool isEven = Statistics.Quantile(steps, 0.9) < 1.1 * _spacing;
        double gap = isEven ? GapInEvenRecord * _spacing : GapSpacings * Statistics.Mean(steps.AsSpan(..(int)(0.98 * steps.Length)));
        Split(gap);
        _smoothers = new LocalPolynomial[record.Dimension];
        search.Team.For(_smoothers.Length, (axis, _) => _smoothers[axis] = new(record, axis, _stretches[RandomUse.Fit]));
        Pilot = Draw(RandomUse.Fit, _spacing, runLength: 0, PilotRows);
    }

    public override IReadOnlyList<Axis?> Angles { get; }

    public override EvenRuns Pilot { get; }

    public override string Place => "where the record has been";

    /// <summary>The number of stretches between gaps and ends of runs.</summary>
    public int Stretches { get; private set; }

    /// <summary>Each variable's noise, as a part of its standard deviation.</summary>
    public IEnumerable<double> Noise => _smoothers.Select(
        (smoother, axis) => smoother.Noise / Statistics.Deviation(new Cloud(_record.Dimension, _record.States.ToArray()).Coordinate(axis)));

    public override double SpacingFor(double period)
    {
        const double MostRowsPerTurn = 64;
        const double FewestRowsPerTurn = 8;
        return Math.Clamp(_spacing, period / MostRowsPerTurn, period / FewestRowsPerTurn);
    }

    public override EvenRuns Draw(RandomUse use, double spacing, int runLength, int rows)
    {
        ReadOnlySpan<double> times = _record.Times.Span;
        List<Range> stretches = _stretches[use];
        int[] starts = new int[stretches.Count + 1];
        for (int run = 0; run < stretches.Count; run++)
        {
            double duration = times[stretches[run].End.Value - 1] - times[stretches[run].Start];
            starts[run + 1] = (int)Math.Min(rows, starts[run] + 1 + Math.Floor(duration / spacing));
        }

        var points = new ScatteredPoints(
            _record.Dimension, new double[starts[^1] * _record.Dimension], new double[starts[^1] * _record.Dimension]);
        _search.Team.For(stretches.Count, (run, _) => Resample(stretches[run], spacing, starts[run]..starts[run + 1], points));
        return new(spacing, points, [.. starts.Distinct()]);
    }

    /// <summary>Infinite at the start of a run.</summary>
    private double StepBefore(int row) => _record.Runs.Span[row] == _record.Runs.Span[row - 1]
        ? _record.Times.Span[row] - _record.Times.Span[row - 1]
        : double.PositiveInfinity;

    private void Split(double gap)
    {
        _stretches[RandomUse.Fit] = [];
        _stretches[RandomUse.Tune] = [];
        _stretches[RandomUse.Test] = [];
        int first = 0;
        for (int row = 1; row <= _record.Count; row++)
        {
            bool ends = row == _record.Count || !(StepBefore(row) <= gap);
            Stretches += ends ? 1 : 0;
            if (ends || UseOf(row) != UseOf(first))
            {
                _stretches[UseOf(first)].AddRange(row - first >= LocalPolynomial.FewestRows ? [first..row] : []);
                first = row;
            }
        }
    }

    private RandomUse UseOf(int row)
    {
        int splits = Math.Clamp(_record.Count / RowsPerSplit, 1, MostSplits);
        return ((double)row * splits / _record.Count % 1) switch
        {
            < FitEnds => RandomUse.Fit,
            < TuneEnds => RandomUse.Tune,
            _ => RandomUse.Test,
        };
    }

    private void Resample(Range stretch, double spacing, Range rows, ScatteredPoints points)
    {
        ReadOnlySpan<double> times = _record.Times.Span;
        int near = stretch.Start.Value;
        for (int row = rows.Start.Value; row < rows.End.Value; row++)
        {
            double time = times[stretch.Start] + ((row - rows.Start.Value) * spacing);
            while (near + 1 < stretch.End.Value && times[near + 1] - time < time - times[near])
            {
                near++;
            }

            for (int axis = 0; axis < _smoothers.Length; axis++)
            {
                int entry = (row * _smoothers.Length) + axis;
                (points.States[entry], points.Velocities[entry]) = _smoothers[axis].At(time, near, stretch);
            }
        }
    }
}
