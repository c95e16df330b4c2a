using System.Globalization;

namespace FemCoarse.Reduction.Sampling;

/// <summary>Chooses times from the way that pilot trajectories move, so that they suit any unit of time.</summary>
internal static class Horizons
{
    /// <summary>The times that are tried begin when a typical state has moved by this, in standard deviations.</summary>
    private const double FirstMove = 1.0 / 64;

    private const int TimesTried = 100;
    private const double TimesPerDoubling = 4;

    /// <summary>A move, in standard deviations, after which a state has clearly left its place.</summary>
    private const double ClearMove = 0.5;

    /// <summary>Where states never move so far, this part of their largest move serves.</summary>
    private const double PartOfLargestMove = 0.9;

    private const double MovesPerHorizon = 3;

    /// <summary>The part of the trajectories that must stay in the domain for the default horizon.</summary>
    private const double StayingForDefault = 1.0 / 3;

    /// <summary>The horizon is kept to two digits, so its trajectories may be this much less accurate.</summary>
    private const double LooserTolerance = 1e4;

    private const int StepsForDefault = 1000;
    private const int HorizonsInLong = 10;
    private const double StayingForLong = 0.5;
    private const int StepsForLong = 4000;

    /// <summary>
    /// Three times what a typical state takes to move by half a standard deviation, unless too few trajectories stay
    /// in the domain that long.
    /// </summary>
    public static double Default(Flow flow, Cloud pilot, ThreadTeam team)
    {
        var metric = new Metric(flow.Domain, pilot);
        double first = FirstMove / metric.Speed(flow.System, pilot);
        double[] times = Statistics.Table(TimesTried, i => i == 0 ? 0 : first * Math.Pow(2, i / TimesPerDoubling));
        Flow rough = flow with { Tolerance = LooserTolerance * flow.Tolerance, MostSteps = StepsForDefault };
        Paths paths = rough.Follow(pilot, times, team);

        int last = Math.Max(1, paths.LastReachedBy(StayingForDefault));
        double MoveBy(int time) => metric.MedianDistance(paths.Lasting(0, time), paths.Lasting(time, time));
        double[] moves = Statistics.Table(last + 1, MoveBy);
        double enough = Math.Min(ClearMove, PartOfLargestMove * moves.Max());
        int moved = Math.Max(1, Array.FindIndex(moves, move => move >= enough));
        return Rounded(Math.Min(MovesPerHorizon * times[moved], times[last]));
    }

    /// <summary>Ten horizons, or as many as half of the trajectories stay for at a modest cost.</summary>
    public static double Long(Flow flow, Cloud pilot, double horizon, ThreadTeam team)
    {
        double[] times = Statistics.Table(HorizonsInLong + 1, i => i * horizon);
        Paths paths = (flow with { MostSteps = StepsForLong }).Follow(pilot, times, team);
        return times[Math.Max(1, paths.LastReachedBy(StayingForLong))];
    }

    /// <summary>To two digits, for a default that is shown to the user.</summary>
    public static double Rounded(double time) => double.Parse(Wording.Number(time, 2), CultureInfo.InvariantCulture);
}
