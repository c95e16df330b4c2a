using FemCoarse.IO.Results;
using FemCoarse.Reduction.Pi.Selection;

namespace FemCoarse.IO.Summaries;

/// <summary>The keys of summary.json that a selection adds.</summary>
internal sealed class SelectionKeys(SummaryWriter json)
{
    /// <summary>With no evidence the verdict is "none", and the other keys are null.</summary>
    public void Write(Evidence? evidence, string explanation)
    {
        json.Text("verdict", evidence is null ? "none" : ResultHeader.NameOf(evidence.Selection.Assessment.Verdict));
        json.Text("explanation", explanation);
        json.Number("closure_error", evidence?.Selection.Assessment.Closure.Error ?? double.NaN);
        json.Object("selection", evidence?.Selection, Selection);
        json.Object("criteria", evidence, Criteria);
        json.Object("coarse_law", evidence?.Law, Law);
        json.Object("alpha", evidence?.Alpha, Alpha);
    }

    private void Selection(PiSelection selection)
    {
        AutonomyTest test = selection.Test;
        Assessment scores = selection.Assessment;
        json.Number("horizon", test.Horizon);
        json.Text("starts", test.Starts == Starts.Attractor ? "attractor" : "box");
        json.Number("started", test.Started);
        json.Number("left", test.Left);
        json.Number("blew_up", test.BlewUp);
        json.Number("lingered", test.Lingered);
        json.Number("held_out", test.HeldOut);
        json.Number("particular_weight", selection.ParticularWeight);
        json.Numbers("mode_weights", selection.ModeWeights);
        json.Number("a", selection.A);
        json.Flag("even", selection.Even);
        Closure(scores.Closure);
        json.Number("drift", scores.Drift);
        json.Number("rate_defect", scores.RateDefect);
        json.Number("variation", scores.Variation);
        json.Objects("coordinates", test.Coordinates.Count, axis =>
        {
            json.Text("name", selection.Solution.Problem.System.Variables[axis]);
            Closure(test.Coordinates[axis]);
        });
    }

    private void Closure(Closure closure)
    {
        json.Number("closure_error", closure.Error);
        json.Number("central_closure_error", closure.Central);
        json.Number("midway_closure_error", closure.Midway);
    }

    private void Criteria(Evidence evidence)
    {
        json.Objects("symmetries", evidence.SymmetryDefects.Count, i =>
        {
            json.Text("map", evidence.Selection.Test.Symmetries[i].Description);
            json.Number("pi_defect", evidence.SymmetryDefects[i][0]);
            json.Number("particular_defect", evidence.SymmetryDefects[i][1]);
            json.Numbers("mode_defects", [.. evidence.SymmetryDefects[i].Skip(2)]);
        });
        json.Object("matched_long", evidence.LongPairs, Pairs);
        json.Object("matched_short", evidence.ShortPairs, Pairs);
        json.Object("unconstrained_short", evidence.FreePairs, Pairs);
    }

    private void Pairs(PairStatistics pairs)
    {
        json.Number("time", pairs.Time);
        json.Number("pairs", pairs.Count);
        json.Object("delta_c", pairs.DeltaC, Quartiles);
        json.Object("delta_f", pairs.DeltaF, Quartiles);
        json.Object("ratio", pairs.Ratio, Quartiles);
        json.Object("shift_free_delta_c", pairs.ShiftFreeDeltaC, Quartiles);
        json.Object("shift_free_delta_f", pairs.ShiftFreeDeltaF, Quartiles);
        json.Object("shift_free_ratio", pairs.ShiftFreeRatio, Quartiles);
    }

    private void Quartiles(Quartiles quartiles)
    {
        json.Number("lower", quartiles.Lower);
        json.Number("median", quartiles.Median);
        json.Number("upper", quartiles.Upper);
    }

    private void Law(CoarseLaw law)
    {
        json.Number("a", law.A);
        json.Number("b", law.B);
        json.Number("departure", law.Departure);
        json.Number("scatter", law.Scatter);
        json.Number("forecast_error", law.ForecastError);
    }

    private void Alpha(AlphaCurve curve)
    {
        json.Flag("only_shifts", curve.OnlyShifts);
        json.Object("smallest", curve.Smallest, Point);
        json.Objects("curve", curve.Points.Count, i => Point(curve.Points[i]));
    }

    private void Point(AlphaPoint point)
    {
        json.Number("alpha", point.Alpha);
        json.Number("variance_to_mean", point.VarianceToMean);
        json.Number("ratio", point.Pairs.Ratio.Median);
        json.Number("shift_free_ratio", point.Pairs.ShiftFreeRatio.Median);
    }
}
