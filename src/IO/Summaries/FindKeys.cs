using System.Numerics;
using FemCoarse.IO.Coarse;
using FemCoarse.Reduction.Finding;

namespace FemCoarse.IO.Summaries;

/// <summary>The keys of a summary of coarse variables.</summary>
internal sealed class FindKeys(SummaryWriter json)
{
    public void Write(FindResult result)
    {
        json.Texts("variables", result.Variables);
        if (result is { ModeResiduals.Count: > 0, Found: [var pi, ..] })
        {
            json.Numbers("b", [pi.B.Real, pi.B.Imaginary]);
            json.Numbers("eigenvalues", [.. result.ModeResiduals.Select(residual => residual * residual)]);
            json.Numbers("mode_residuals", result.ModeResiduals);
            json.Text("verdict", CoarseLayout.NameOf(pi.Verdict));
        }

        json.Objects("found", result.Found.Count, index => Write(result.Found[index]));
        json.Object("survey", result.Survey, Write);
        json.Flag("converged", result.Converged);
        json.Texts("notes", result.Notes);
    }

    private void Write(CoarseVariable variable)
    {
        json.Text("field", variable.Name);
        json.Text("kind", CoarseLayout.NameOf(variable.Kind));
        json.Numbers("b", [variable.B.Real, variable.B.Imaginary]);
        json.Text("over", CoarseLayout.NameOf(variable.Over));
        json.Number("horizon", variable.Horizon);
        json.Number("forecast_error", variable.ForecastError);
        json.Text("verdict", CoarseLayout.NameOf(variable.Verdict));
        json.Text("formula", variable.Formula);
        json.Text("validity", variable.Validity);
        json.Numbers("cells", [.. variable.Field.Space.Grid.Axes.Select(axis => (double)axis.Cells)]);
        json.Number("degree", variable.Field.Space.Degree);
        json.Number("unknowns", variable.Field.Nodes.Length);
    }

    private void Write(Survey survey)
    {
        json.Text("description", survey.Description);
        json.Object("box", survey.Box, box =>
        {
            json.Numbers("min", [.. box.Axes.Select(axis => axis.Min)]);
            json.Numbers("max", [.. box.Axes.Select(axis => axis.Max)]);
        });
        json.Objects("limit_sets", survey.LimitSets.Count, index => Write(survey.LimitSets[index]));
        json.Number("integrals", survey.Integrals);
        json.Number("escaping_share", survey.EscapingShare);
    }

    private void Write(LimitSet set)
    {
        json.Text("kind", CoarseLayout.NameOf(set.Kind));
        json.Numbers("state", set.State);
        json.Flag("attracts", set.Attracts);
        json.Number("period", set.Period ?? double.NaN);
        json.Numbers("rates_re", [.. set.Rates.Select((Complex rate) => rate.Real)]);
        json.Numbers("rates_im", [.. set.Rates.Select((Complex rate) => rate.Imaginary)]);
        json.Number("share", set.Share);
    }
}
