using FemCoarse.Reduction;

namespace FemCoarse.IO.Summaries;

/// <summary>The keys of a summary of a slow-fast run.</summary>
internal sealed class RunKeys(SummaryWriter json)
{
    public void Write(CoarseRun run, RunComparison? comparison)
    {
        Schedule schedule = run.Problem.Schedule;
        json.Text("method", run.Method);
        json.Texts("variables", run.Problem.System.Variables);
        json.Texts("columns", TableFile.HeaderOf(run.Columns));
        json.Number("end", schedule.End);
        json.Number("step", schedule.Step);
        json.Number("window", schedule.Window > 0 ? schedule.Window : double.NaN);
        json.Number("rows", run.Times.Count);
        json.Flag("converged", run.Converged);
        if (run.Method != "simulate")
        {
            json.Flag("checked", comparison is { IsComplete: true });
        }

        json.Tree(
        [
            .. run.Findings.Select(finding => new SummaryEntry(finding.Key, Text: finding.Value)),
            .. run.Figures.Select(figure => new SummaryEntry(figure.Key, figure.Value)),
        ]);
        json.Object("reference", comparison, Reference);
        json.Objects("events", run.Events.Count, i => Event(run.Events[i]));
    }

    private void Reference(RunComparison comparison)
    {
        json.Flag("complete", comparison.Fine.Converged);
        json.Number("rows", comparison.Rows);
        json.Number("fine_steps", comparison.Fine.Figures["fine_steps"]);
        Errors("rms_error", comparison, error => error.Rms);
        Errors("largest_error", comparison, error => error.Largest);
    }

    private void Errors(string name, RunComparison comparison, Func<ColumnError, double> figure) => json.Object(
        name,
        comparison.Errors,
        errors => json.Tree(errors.Select(error => new SummaryEntry(error.Key, figure(error.Value)))));

    private void Event(RunEvent happened)
    {
        json.Number("time", happened.Time);
        json.Text("kind", happened.Kind);
        json.Text("description", happened.Description);
    }
}
