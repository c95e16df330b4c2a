using FemCoarse.IO.Summaries;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Pi;
using FemCoarse.Reduction.Pi.Selection;

namespace FemCoarse.Cli.Reports;

/// <summary>Plots of a selected Π over phase space, and over the held-out states.</summary>
internal sealed class FieldPlots
{
    private const int MostDots = 400;

    /// <summary>More would hide the colours.</summary>
    private const int MostDotsOnMap = 150;

    private const int PixelsAcross = 56;
    private const int PointsOnCurve = 200;

    private readonly Evidence _evidence;
    private readonly PiSelection _selection;
    private readonly PiProblem _problem;
    private readonly IReadOnlyList<Axis> _axes;
    private readonly double[][] _starts;
    private readonly double[] _startValues;

    public FieldPlots(Evidence evidence)
    {
        _evidence = evidence;
        _selection = evidence.Selection;
        _problem = _selection.Solution.Problem;
        _axes = _problem.Space.Grid.Axes;
        _starts = [.. Enumerable.Range(0, Math.Min(MostDots, _selection.Test.HeldOut)).Select(evidence.HeldOutStart)];
        _startValues = Array.ConvertAll(_starts, ValueAt);
        Spread = Series.Deviation(_startValues);
    }

    /// <summary>The standard deviation of Π over the starts.</summary>
    public double Spread { get; }

    /// <summary>Π, or NaN outside the region.</summary>
    public double ValueAt(double[] state) =>
        _selection.Pi.TryEvaluate(state, out double value) && _problem.Measure.Contains(state) ? value : double.NaN;

    public Plot Future()
    {
        double[] endValues = Series.Of(_starts.Length, trajectory => ValueAt(_evidence.HeldOutEnd(trajectory)));
        return new Plot("c(0)", "c(T)", "Each dot is a trajectory. For an autonomous variable they lie on one curve.")
            .Dots(_startValues, endValues, Hue.Blue);
    }

    public Plot Law()
    {
        double[] across = Series.Evenly(_startValues.Min(), _startValues.Max(), PointsOnCurve);
        double[] line = Array.ConvertAll(across, c => _selection.A + (_problem.B * c));
        return new Plot("c", "dc/dt", "The true rates H·∇Π, their mean Φ(c), and the equation's line.")
            .Dots(_startValues, Array.ConvertAll(_starts, RateAt), Hue.Blue)
            .Line(across, Array.ConvertAll(across, _evidence.Law.Rate), Hue.Red, "Φ(c)")
            .Line(across, line, Hue.Green, "a + bc", dashed: true)
            .Spanning(Spread / _selection.Test.Horizon);
    }

    /// <summary>Up to three planes through the median start.</summary>
    public Plot[] Slices()
    {
        int dimension = _axes.Count;
        double[] centre = Series.Of(dimension, axis => Series.Median(StartsAlong(axis, _starts.Length)));
        return dimension switch
        {
            1 => [Curve()],
            2 => [Slice(0, 1, centre)],
            _ => [Slice(0, 1, centre), Slice(0, 2, centre), Slice(dimension - 2, dimension - 1, centre)],
        };
    }

    private double RateAt(double[] state)
    {
        double[] gradient = new double[state.Length];
        double[] velocity = new double[state.Length];
        _selection.Pi.TryEvaluate(state, out _, gradient);
        _problem.System.Evaluate(state, velocity);
        return Series.Of(state.Length, axis => gradient[axis] * velocity[axis]).Sum();
    }

    private double[] StartsAlong(int axis, int count) => Series.Of(Math.Min(count, _starts.Length), i => _starts[i][axis]);

    private double[] PointsAlong(int axis, int count) => Series.Evenly(_axes[axis].Min, _axes[axis].Max, count);

    private Plot Curve()
    {
        double[] along = PointsAlong(0, PointsOnCurve);
        return new Plot(_problem.System.Variables[0], "Π", "Π over the domain.")
            .Line(along, Array.ConvertAll(along, x => ValueAt([x])), Hue.Blue);
    }

    private Plot Slice(int first, int second, double[] centre)
    {
        // Modes may peak in corners that no trajectory visits, which would leave the rest in one colour.
        double range = _startValues.Max() - _startValues.Min();
        double lowest = _startValues.Min() - range;
        double highest = _startValues.Max() + range;

        double[] across = PointsAlong(first, PixelsAcross);
        double[] up = PointsAlong(second, PixelsAcross);
        double[] point = [.. centre];
        double[,] values = new double[PixelsAcross, PixelsAcross];
        for (int column = 0; column < PixelsAcross; column++)
        {
            for (int row = 0; row < PixelsAcross; row++)
            {
                point[first] = across[column];
                point[second] = up[row];
                values[column, row] = Math.Clamp(ValueAt(point), lowest, highest);
            }
        }

        IReadOnlyList<string> names = _problem.System.Variables;
        return new Plot(names[first], names[second], SliceCaption(first, second, centre))
            .Map(across, up, values)
            .Dots(StartsAlong(first, MostDotsOnMap), StartsAlong(second, MostDotsOnMap), Hue.Red);
    }

    private string SliceCaption(int first, int second, double[] centre)
    {
        IEnumerable<string> others = Enumerable.Range(0, centre.Length)
            .Where(axis => axis != first && axis != second)
            .Select(axis => $"{_problem.System.Variables[axis]} = {Wording.Number(centre[axis], 3)}");
        string opening = centre.Length == 2
            ? "Π. Dots are starts"
            : $"Π at {string.Join(", ", others)}. Dots are starts, projected";
        return opening + "; colours stop at three times Π's range on them.";
    }
}
