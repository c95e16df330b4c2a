using System.Globalization;

namespace FemCoarse.Reduction.Pi.Selection;

/// <summary>Chooses times from the way that pilot trajectories move, so that they suit any unit of time.</summary>
internal static class Horizons
{
    /// <summary>Three times what a typical state takes to move by half a standard deviation, unless too few trajectories stay that long.</summary>
    public static double Default(Flow flow, Cloud pilot, ThreadTeam team)
    {
        var metric = new Metric(flow.Grid, pilot);
        double first = 1 / (64 * metric.Speed(flow.System, pilot));
        Paths paths = (flow with { Tolerance = 1e4 * flow.Tolerance, MostSteps = 1000 }).Follow(pilot, Statistics.Table(100, i => i == 0 ? 0 : first * Math.Pow(2, i / 4.0)), team);
        int last = Math.Max(1, paths.LastReachedBy(1.0 / 3));
        double[] moves = Statistics.Table(last + 1, time => metric.MedianDistance(paths.Lasting(0, time), paths.Lasting(time, time)));
        double enough = Math.Min(0.5, 0.9 * moves.Max());
        return Rounded(Math.Min(3 * paths.Times[Math.Max(1, Array.FindIndex(moves, move => move >= enough))], paths.Times[last]));
    }

    /// <summary>Ten horizons, or as many as half of the trajectories stay for at a modest cost.</summary>
    public static double Long(Flow flow, Cloud pilot, double horizon, ThreadTeam team)
    {
        Paths paths = (flow with { MostSteps = 4000 }).Follow(pilot, Statistics.Table(11, i => i * horizon), team);
        return paths.Times[Math.Max(1, paths.LastReachedBy(0.5))];
    }

    /// <summary>To two digits, for a default that is shown to the user.</summary>
    public static double Rounded(double time) => double.Parse(Wording.Number(time, 2), CultureInfo.InvariantCulture);
}
