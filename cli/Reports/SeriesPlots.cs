using FemCoarse.IO.Summaries;
using FemCoarse.Reduction;

namespace FemCoarse.Cli.Reports;

/// <summary>A run's series against time, beside the fine run's if there is one.</summary>
internal sealed class SeriesPlots(CoarseRun run, RunComparison? comparison)
{
    private const Hue CoarseHue = Hue.Blue;
    private const Hue FineHue = Hue.Red;

    /// <summary>A change below this part of a series' size is drawn flat, since it may be only the solver's error.</summary>
    private const double LeastRelativeRange = 1e-4;

    /// <summary>The run that has the observables' extremes.</summary>
    private readonly CoarseRun _fine = comparison?.Fine ?? run;

    private readonly bool _isFine = run.Method == "simulate";

    /// <summary>The least range that a plot of these values should span.</summary>
    public static double LeastRange(double[] values)
    {
        double largest = 0;
        foreach (double value in values)
        {
            largest = double.MaxNumber(largest, Math.Abs(value));
        }

        return LeastRelativeRange * largest;
    }

    /// <summary>A column, its error if it was compared, and the range of its observable if it is an average.</summary>
    public IEnumerable<Plot> Column(string name)
    {
        yield return AddCurves(new Plot("t", name), name);
        if (comparison is not null && comparison.Errors.ContainsKey(name))
        {
            IReadOnlyList<double> coarse = run[name];
            IReadOnlyList<double> fine = _fine[name];
            double[] errors = Series.Of(comparison.Rows, row => coarse[row] - fine[row]);
            var plot = new Plot("t", "error in " + name, "The coarse value less the fine one.");
            yield return AddLine(plot, run.Times, errors, CoarseHue);
        }

        if (_fine.Details.Contains(name + ".min") && _fine.Times.Count > 1)
        {
            var plot = new Plot("t", name, "The average at t is over the window that begins at t.");
            yield return AddCurves(plot.Shade(RangeOfObservable(name), Hue.Orange, "range of the observable"), name);
        }
    }

    public Plot State(string name)
    {
        bool showsFine = _isFine || comparison is not null;
        return AddCurves(new Plot("t", name, showsFine ? "The fine run is seen only at the rows' times." : ""), name);
    }

    private static Plot AddLine(
        Plot plot,
        IReadOnlyList<double> times,
        IReadOnlyList<double> values,
        Hue hue,
        string? name = null,
        bool dashed = false)
    {
        int[] rows = Thinning.Rows(values);
        double[] across = Series.At(times, rows);
        double[] up = Series.At(values, rows);
        plot.Spanning(LeastRange(up));
        return rows.Length == 1 ? plot.Dots(across, up, hue, name) : plot.Line(across, up, hue, name, dashed);
    }

    private Band RangeOfObservable(string name)
    {
        // Each row has the extremes up to the next one, so the last has only its own value.
        int last = _fine.Times.Count - 2;
        IReadOnlyList<double> least = _fine[name + ".min"];
        IReadOnlyList<double> most = _fine[name + ".max"];
        return Thinning.Envelope(_fine.Times, row => least[Math.Min(row, last)], row => most[Math.Min(row, last)]);
    }

    private Plot AddCurves(Plot plot, string name)
    {
        IReadOnlyList<double> values = run[name];
        if (run.Details.Contains(name + ".error"))
        {
            IReadOnlyList<double> errors = run[name + ".error"];
            Band bars = Thinning.Envelope(run.Times, row => values[row] - errors[row], row => values[row] + errors[row]);
            plot.Shade(bars, CoarseHue, "error bar");
        }

        if (_isFine)
        {
            return AddLine(plot, run.Times, values, FineHue, "fine");
        }

        bool compared = comparison is { Rows: > 0 } && (_fine.Columns.Contains(name) || _fine.Details.Contains(name));
        if (compared)
        {
            AddLine(plot, _fine.Times, _fine[name], FineHue, "fine");
        }

        return AddLine(plot, run.Times, values, CoarseHue, run.Method, dashed: compared);
    }
}
