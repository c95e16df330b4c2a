using FemCoarse.Mesh;
using FemCoarse.Reduction.Pi.Selection;
using FemCoarse.Reduction.Sampling;

namespace FemCoarse.Cli.Reports;

/// <summary>Plots of a selected Π over phase space, and over the held-out states.</summary>
internal sealed class FieldPlots
{
    private const int Dots = 400;
    private const int Pixels = 56;

    private readonly PiSelection _selection;
    private readonly Observable _pi;
    private readonly Snapshots _states;
    private readonly double[] _values;

    public FieldPlots(PiSelection selection)
    {
        (_selection, _pi, _states) = (selection, new(selection.Solution.Problem.System, selection.Pi), selection.Test.Ensemble.HeldOut.Slice(0, Dots));
        _values = _pi.Values(_states.Start);
    }

    private IReadOnlyList<string> Names => _selection.Solution.Problem.System.Variables;

    private IReadOnlyList<Axis> Axes => _selection.Pi.Space.Grid.Axes;

    public Plot Future() => new Plot("c(0)", "c(T)", "Each dot is a trajectory. For an autonomous variable they lie on one curve.").Dots(_values, _pi.Values(_states.End), 0);

    public Plot Law(CoarseLaw law)
    {
        double[] across = Evenly(_values.Min(), _values.Max(), 100);
        return new Plot("c", "dc/dt", "The true rates H·∇Π, their mean Φ(c), and the equation's line.")
            .Dots(_values, _pi.Rates(_states.Start), 0)
            .Line(across, Array.ConvertAll(across, law.Rate), 1, "Φ(c)")
            .Line(across, Array.ConvertAll(across, c => _selection.A + (_selection.Solution.Problem.B * c)), 2, "a + bc", dashed: true)
            .Spanning(Statistics.Deviation(_values) / _selection.Test.Horizon);
    }

    /// <summary>Up to three planes through the median start.</summary>
    public IEnumerable<Plot> Slices()
    {
        double[] centre = Statistics.Table(Axes.Count, axis => Statistics.Median(_states.Start.Coordinate(axis)));
        double[] along = Evenly(Axes[0].Min, Axes[0].Max, 200);
        return Axes.Count switch
        {
            1 => [new Plot(Names[0], "Π", "Π over the domain.").Line(along, Array.ConvertAll(along, x => _pi.Value([x])), 0)],
            2 => [Slice(0, 1, centre)],
            _ => [Slice(0, 1, centre), Slice(0, 2, centre), Slice(Axes.Count - 2, Axes.Count - 1, centre)],
        };
    }

    private static double[] Evenly(double first, double last, int count) => Statistics.Table(count, i => i == count - 1 ? last : first + ((last - first) * i / (count - 1)));

    private Plot Slice(int first, int second, double[] centre)
    {
        double[] across = Evenly(Axes[first].Min, Axes[first].Max, Pixels), up = Evenly(Axes[second].Min, Axes[second].Max, Pixels), point = [.. centre];

        // Modes may peak in corners that no trajectory visits, which would leave the rest in one colour.
        double low = _values.Min(), high = _values.Max();
        double[,] values = new double[Pixels, Pixels];
        for (int i = 0; i < Pixels * Pixels; i++)
        {
            (point[first], point[second]) = (across[i / Pixels], up[i % Pixels]);
            values[i / Pixels, i % Pixels] = Math.Clamp(_pi.Value(point), low - (high - low), high + (high - low));
        }

        string rest = string.Join(", ", Names.Select((name, axis) => axis == first || axis == second ? null : $"{name} = {Wording.Number(centre[axis], 3)}").OfType<string>());
        return new Plot(Names[first], Names[second], $"Π{(rest.Length > 0 ? " at " + rest : "")}. Dots are starts{(rest.Length > 0 ? ", projected" : "")}; colours stop at three times Π's range on them.")
            .Map(across, up, values).Dots(_states.Start.Coordinate(first)[..150], _states.Start.Coordinate(second)[..150], 1);
    }
}
