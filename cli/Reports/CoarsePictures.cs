using System.Numerics;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Finding;

namespace FemCoarse.Cli.Reports;

/// <summary>Pictures of one coarse variable over phase space.</summary>
internal sealed class CoarsePictures(FindResult result, CoarseVariable variable, HeldOutRuns runs)
{
    /// <summary>More strokes would only cover each other.</summary>
    private const int MostRows = 14_000;

    private readonly IReadOnlyList<Axis> _axes = variable.Field.Space.Grid.Axes;

    /// <summary>Level sets on planes where it holds in a box, and else trajectories in its colours.</summary>
    public IEnumerable<Plot> All()
    {
        int dimension = _axes.Count;
        if (dimension == 1)
        {
            return [Curve()];
        }

        (int, int)[] planes = dimension switch
        {
            2 => [(0, 1)],
            3 => [(0, 1), (0, 2), (1, 2)],
            6 => [(0, 1), (3, 4), (2, 5)],
            _ => [(0, 1), (1, 2), (dimension - 2, dimension - 1)],
        };
        bool[] byAngle = variable.Kind == CoarseKind.Phase ? [true] : variable.Field.IsComplex ? [false, true] : [false];
        return
            from isAngle in byAngle
            from plane in planes
            select variable.Over == FindScope.Domain ? Map(plane, isAngle) : Trajectories(plane, isAngle);
    }

    private string LevelSets(bool isAngle) => (variable.Kind, isAngle) switch
    {
        (_, true) => $"Isochrons: the argument of {variable.Name}, in colours that go round once",
        (CoarseKind.Amplitude, _) when variable.Field.IsComplex => $"Isostables: |{variable.Name}|, from dark to light",
        (CoarseKind.Amplitude, _) => $"Isostables: {variable.Name}, from dark to light",
        _ => $"Level sets of {variable.Name}, from dark to light",
    };

    /// <summary>
    /// A level's shade is its rank among those at the starts of the runs, so that a pole does not take all the colours.
    /// </summary>
    private Func<Complex, double> Shading(bool isAngle)
    {
        double Level(Complex value) => variable.Field.IsComplex ? value.Magnitude : value.Real;
        double[] levels = [.. runs.Runs.Select(run => Level(runs.Values[run[0]])).Order()];
        double Rank(double level)
        {
            int found = Array.BinarySearch(levels, level);
            int above = Math.Clamp(found < 0 ? ~found : found, 1, levels.Length - 1);
            double between = Math.Clamp((level - levels[above - 1]) / (levels[above] - levels[above - 1] + double.Epsilon), 0, 1);
            return (above - 1 + between) / (levels.Length - 1);
        }

        double Shade(Complex value) => isAngle ? (1 + (value.Phase / Math.Tau)) % 1 : Rank(Level(value));
        return value => Complex.IsFinite(value) && (isAngle || levels.Length > 1) ? Shade(value) : double.NaN;
    }

    private Picture Blank((int First, int Second) plane, bool isAngle) =>
        new((_axes[plane.First].Min, _axes[plane.First].Max), (_axes[plane.Second].Min, _axes[plane.Second].Max), isAngle);

    private Plot Map((int First, int Second) plane, bool isAngle)
    {
        double[] point = Series.Of(_axes.Count, axis => Series.Median([.. runs.Runs.Select(run => runs.Coordinate(run[0], axis))]));
        IEnumerable<string> others = Enumerable.Range(0, point.Length)
            .Where(axis => axis != plane.First && axis != plane.Second)
            .Select(axis => $"{result.Variables[axis]} = {Wording.Number(point[axis], 3)}");
        string where = point.Length > 2 ? $", at {string.Join(", ", others)}" : "";
        Func<Complex, double> shade = Shading(isAngle);
        Picture picture = Blank(plane, isAngle);
        picture.Fill((x, y) =>
        {
            point[plane.First] = x;
            point[plane.Second] = y;
            result.TryEvaluate(variable, point, out Complex value);
            return shade(value);
        });
        Plot plot = Framed(picture, plane, $"{LevelSets(isAngle)}{where}. The line is a trajectory.");
        int[] run = runs.Runs.MaxBy(rows => rows.Length) ?? [];
        double[] Along(int axis) => Series.Of(run.Length, row => runs.States[run[row]][axis]);
        return plot.Line(Along(plane.First), Along(plane.Second), Hue.Black);
    }

    private Plot Trajectories((int First, int Second) plane, bool isAngle)
    {
        Func<Complex, double> shade = Shading(isAngle);
        Picture picture = Blank(plane, isAngle);
        (double, double) Place(int row) => (runs.Coordinate(row, plane.First), runs.Coordinate(row, plane.Second));
        IEnumerable<(int, int)> steps = runs.Runs
            .SelectMany(run => run.Zip(run.Skip(1)))
            .Where(step => step.Second == step.First + 1);
        foreach ((int from, int to) in steps.Take(MostRows))
        {
            picture.Stroke(Place(from), Place(to), shade(runs.Values[from] + runs.Values[to]));
        }

        return Framed(picture, plane, $"{LevelSets(isAngle)}, on trajectories.");
    }

    private Plot Framed(Picture picture, (int First, int Second) plane, string caption) =>
        new Plot(result.Variables[plane.First], result.Variables[plane.Second], caption) { Height = 344 }.Show(picture);

    private Plot Curve()
    {
        double[] along = Series.Evenly(_axes[0].Min, _axes[0].Max, Picture.Side);
        double Level(Complex value) => variable.Field.IsComplex ? value.Phase : value.Real;
        return new Plot(result.Variables[0], variable.Name + (variable.Field.IsComplex ? "_arg" : ""))
            .Line(along, Array.ConvertAll(along, x => Level(variable.Field.ValueAt(x))), Hue.Blue);
    }
}
