using System.Numerics;
using FemCoarse.Reduction.Finding.Runs;
using FemCoarse.Reduction.Sampling;

namespace FemCoarse.Reduction.Finding.Attractors;

/// <summary>Chooses the best phase, and any others that are both good and new.</summary>
internal sealed class PhaseChoice(RunSource source, EvenRuns runs, Search search)
{
    /// <summary>A coarse fit with a larger error will not become useful on a fine grid.</summary>
    private const double HopelessError = 0.9;

    /// <summary>A phase beside the best one must do this well over one of its turns. Chaos has many that nearly do.</summary>
    private const double FurtherError = 0.2;

    /// <summary>A guess this good may get there, even if it does not on the coarse grid.</summary>
    private const double FurtherSeedError = 0.35;

    /// <summary>
    /// On a torus every combination of the frequencies is exact. Below this error, the fundamentals come first.
    /// </summary>
    private const double TorusError = 0.004;

    /// <summary>Halves, thirds and quarters of a frequency are no more new than its multiples.</summary>
    private const int HighestSubharmonic = 4;

    private readonly List<FittedPhase> _chosen = [];

    private Oscillation[] Known =>
        [.. source.ClockAxes.Select(axis => Oscillation.OfClock(source, axis)), .. _chosen.Select(phase => phase.AtHorizon)];

    /// <summary>Only those that are likely to be chosen are refined.</summary>
    public List<FittedPhase> Among(List<PhaseCandidate> candidates, Func<FittedPhase, FittedPhase> refine)
    {
        IEnumerable<PhaseCandidate> ranked = candidates
            .OrderBy(candidate => Math.Max(candidate.Coarse.AtHorizon.Error, TorusError))
            .ThenByDescending(candidate => candidate.Seed.Visibility);
        foreach ((PhaseSeed seed, FittedPhase coarse) in ranked)
        {
            bool isFirst = _chosen.Count == 0;
            bool isPromising = isFirst
                ? coarse.AtHorizon.Error < HopelessError
                : coarse.AtHorizon.ErrorOverTurn < FurtherError || seed.OverTurn.Error < FurtherSeedError;
            if (isPromising && HasNewFrequency(coarse) && !IsFunctionOfKnown(coarse))
            {
                FittedPhase refined = refine(coarse);
                _chosen.AddRange(isFirst || (refined.AtHorizon.ErrorOverTurn < FurtherError && HasNewFrequency(refined)) ? [refined] : []);
            }
        }

        return _chosen;
    }

    private bool HasNewFrequency(FittedPhase phase) =>
        phase.AtHorizon.Frequency > 0 && Known.Length < runs.Dimension && !phase.AtHorizon.IsHarmonicOf(Known, HighestSubharmonic);

    /// <summary>
    /// Whether the clocks and the chosen phases decide most of a candidate, as they do every function on their torus.
    /// </summary>
    private bool IsFunctionOfKnown(FittedPhase candidate)
    {
        const double RowsPerBin = 20;
        const int MostBins = 48;
        const double LeastPartDecided = 0.7;
        var states = new Cloud(runs.Dimension, runs.Points.States);
        Complex[] ValuesOf(FittedPhase phase) => phase.Field.ValuesAt(runs.Points.States, search.Team);
        double[][] turns =
        [
            .. _chosen.Select(phase => Array.ConvertAll(ValuesOf(phase), value => value.Phase / Math.Tau)),
            .. source.ClockAxes.Select(axis => Vectors.Scaled(states.Coordinate(axis), 1 / source.Angles[axis]!.Length)),
        ];
        int bins = (int)Math.Min(MostBins, Math.Pow(runs.Count / RowsPerBin, 1.0 / turns.Length));
        long BinOf(int row) => turns.Aggregate(0L, (bin, turn) => (bin * bins) + (long)(bins * (turn[row] - Math.Floor(turn[row]))));
        (int Index, Complex Item)[] values = [.. ValuesOf(candidate).Index().Where(row => Complex.IsFinite(row.Item))];
        double decided = values.GroupBy(row => BinOf(row.Index), row => row.Item)
            .Sum(bin => ForecastError.Square(bin.Aggregate(Complex.Add)) / bin.Count());
        return decided > LeastPartDecided * values.Sum(row => ForecastError.Square(row.Item));
    }
}
