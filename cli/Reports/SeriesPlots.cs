using FemCoarse.Cli.Commands;
using FemCoarse.Reduction;

namespace FemCoarse.Cli.Reports;

/// <summary>A run's series against time, beside the fine run's if there is one.</summary>
internal sealed class SeriesPlots(CoarseRun run, Comparison? comparison)
{
    private const int Own = 0;
    private const int Truth = 1;
    private const int Faint = 4;

    /// <summary>The run that has the observables' envelopes.</summary>
    private readonly CoarseRun _fine = comparison?.Fine ?? run;

    private bool IsFine => run.Method == "simulate";

    public IEnumerable<Plot> Column(string name)
    {
        yield return Curves(new("t", name, ""), name);
        if (comparison?.Errors.ContainsKey(name) == true)
        {
            yield return Line(new("t", "error in " + name, "The coarse value less the fine one."), run.Times, comparison.Difference(run, name), Own, null);
        }

        if (_fine.Details.Contains(name + ".min") && _fine.Times.Count > 1)
        {
            // Each row has the extremes up to the next one, so the last has only its own value.
            (double[] times, double[] lower, double[] upper) = Thinning.Envelope(_fine.Times, row => _fine[name + ".min"][Before(row)], row => _fine[name + ".max"][Before(row)]);
            yield return Curves(new Plot("t", name, "The average at t is over the window that begins at t.").Band(times, lower, upper, Faint, "range of the observable"), name);
        }

        int Before(int row) => Math.Min(row, _fine.Times.Count - 2);
    }

    public Plot State(string name) => Curves(new("t", name, IsFine || comparison is not null ? "The fine run is seen only at the rows' times." : ""), name);

    private static Plot Line(Plot plot, IReadOnlyList<double> times, IReadOnlyList<double> values, int colour, string? name, bool dashed = false)
    {
        int[] rows = Thinning.Rows(values);
        (double[] across, double[] up) = (Array.ConvertAll(rows, row => times[row]), Array.ConvertAll(rows, row => values[row]));
        return (rows.Length == 1 ? plot.Dots(across, up, colour, name) : plot.Line(across, up, colour, name, dashed)).Spanning(1e-4 * up.Max(Math.Abs));
    }

    private Plot Curves(Plot plot, string name)
    {
        if (run.Details.Contains(name + ".error"))
        {
            (IReadOnlyList<double> values, IReadOnlyList<double> errors) = (run[name], run[name + ".error"]);
            (double[] times, double[] lower, double[] upper) = Thinning.Envelope(run.Times, row => values[row] - errors[row], row => values[row] + errors[row]);
            plot.Band(times, lower, upper, Own, "error bar");
        }

        bool compared = comparison is { Rows: > 0 } && comparison.Has(name);
        if (compared)
        {
            Line(plot, _fine.Times, _fine[name], Truth, "fine");
        }

        return Line(plot, run.Times, run[name], IsFine ? Truth : Own, IsFine ? "fine" : run.Method, dashed: compared);
    }
}
