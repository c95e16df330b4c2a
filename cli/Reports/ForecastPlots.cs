using System.Numerics;
using FemCoarse.Reduction.Finding;
using FemCoarse.Reduction.Finding.Forecasting;

namespace FemCoarse.Cli.Reports;

/// <summary>Forecasts beside the fine runs that they foretell.</summary>
internal static class ForecastPlots
{
    private const int MostRows = 240;
    private const int MostVariables = 3;

    /// <summary>A coarse variable along a run, and exp(bt) times its first value.</summary>
    public static Plot Coarse(CoarseVariable variable, HeldOutRuns runs)
    {
        int[] rows = Longest(runs);
        double[] times = Series.Of(rows.Length, row => runs.Times[rows[row]] - runs.Times[rows[0]]);
        double[] forecast = Array.ConvertAll(times, time => (runs.Values[rows[0]] * Complex.Exp(variable.B * time)).Real);
        string name = variable.Name + (variable.Field.IsComplex ? "_re" : "");
        double spread = Series.Deviation([.. runs.Runs.Select(run => runs.Values[run[0]].Real)]);
        return new Plot("t", name, "The forecast uses only the value at t = 0.")
            .Line(times, Series.Of(rows.Length, row => runs.Values[rows[row]].Real), Hue.Blue, "fine run")
            .Line(times, forecast, Hue.Red, "forecast", dashed: true)
            .Spanning(variable.Kind == CoarseKind.Integral ? spread : 0);
    }

    /// <summary>
    /// The first fine variables along a run, and what the coarse variables foretold of them a horizon earlier.
    /// </summary>
    public static IEnumerable<Plot> Fine(FindResult result, HeldOutRuns runs)
    {
        double horizon = result.Found[0].Horizon;
        var forecaster = new Forecaster(result, horizon);
        int[] rows = Longest(runs);
        int[] starts = Array.FindAll(rows, row => runs.Times[row] + horizon <= runs.Times[rows[^1]]);
        Forecast[] forecasts = Array.ConvertAll(starts, row => forecaster.From(runs.States[row]));
        double[] later = Array.ConvertAll(starts, row => runs.Times[row] + horizon);
        foreach ((int axis, string name) in result.Variables.Take(starts.Length > 1 ? MostVariables : 0).Index())
        {
            double[] Edge(double spreads) => Array.ConvertAll(forecasts, own => own.Expected[axis] + (spreads * own.Spread[axis]));
            yield return new Plot("t", name, $"Each point is foretold from the coarse variables {Wording.Number(horizon, 3)} earlier.")
                .Shade(new Band(later, Edge(-1), Edge(1)), Hue.Red, "± spread")
                .Line(Series.At(runs.Times, rows), Series.Of(rows.Length, row => runs.Coordinate(rows[row], axis)), Hue.Blue, "fine run")
                .Line(later, Edge(0), Hue.Red, "expected", dashed: true);
        }
    }

    private static int[] Longest(HeldOutRuns runs) => [.. runs.Runs.MaxBy(rows => Math.Min(rows.Length, MostRows))!.Take(MostRows)];
}
