using System.Numerics;
using System.Runtime.CompilerServices;
using FemCoarse.Assembly.Scattered;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Finding.Fitting;
using FemCoarse.Reduction.Finding.Runs;
using FemCoarse.Reduction.Finding.Surveying;
using FemCoarse.Reduction.Sampling;
using FemCoarse.Solvers.Hermitian;
using MathNet.Numerics.LinearAlgebra;

namespace FemCoarse.Reduction.Finding.Attractors;

/// <summary>A first guess at a phase.</summary>
/// <param name="OverTurn">Its frequency, and its error over one of its turns.</param>
/// <param name="Visibility">
/// Its largest correlation with a variable. A fundamental has more than its combinations with others.
/// </param>
/// <param name="ErrorAt">Its error over any time.</param>
/// <param name="ValuesAt">Its value at every row of some runs.</param>
internal sealed record PhaseSeed(
    Oscillation OverTurn,
    double Visibility,
    Func<double, double> ErrorAt,
    Func<EvenRuns, ThreadTeam, Complex[]> ValuesAt);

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

    /// <summary>So many rows are moved on by this part of the lag, to see how fast a mode really turns.</summary>
    private const int AliasRows = 2000;
    private const double Nudge = 0.01;

    private const int MostOverlap = 8;
    private const double Ridge = 1e-9;

    /// <summary>A function needs so many rows not to fit their noise.</summary>
    private const int RowsPerFunction = 30;

    /// <summary>
    /// Guesses with less error over their own turn differ by how well the functions hold them, not by their worth.
    /// </summary>
    private const double CoherentError = 0.1;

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

    /// <summary>
    /// The seed that sets the horizon. A short turn flatters a seed, so they are compared over the same time.
    /// </summary>
    public static PhaseSeed Leading(List<PhaseSeed> seeds)
    {
        const double Allowance = 1.5;
        Oscillation best = seeds[0].OverTurn;
        double largest = Math.Max(CoherentError, Allowance * best.Error);
        return seeds.Where(seed => seed.OverTurn.Error <= largest).MinBy(seed => seed.ErrorAt(best.Period))!;
    }

    /// <summary>The best few over the horizon, over their own turn and by visibility, each without its harmonics.</summary>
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

        IEnumerable<PhaseSeed> visible = seeds
            .Where(seed => seed.OverTurn.Error < CoherentError)
            .OrderByDescending(seed => seed.Visibility);
        return [.. Best(seeds.OrderBy(seed => seed.ErrorAt(horizon))).Union(Best(seeds)).Union(Best(visible))];
    }

    /// <summary>Each variable at every row, less its mean. An angle is a point on the unit circle.</summary>
    public static Complex[][] Signals(EvenRuns runs, IReadOnlyList<Axis?> angles) =>
    [
        .. angles.Select((angle, axis) => (Angle: angle, Values: new Cloud(runs.Dimension, runs.Points.States).Coordinate(axis)))
            .Select(variable => variable.Angle is { Length: var turn }
                ? Array.ConvertAll(variable.Values, value => Complex.FromPolarCoordinates(1, Math.Tau * value / turn))
                : Array.ConvertAll(Statistics.Centred(variable.Values), value => (Complex)value)),
    ];

    /// <summary>It is 0 if either does not vary.</summary>
    public static Complex Correlation(Complex[] signal, Complex[] values) => ComplexVectors.Dot(signal, values)
        / Vectors.NormOrOne(ComplexVectors.Parts(signal)) / Vectors.NormOrOne(ComplexVectors.Parts(values));

    /// <summary>
    /// The rate and the error at which some values best forecast themselves over a lag, near a known frequency.
    /// </summary>
    private static Oscillation Score(Complex[] values, EvenRuns runs, double frequency, int lag)
    {
        int[] rows = runs.PairStarts(lag);
        Complex[] before = Array.ConvertAll(rows, row => values[row]);
        Complex[] after = Array.ConvertAll(rows, row => values[row + lag]);
        double time = lag * runs.Spacing;
        frequency += (ComplexVectors.Dot(before, after) * Complex.FromPolarCoordinates(1, -frequency * time)).Phase / time;
        return new(frequency, ForecastError.OfValues(before, after, Complex.FromPolarCoordinates(1, frequency * time)).Error, time);
    }

    [MethodImpl(Simd.Hot)]
    private static double[] CentredRows(double[] column, int[] rows, int lag)
    {
        double mean = Statistics.Mean(column);
        double[] picked = new double[rows.Length];
        for (int i = 0; i < rows.Length; i++)
        {
            picked[i] = column[rows[i] + lag] - mean;
        }

        return picked;
    }

    private static Complex[] Values(double[][] columns, Complex[] weights)
    {
        double[] real = SmallMatrix.Combine(Array.ConvertAll(weights, weight => weight.Real), columns);
        double[] imaginary = SmallMatrix.Combine(Array.ConvertAll(weights, weight => weight.Imaginary), columns);
        return Tamed([.. real.Select((part, row) => new Complex(part, imaginary[row]))]);
    }

    /// <summary>
    /// Centres values, and cuts back those far from the centre. Polynomials run wild where no fitted row was.
    /// </summary>
    private static Complex[] Tamed(Complex[] values)
    {
        const int Samples = 1000;
        const double Quantile = 0.8;
        const double Reach = 1.5;
        Complex[] some = [.. values.Where((_, row) => row % (1 + (values.Length / Samples)) == 0)];
        var middle = new Complex(Statistics.Median([.. some.Select(c => c.Real)]), Statistics.Median([.. some.Select(c => c.Imaginary)]));
        double largest = Reach * Statistics.Quantile(Statistics.Sorted([.. some.Select(c => (c - middle).Magnitude)]), Quantile);
        Complex Cut(Complex offset) => offset * Math.Min(1, largest / Math.Sqrt(ForecastError.Square(offset) + double.Epsilon));
        Complex[] cut = Array.ConvertAll(values, c => Cut(c - middle));
        Complex mean = cut.Aggregate(Complex.Add) / cut.Length;
        return Array.ConvertAll(cut, c => c - mean);
    }

    private List<PhaseSeed> WithLag(double lag)
    {
        EvenRuns fit = source.Draw(RandomUse.Fit, lag, RunLength, FitRows).First(FitRows);

        // Where there are few rows, pairs that overlap add to them.
        int step = Math.Clamp(FitRows / 4 / Math.Max(1, fit.Count), 1, MostOverlap);
        fit = step == 1 ? fit : source.Draw(RandomUse.Fit, lag / step, RunLength * step, FitRows);
        EvenRuns tune = source.Draw(RandomUse.Tune, lag / step, RunLength * step, TuneRows).First(TuneRows);
        int[] rows = fit.PairStarts(step);
        if (rows.Length < RowsPerFunction * fit.Dimension || tune.Count < RowsPerFunction)
        {
            return [];
        }

        Grid box = source.Box ?? fit.Bounds().Box(source.Angles, margin: 0);
        var basis = new SmoothBasis(box, Math.Min(Functions, rows.Length / RowsPerFunction));
        double[][] columns = basis.Columns(fit.Points, search.Team);
        double[][] now = Array.ConvertAll(columns, column => CentredRows(column, rows, lag: 0));
        double[][] later = Array.ConvertAll(columns, column => CentredRows(column, rows, step));
        Matrix<double> gram = Moments.Of(now, now, search.Team).WithRidge(Ridge);
        Matrix<double> map = gram.LU().Solve(Moments.Of(now, later, search.Team));
        return Scored([.. Eigenpairs.OscillatingPairs(map).Where(mode => mode.Value.Magnitude > LeastMultiplier)], basis, tune, lag);
    }

    private List<PhaseSeed> Scored((Complex Value, Complex[] Vector)[] modes, SmoothBasis basis, EvenRuns tune, double lag)
    {
        ScatteredPoints few = tune.First(AliasRows).Points;
        double[] nudged = [.. few.States.Zip(few.Velocities, (state, rate) => state + (Nudge * lag * rate))];
        double[][] columns = basis.Columns(tune.Points, search.Team);
        double[][] before = basis.Columns(few, search.Team);
        double[][] after = basis.Columns(few with { States = nudged }, search.Team);
        Complex[][] signals = Signals(tune, source.Angles);
        var seeds = new PhaseSeed?[modes.Length];
        search.Team.For(modes.Length, (mode, _) =>
        {
            (Complex multiplier, Complex[] weights) = modes[mode];
            double frequency = multiplier.Phase / lag;

            // The map cannot tell a frequency from one that turns once more in a lag, but the velocities can.
            double turning = ComplexVectors.Dot(Values(before, weights), Values(after, weights)).Phase / Nudge;
            if (Math.Abs(turning - multiplier.Phase) < Math.PI && tune.RowsIn(Math.Tau / frequency) < tune.LongestRun)
            {
                Complex[] values = Values(columns, weights);
                Oscillation Over(double time) => Score(values, tune, frequency, Math.Min(tune.RowsIn(time), tune.LongestRun - 1));
                seeds[mode] = new(
                    OverTurn: Over(Math.Tau / frequency),
                    Visibility: signals.Max(signal => Correlation(signal, values).Magnitude),
                    ErrorAt: time => Over(time).Error,
                    ValuesAt: (runs, team) => Tamed(basis.Combine(weights, runs.Points, team)));
            }
        });
        return [.. seeds.OfType<PhaseSeed>()];
    }
}
