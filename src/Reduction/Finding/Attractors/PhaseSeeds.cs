using System.Numerics;
using System.Runtime.CompilerServices;
using FemCoarse.Reduction.Finding.Fitting;
using FemCoarse.Reduction.Finding.Runs;
using FemCoarse.Reduction.Finding.Surveying;
using FemCoarse.Reduction.Sampling;
using FemCoarse.Solvers.Dense;
using FemCoarse.Solvers.Hermitian;
using MathNet.Numerics.LinearAlgebra;

namespace FemCoarse.Reduction.Finding.Attractors;

/// <summary>A first guess at a phase.</summary>
/// <param name="OverTurn">Its frequency, and its error over one of its turns.</param>
/// <param name="ErrorAt">Its error over any time.</param>
/// <param name="ValuesAt">Its value at every row of some runs.</param>
internal sealed record PhaseSeed(Oscillation OverTurn, Func<double, double> ErrorAt, Func<EvenRuns, ThreadTeam, Complex[]> ValuesAt);

/// <summary>
/// Guesses phases by dynamic mode decomposition: it fits the linear map from some smooth functions now to the same ones a
/// short lag later, and scores the map's eigenvectors on other runs.
/// </summary>
internal sealed class PhaseSeeds(RunSource source, Search search)
{
    private const int Functions = 130;
    private const int FitRows = 24_000;
    private const int TuneRows = 12_000;

    /// <summary>The rows of a run. Turns of up to half as many lags can be scored.</summary>
    private const int RunLength = 96;

    /// <summary>A lag finds turns from about 3 to 50 times as long, so time scales this far apart need two.</summary>
    private const double ScaleGap = 4;

    /// <summary>A mode that keeps less of itself over the lag is noise.</summary>
    private const double LeastMultiplier = 0.6;

    private const double Ridge = 1e-9;

    /// <summary>A function needs so many rows not to fit their noise.</summary>
    private const int RowsPerFunction = 30;

    /// <summary>A guess with a larger error over its own turn keeps next to nothing of itself: it does not oscillate.</summary>
    private const double IncoherentError = 1.15;

    /// <summary>The most coherent first, without the harmonics of some clocks.</summary>
    public List<PhaseSeed> Find(Oscillation[] clocks)
    {
        double[] scales = TimeScales.Of(source.Pilot, source.Angles);
        double[] lags = scales.Length == 0 ? [] : scales[^1] > ScaleGap * scales[0] ? [scales[0], scales[^1]] : [scales[0]];
        return
        [
            .. from seed in lags.SelectMany(WithLag)
               where seed.OverTurn is { Frequency: > 0, Error: < IncoherentError } && !seed.OverTurn.IsHarmonicOf(clocks, 1)
               orderby seed.OverTurn.Error
               select seed,
        ];
    }

    /// <summary>The best few over the horizon, and the best few over their own turn, each without its harmonics.</summary>
    public static List<PhaseSeed> Promising(List<PhaseSeed> seeds, double horizon, int count)
    {
        List<PhaseSeed> Best(IEnumerable<PhaseSeed> ranked)
        {
            List<PhaseSeed> kept = [];
            foreach (PhaseSeed seed in ranked.TakeWhile(_ => kept.Count < count))
            {
                kept.AddRange(seed.OverTurn.IsHarmonicOf(kept.ConvertAll(better => better.OverTurn), 1) ? [] : [seed]);
            }

            return kept;
        }

        seeds.Take(8).ToList().ForEach(s => Tune.Log($"seed {s.OverTurn.Frequency:F4} {s.OverTurn.Error:F3} {s.ErrorAt(horizon):F3}"));
        return [.. Best(seeds.OrderBy(seed => seed.ErrorAt(horizon))).Union(Best(seeds))];
    }

    /// <summary>The rate and the error at which some values best forecast themselves over a lag, near a known frequency.</summary>
    private static Oscillation Score(Complex[] values, EvenRuns runs, double frequency, int lag)
    {
        int[] rows = runs.PairStarts(lag);
        Complex[] before = Array.ConvertAll(rows, row => values[row]);
        Complex[] after = Array.ConvertAll(rows, row => values[row + lag]);
        double time = lag * runs.Spacing;
        frequency += (ComplexVectors.Dot(before, after) * Complex.FromPolarCoordinates(1, -frequency * time)).Phase / time;
        return new(frequency, ForecastError.OfValues(before, after, Complex.FromPolarCoordinates(1, frequency * time)).Error, time);
    }

    private static double[][] CentredRows(double[][] columns, int[] rows, int lag) => Array.ConvertAll(columns, [MethodImpl(Simd.Hot)] (column) =>
    {
        double mean = Statistics.Mean(column);
        double[] picked = new double[rows.Length];
        for (int i = 0; i < rows.Length; i++)
        {
            picked[i] = column[rows[i] + lag] - mean;
        }

        return picked;
    });

    private static Complex[] Values(double[][] columns, Complex[] weights)
    {
        double[] real = Statistics.Centred(SmallMatrix.Combine(Array.ConvertAll(weights, weight => weight.Real), columns));
        double[] imaginary = Statistics.Centred(SmallMatrix.Combine(Array.ConvertAll(weights, weight => weight.Imaginary), columns));
        return [.. real.Select((part, row) => new Complex(part, imaginary[row]))];
    }

    private List<PhaseSeed> WithLag(double lag)
    {
        EvenRuns fit = source.Draw(RandomUse.Fit, lag, RunLength, FitRows).First(FitRows);
        EvenRuns tune = source.Draw(RandomUse.Tune, lag, RunLength, TuneRows).First(TuneRows);
        Tune.Log("drawn");
        int[] rows = fit.PairStarts(1);
        if (rows.Length < RowsPerFunction * fit.Dimension)
        {
            return [];
        }

        var basis = new SmoothBasis(source.Box ?? fit.Bounds().Box(source.Angles, margin: 0), Math.Min(Functions, rows.Length / RowsPerFunction));
        double[][] columns = basis.Columns(fit.Points, search.Team);
        double[][] now = CentredRows(columns, rows, lag: 0);
        Matrix<double> gram = Moments.Of(now, now, search.Team).WithRidge(Ridge);
        Matrix<double> lagged = Moments.Of(now, CentredRows(columns, rows, lag: 1), search.Team);
        Tune.Log("moments");
        (Complex Value, Complex[] Vector)[] modes =
            [.. Eigenpairs.OscillatingPairs(gram.LU().Solve(lagged)).Where(mode => mode.Value.Magnitude > LeastMultiplier)];
        Tune.Log("eigen");

        double[][] tuneColumns = basis.Columns(tune.Points, search.Team);
        var seeds = new PhaseSeed?[modes.Length];
        search.Team.For(modes.Length, (mode, _) =>
        {
            (Complex multiplier, Complex[] weights) = modes[mode];
            double frequency = multiplier.Phase / lag;
            if (tune.RowsIn(Math.Tau / frequency) < tune.LongestRun)
            {
                Complex[] values = Values(tuneColumns, weights);
                Oscillation Over(double time) => Score(values, tune, frequency, Math.Min(tune.RowsIn(time), tune.LongestRun - 1));
                seeds[mode] = new(Over(Math.Tau / frequency), time => Over(time).Error, (runs, team) => basis.Combine(weights, runs.Points, team));
            }
        });
        return [.. seeds.OfType<PhaseSeed>()];
    }
}
