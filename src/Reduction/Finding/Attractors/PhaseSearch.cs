using System.Numerics;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Finding.Runs;
using FemCoarse.Reduction.Sampling;
using FemCoarse.Solvers.Dense;

namespace FemCoarse.Reduction.Finding.Attractors;

/// <summary>Finds the phases of a torus, a chaotic set or a record: guesses, a coarse fit of each, and a fine fit of the best.</summary>
internal sealed class PhaseSearch(RunSource source, Search search)
{
    /// <summary>A coarse fit with a larger error will not become useful on a fine grid.</summary>
    private const double HopelessError = 0.9;

    /// <summary>A phase beside the best one must do this well over one of its turns. Chaos has many that nearly do.</summary>
    private const double FurtherPhaseError = 0.2;

    /// <summary>A guess this good may get there, even if it does not on the coarse grid.</summary>
    private const double FurtherSeedError = 0.35;

    /// <summary>A finer grid is worth going on from if it leaves at most this part of the error, and that is not negligible.</summary>
    private const double LeastProgress = 0.98;
    private const double NegligibleError = 1e-4;

    /// <summary>On a torus every combination of the frequencies is exact. Below this error, the fundamentals come first.</summary>
    private const double TorusError = 0.004;

    /// <summary>Halves and thirds of a frequency are no more new than its multiples.</summary>
    private const int HighestSubharmonic = 3;

    /// <summary>The fit looks at least and at most so many turns ahead, whatever the horizon.</summary>
    private const double FewestTurns = 0.3;
    private const double MostTurns = 8;

    /// <summary>A guess must be kept from sliding to an alias. A phase that is already a minimum needs less, and does better with it.</summary>
    private const double CoarseAliasCost = 2;
    private const double FineAliasCost = 0.25;

    /// <summary>The rows to fit on, times the splines on a cell.</summary>
    private const double FitEntries = 3.3e7;
    private const int MostFitRows = 1_000_000;
    private const int CoarseRows = 50_000;
    private const int TuneRows = 30_000;
    private const int TestRows = 150_000;

    /// <summary>Fewer pairs of states give no estimate of an error.</summary>
    private const int FewestPairs = 30;

    /// <summary>The weight of roughness, in rows: where they are plentiful, and the choices where they are scarce.</summary>
    private static readonly double[] LowStiffness = [0.03];
    private static readonly double[] Stiffnesses = [0.1, 2, 40, 800];

    public void Run()
    {
        search.Begin("guessing phases");
        Oscillation[] clocks = [.. ClockAxes().Select(Clock)];
        List<PhaseSeed> seeds = new PhaseSeeds(source, search).Find(clocks);
        if (clocks.Length > 0)
        {
            search.Notes.Add($"The clock's own phase, with b = {Wording.Rate(new(0, clocks[0].Frequency))}, is not listed.");
        }

        if (seeds.Count == 0)
        {
            search.Notes.Add($"Nothing oscillates steadily enough {source.Place} to have a phase.");
            return;
        }

        double turn = PhaseSeeds.Leading(seeds).OverTurn.Period;
        double horizon = search.Options.Horizon ?? Horizons.Rounded(turn);
        double fitHorizon = Math.Clamp(horizon, FewestTurns * turn, MostTurns * turn);
        List<FittedPhase> phases = Fit(PhaseSeeds.Promising(seeds, fitHorizon, source.Angles.Count), clocks, turn, fitHorizon);
        if (phases.Count > 0)
        {
            Test(phases, turn, horizon);
        }
    }

    /// <summary>Angles that advance at a constant rate, such as the time of a forcing.</summary>
    private IEnumerable<int> ClockAxes() =>
        from axis in Enumerable.Range(0, source.Angles.Count)
        where source.Angles[axis] is not null
        let rates = new Cloud(source.Angles.Count, source.Pilot.Points.Velocities).Coordinate(axis)
        where rates[0] != 0 && rates.All(rate => rate == rates[0])
        select axis;

    private Oscillation Clock(int axis) =>
        new(Math.Tau * Math.Abs(source.Pilot.Points.Velocities[axis]) / source.Angles[axis]!.Length, Error: 0, Horizon: 1);

    /// <summary>Runs whose spacing divides a horizon, and the rows in that.</summary>
    private (EvenRuns Runs, int Lag) Draw(RandomUse use, double horizon, double spacing, int rows)
    {
        const int HorizonsInRun = 3;
        const int FewestLag = 2;
        const int MostLag = 1000;
        int lag = (int)Math.Clamp(Math.Round(horizon / spacing), FewestLag, MostLag);
        return (source.Draw(use, horizon / lag, (HorizonsInRun * lag) + 1, rows), lag);
    }

    private List<FittedPhase> Fit(List<PhaseSeed> seeds, Oscillation[] clocks, double turn, double horizon)
    {
        search.Begin("comparing phases");
        int dimension = source.Angles.Count;
        int rows = (int)Math.Min(MostFitRows, FitEntries / Math.Pow(PhaseGrids.DegreeFor(dimension, search.Options) + 1, dimension));
        (EvenRuns fit, int lag) = Draw(RandomUse.Fit, horizon, source.SpacingFor(turn), Math.Max(rows, CoarseRows));
        (EvenRuns tune, _) = Draw(RandomUse.Tune, horizon, source.SpacingFor(turn), TuneRows);
        if (!HaveEnoughPairs(lag, horizon, fit, tune))
        {
            return [];
        }

        const double Margin = 0.04;
        var grids = new PhaseGrids(fit, source.Box ?? fit.Bounds().Box(source.Angles, Margin), search);
        EvenRuns few = fit.First(CoarseRows);
        List<(PhaseSeed Seed, FittedPhase Fit)> candidates;
        using (var coarse = new PhaseFit(grids.Coarse(few.Count), few, tune, lag, search))
        {
            candidates = seeds.ConvertAll(seed => (seed, coarse.Improve(seed.ValuesAt(few, search.Team), seed.OverTurn, stiffness: 1, CoarseAliasCost)));
        }

        List<FittedPhase> phases = [];
        foreach ((PhaseSeed seed, FittedPhase candidate) in candidates
            .OrderBy(candidate => Math.Max(candidate.Fit.AtHorizon.Error, TorusError))
            .ThenByDescending(candidate => candidate.Seed.Visibility))
        {
            Oscillation[] known = [.. clocks, .. phases.Select(phase => phase.AtHorizon)];
            bool isFirst = phases.Count == 0;
            bool isPromising = isFirst
                ? candidate.AtHorizon.Error < HopelessError
                : candidate.AtHorizon.ErrorOverTurn < FurtherPhaseError || seed.OverTurn.Error < FurtherSeedError;
            if (isPromising && IsNew(candidate.AtHorizon, known) && !IsFunctionOf(candidate, phases, tune))
            {
                search.Begin("refining a phase");
                FittedPhase refined = Refine(candidate, grids, fit, tune, lag);
                bool isKept = isFirst || (refined.AtHorizon.ErrorOverTurn < FurtherPhaseError && IsNew(refined.AtHorizon, known));
                phases.AddRange(isKept ? [refined] : []);
            }
        }

        if (phases.Count == 0)
        {
            search.Notes.Add($"No phase {source.Place} forecasts itself over the time {Wording.Number(horizon, 3)}.");
        }

        return [.. phases.OrderBy(phase => phase.AtHorizon.Error)];
    }

    private bool IsNew(Oscillation candidate, Oscillation[] known) =>
        candidate.Frequency > 0 && known.Length < source.Angles.Count && !candidate.IsHarmonicOf(known, HighestSubharmonic);

    /// <summary>Whether the clocks and the known phases decide most of a candidate, as they do every function on their torus.</summary>
    private bool IsFunctionOf(FittedPhase candidate, List<FittedPhase> known, EvenRuns runs)
    {
        const double RowsPerBin = 20;
        const int MostBins = 48;
        const double MostPartLeft = 0.3;
        var states = new Cloud(runs.Dimension, runs.Points.States);
        Complex[] ValuesOf(FittedPhase phase) => phase.Field.ValuesAt(runs.Points.States, search.Team);
        double[][] turns =
        [
            .. known.Select(phase => Array.ConvertAll(ValuesOf(phase), value => value.Phase / Math.Tau)),
            .. ClockAxes().Select(axis => Vectors.Scaled(states.Coordinate(axis), 1 / source.Angles[axis]!.Length)),
        ];
        int bins = (int)Math.Min(MostBins, Math.Pow(runs.Count / RowsPerBin, 1.0 / turns.Length));
        long BinOf(int row) => turns.Aggregate(0L, (bin, turn) => (bin * bins) + (long)(bins * (turn[row] - Math.Floor(turn[row]))));
        (int Index, Complex Item)[] values = [.. ValuesOf(candidate).Index().Where(row => Complex.IsFinite(row.Item))];
        double explained = values.GroupBy(row => BinOf(row.Index), row => row.Item)
            .Sum(bin => ForecastError.Square(bin.Aggregate(Complex.Add)) / bin.Count());
        return explained > (1 - MostPartLeft) * values.Sum(row => ForecastError.Square(row.Item));
    }

    /// <summary>Goes to finer grids for as long as the error on the runs to tune on falls.</summary>
    private FittedPhase Refine(FittedPhase coarse, PhaseGrids grids, EvenRuns fit, EvenRuns tune, int lag)
    {
        if (search.Options.Cells is null && coarse.AtHorizon.Error < NegligibleError)
        {
            return coarse;
        }

        FittedPhase? best = null;
        Complex[] guess = coarse.Field.ValuesAt(fit.Points.States, search.Team);
        foreach (SplineSpace space in grids.Finer(coarse.Field))
        {
            using var level = new PhaseFit(space, fit, tune, lag, search);
            FittedPhase fitted = (grids.AreRowsScarce ? Stiffnesses : LowStiffness)
                .Select(stiffness => level.Improve(guess, coarse.AtHorizon, stiffness, FineAliasCost))
                .MinBy(phase => phase.AtHorizon.Error)!;
            bool goesOn = fitted.AtHorizon.Error > NegligibleError && !(fitted.AtHorizon.Error > LeastProgress * best?.AtHorizon.Error);
            best = best?.AtHorizon.Error < fitted.AtHorizon.Error ? best : fitted;
            if (!goesOn)
            {
                break;
            }
        }

        return search.Options.Cells is null && coarse.AtHorizon.Error < best!.AtHorizon.Error ? coarse : best!;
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

        foreach (FittedPhase phase in phases)
        {
            var b = new Complex(0, phase.AtHorizon.Frequency);
            ForecastError error = ForecastError.Of(phase.Field, b, test, lag, search.Team);
            Tune.Log($"{error} lags " + string.Join(" ", Enumerable.Range(1, Math.Min(8, 2 * lag)).Select(l => $"{ForecastError.Of(phase.Field, b, test, l, search.Team).Error:F3}")));
            search.Offer(new(CoarseKind.Phase, b, Aligned(phase.Field, test))
            {
                Over = source.Box is null ? FindScope.Attractor : FindScope.Domain,
                Horizon = horizon,
                ForecastError = error.Error,
                Validity = $"It holds {source.Place}: on {Wording.Count(phase.Field.Cells.Length)} cells, "
                    + $"which had {Wording.Percent(error.Coverage)} of the test states.",
            });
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
