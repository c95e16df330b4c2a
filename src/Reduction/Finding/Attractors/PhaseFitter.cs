using System.Numerics;
using System.Runtime.CompilerServices;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Finding.Runs;
using FemCoarse.Reduction.Sampling;

namespace FemCoarse.Reduction.Finding.Attractors;

/// <summary>A guess, and its fit on the coarse grid.</summary>
internal sealed record PhaseCandidate(PhaseSeed Seed, FittedPhase Coarse);

/// <summary>Takes guesses to a coarse grid, and phases from there to fine ones.</summary>
internal sealed class PhaseFitter(RunSource source, EvenRuns fit, EvenRuns tune, int lag, Search search)
{
    private const int CoarseRows = 40_000;

    /// <summary>The grids reach this part of the runs' extent beyond them.</summary>
    private const double Margin = 0.04;

    /// <summary>
    /// A finer grid is worth going on from if it leaves at most this part of the error, and that is not negligible.
    /// </summary>
    private const double LeastProgress = 0.98;
    private const double NegligibleError = 1e-4;

    /// <summary>
    /// States are fitted with this noise, as a part of their spread and for an error of 1. An attractor is thin, and a field
    /// could otherwise gain a little by being so steep across it that it is useless just beside it.
    /// </summary>
    private const double Blur = 0.007;

    /// <summary>A guess must be kept from sliding to an alias.</summary>
    private static readonly Smoothing OfGuess = new(Stiffness: 1, AliasCost: 2);

    /// <summary>A phase that is already a minimum, with plenty of rows, does best with little of either.</summary>
    private static readonly Smoothing[] OfPlenty = [new(0.1, 0.25)];

    /// <summary>With few rows, the runs to tune on choose. The residual then helps, since every row tells of it.</summary>
    private static readonly Smoothing[] OfFew = [new(0.1, 0.25), new(2, 0.25), new(40, 0.25), new(800, 0.25), new(2, 100), new(100, 100)];

    private readonly PhaseGrids _grids = new(fit, source.Box ?? fit.Bounds().Box(source.Angles, Margin), search);

    public List<PhaseCandidate> Coarse(List<PhaseSeed> seeds)
    {
        EvenRuns few = Blurred(fit.First(CoarseRows), seeds.Min(seed => seed.OverTurn.Error) / 2);
        using var level = new PhaseFit(_grids.Coarse(few.Count), few, tune, lag, search);
        return seeds.ConvertAll(seed => new PhaseCandidate(seed, level.Improve(seed.ValuesAt(few, search.Team), seed.OverTurn, OfGuess)));
    }

    /// <summary>
    /// Goes to finer grids for as long as the error on the runs to tune on falls. The user's own grid always stands.
    /// </summary>
    public FittedPhase Refine(FittedPhase coarse)
    {
        search.Begin("refining a phase");
        bool isFree = search.Options.Cells is null;
        if (isFree && coarse.AtHorizon.Error < NegligibleError)
        {
            return coarse;
        }

        List<FittedPhase> fits = [];
        Complex[] guess = coarse.Field.ValuesAt(fit.Points.States, search.Team);
        EvenRuns blurred = Blurred(fit, coarse.AtHorizon.Error);
        foreach (SplineSpace space in _grids.Finer(coarse.Field))
        {
            using var level = new PhaseFit(space, blurred, tune, lag, search);
            Smoothing[] choices = _grids.AreRowsScarce ? OfFew : OfPlenty;
            fits.Add(Best(choices.Select(smoothing => level.Improve(guess, coarse.AtHorizon, smoothing))));
            double error = fits[^1].AtHorizon.Error;
            if (error < NegligibleError || (fits is [.., var before, _] && error > LeastProgress * before.AtHorizon.Error))
            {
                break;
            }
        }

        return Best(isFree ? fits.Append(coarse) : fits);
    }

    private static FittedPhase Best(IEnumerable<FittedPhase> fits) => fits.MinBy(phase => phase.AtHorizon.Error)!;

    [MethodImpl(Simd.Hot)]
    private EvenRuns Blurred(EvenRuns runs, double error)
    {
        // Uniform noise on [-1, 1] has the variance 1/3.
        var some = new Cloud(runs.Dimension, runs.First(CoarseRows).Points.States);
        double Spread(int axis) => (source.Angles[axis]?.Length / Math.Tau) ?? Statistics.Deviation(some.Coordinate(axis));
        double[] reaches = Statistics.Table(runs.Dimension, axis => Math.Sqrt(3) * Blur * error * Spread(axis));
        double[] states = search.Random(RandomUse.Directions).Numbers(runs.Points.States.Length);
        for (int entry = 0; entry < states.Length; entry++)
        {
            states[entry] = runs.Points.States[entry] + (reaches[entry % reaches.Length] * states[entry]);
        }

        return runs with { Points = runs.Points with { States = states } };
    }
}
