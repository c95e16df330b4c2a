using System.Numerics;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Finding.Runs;
using FemCoarse.Reduction.Sampling;

namespace FemCoarse.Reduction.Finding.Attractors;

/// <summary>
/// Finds the phases of a torus, a chaotic set or a record: guesses, a coarse fit of each, a fine fit of the best, and a
/// test.
/// </summary>
internal sealed class PhaseSearch(RunSource source, Search search)
{
    /// <summary>The fit looks at least and at most so many turns ahead, whatever the horizon.</summary>
    private const double FewestTurns = 0.3;
    private const double MostTurns = 8;

    /// <summary>The rows to fit on, times the splines on a cell.</summary>
    private const double FitEntries = 3e7;
    private const int FewestFitRows = 50_000;
    private const int MostFitRows = 750_000;
    private const int TuneRows = 30_000;
    private const int TestRows = 120_000;

    /// <summary>Fewer pairs of states give no estimate of an error.</summary>
    private const int FewestPairs = 30;

    public void Run()
    {
        search.Begin("guessing phases");
        Oscillation[] clocks = [.. source.ClockAxes.Select(axis => Oscillation.OfClock(source, axis))];
        List<PhaseSeed> seeds = new PhaseSeeds(source, search).Find(clocks);
        search.Notes.AddRange(clocks.Select(
            clock => $"The phase with b = {Wording.Rate(new(0, clock.Frequency))} is just a clock, and is not listed."));
        if (seeds.Count == 0)
        {
            search.Notes.Add($"Nothing {(clocks.Length > 0 ? "else " : "")}oscillates steadily enough {source.Place} to have a phase.");
            return;
        }

        double turn = PhaseSeeds.Leading(seeds).OverTurn.Period;
        double horizon = search.Options.Horizon ?? Horizons.Rounded(turn);
        List<FittedPhase> phases = Fit(seeds, turn, Math.Clamp(horizon, FewestTurns * turn, MostTurns * turn));
        if (phases.Count > 0)
        {
            Test(phases, turn, horizon);
        }
    }

    /// <summary>Runs whose spacing divides a horizon, and the rows in that.</summary>
    private (EvenRuns Runs, int Lag) Draw(RandomUse use, double horizon, double spacing, int rows)
    {
        const int HorizonsInRun = 3;
        const int FewestLag = 2;
        const int MostLag = 1000;
        int lag = (int)Math.Clamp(Math.Round(horizon / spacing), FewestLag, MostLag);
        return (source.Draw(use, horizon / lag, (HorizonsInRun * lag) + 1, rows), lag);
    }

    private List<FittedPhase> Fit(List<PhaseSeed> seeds, double turn, double horizon)
    {
        search.Begin("comparing phases");
        int dimension = source.Angles.Count;
        double splinesOnCell = Math.Pow(PhaseGrids.DegreeFor(dimension, search.Options) + 1, dimension);
        int rows = (int)Math.Clamp(FitEntries / splinesOnCell, FewestFitRows, MostFitRows);
        (EvenRuns fit, int lag) = Draw(RandomUse.Fit, horizon, source.SpacingFor(turn), rows);
        (EvenRuns tune, _) = Draw(RandomUse.Tune, horizon, source.SpacingFor(turn), TuneRows);
        if (!HaveEnoughPairs(lag, horizon, fit, tune))
        {
            return [];
        }

        var fitter = new PhaseFitter(source, fit, tune, lag, search);
        List<FittedPhase> phases = new PhaseChoice(source, tune, search).Among(
            fitter.Coarse(PhaseSeeds.Promising(seeds, horizon, dimension)), fitter.Refine);
        if (phases.Count == 0)
        {
            search.Notes.Add($"No phase {source.Place} forecasts itself over the time {Wording.Number(horizon, 3)}.");
        }

        return phases;
    }

    private void Test(List<FittedPhase> phases, double turn, double horizon)
    {
        const int RowsPerShownTurn = 40;
        const int MostShownLag = 80;
        const int ShownRows = 32_000;
        search.Begin("testing phases");
        (EvenRuns test, int lag) = Draw(RandomUse.Test, horizon, source.SpacingFor(turn), TestRows);
        if (!HaveEnoughPairs(lag, horizon, test))
        {
            return;
        }

        IEnumerable<CoarseVariable> tested =
            from phase in phases
            let b = new Complex(0, phase.AtHorizon.Frequency)
            let error = ForecastError.Of(phase.Field, b, test, lag, search.Team)
            orderby error.Error
            select new CoarseVariable(CoarseKind.Phase, b, Aligned(phase.Field, test))
            {
                Over = source.Box is null ? FindScope.Attractor : FindScope.Domain,
                Horizon = horizon,
                ForecastError = error.Error,
                Validity = $"It holds {source.Place}, on {Wording.Count(phase.Field.Cells.Length)} cells. "
                    + $"They had {Wording.Percent(error.Coverage)} of the test states.",
            };
        foreach (CoarseVariable variable in tested)
        {
            search.Offer(variable);
        }

        double shown = Math.Max(horizon, turn);
        search.HeldOut.Add(Draw(RandomUse.Test, shown, Math.Max(turn / RowsPerShownTurn, shown / MostShownLag), ShownRows).Runs);
    }

    /// <summary>Turns a phase so that it is 0 about where the first variable that follows it peaks.</summary>
    private SparseField Aligned(SparseField phase, EvenRuns runs)
    {
        const double LeastCorrelation = 0.3;
        const int Rows = 4000;
        EvenRuns few = runs.First(Rows);
        Complex[] values = Array.ConvertAll(phase.ValuesAt(few.Points.States, search.Team), c => Complex.IsFinite(c) ? c : 0);
        Complex lead = PhaseSeeds.Signals(few, source.Angles)
            .Select(signal => PhaseSeeds.Correlation(signal, values))
            .FirstOrDefault(correlation => correlation.Magnitude > LeastCorrelation, 1);
        return phase.Scaled(lead.Magnitude / lead);
    }

    private bool HaveEnoughPairs(int lag, double horizon, params EvenRuns[] sets)
    {
        bool areEnough = sets.All(runs => runs.PairStarts(lag).Length >= FewestPairs);
        if (!areEnough)
        {
            search.Warnings.Add(
                $"Too few trajectories last for the time {Wording.Number(horizon, 3)} to fit and test a phase. "
                + "Shorten the horizon, or give longer ones.");
        }

        return areEnough;
    }
}
