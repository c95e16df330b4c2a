using System.Text;
using FemCoarse.Cli.Reports;
using FemCoarse.IO.Tables;
using FemCoarse.Reduction;

namespace FemCoarse.Cli.Commands;

/// <summary>Writes a run's tables and summary.</summary>
internal static class RunFiles
{
    public static void WriteTable(Stream stream, CoarseRun run, IReadOnlyList<string> names, CancellationToken cancellation)
    {
        using var text = new StreamWriter(stream, new UTF8Encoding(false), 1 << 16, leaveOpen: true);
        var table = new CsvWriter(text, ["t", .. names.Select(Header)]);
        IReadOnlyList<double>[] series = [run.Times, .. names.Select(name => run[name])];
        double[] values = new double[series.Length];
        for (int row = 0; row < run.Times.Count; row++)
        {
            for (int k = 0; k < values.Length; k++)
            {
                values[k] = series[k][row];
            }

            table.WriteRow(values);
            cancellation.ThrowIfCancellationRequested();
        }
    }

    public static void WriteSummary(Stream stream, string name, RunOutput output, TimeSpan running, TimeSpan total)
    {
        (CoarseRun run, SlowFastProblem problem) = (output.Run, output.Run.Problem);
        using var json = new SummaryWriter(stream);
        json.Text("problem", name);
        json.Text("method", run.Method);
        json.Texts("variables", problem.System.Variables);
        json.Texts("columns", ["t", .. run.Columns.Select(Header)]);
        json.Number("end", problem.Schedule.End);
        json.Number("step", problem.Schedule.Step);
        json.Number("window", problem.Schedule.Window > 0 ? problem.Schedule.Window : double.NaN);
        json.Number("rows", run.Times.Count);
        json.Flag("converged", run.Converged);
        json.Tree([.. run.Findings.Select(finding => (finding.Key, (object)finding.Value)), .. output.Figures.Select(figure => (figure.Key, (object)figure.Value))]);
        json.Object("reference", output.Comparison, comparison =>
        {
            json.Flag("complete", comparison.Fine.Converged);
            json.Number("rows", comparison.Rows);
            json.Number("fine_steps", comparison.Fine.Figures["fine_steps"]);
            json.Object("rms_error", comparison.Errors, errors => json.Tree(errors.Select(error => (error.Key, (object)error.Value.Rms))));
            json.Object("largest_error", comparison.Errors, errors => json.Tree(errors.Select(error => (error.Key, (object)error.Value.Largest))));
        });
        json.Objects("events", run.Events.Count, i =>
        {
            json.Number("time", run.Events[i].Time);
            json.Text("kind", run.Events[i].Kind);
            json.Text("description", run.Events[i].Description);
        });
        json.Texts("warnings", output.Warnings);
        json.Seconds("seconds", total);
        json.Object("stage_seconds", output, _ =>
        {
            json.Seconds("run", running);
            json.Seconds("reference", output.Comparison?.Elapsed ?? TimeSpan.Zero);
        });
        json.Finish();
    }

    /// <summary>The column t is the time, so a variable of that name gets one that no variable can have.</summary>
    private static string Header(string name) => name == "t" ? "t.variable" : name;
}
