using System.Numerics;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Finding.Runs;

namespace FemCoarse.Reduction.Finding.Attractors;

/// <summary>A guess, and its fit on the coarse grid.</summary>
internal sealed record PhaseCandidate(PhaseSeed Seed, FittedPhase Coarse);

/// <summary>Takes guesses to a coarse grid, and phases from there to fine ones.</summary>
internal sealed class PhaseFitter(RunSource source, EvenRuns fit, EvenRuns tune, int lag, Search search)
{
    private const int CoarseRows = 40_000;

    /// <summary>The grids reach this part of the runs' extent beyond them.</summary>
    private const double Margin = 0.04;

    /// <summary>A finer grid is worth going on from if it leaves at most this part of the error, and that is not negligible.</summary>
    private const double LeastProgress = 0.98;
    private const double NegligibleError = 1e-4;

    /// <summary>A guess must be kept from sliding to an alias.</summary>
    private static readonly Smoothing OfGuess = new(Stiffness: 1, AliasCost: 2);

    /// <summary>A phase that is already a minimum, with plenty of rows, does best with little of either.</summary>
    private static readonly Smoothing[] OfPlenty = [new(0.03, 0.25)];

    /// <summary>With few rows, the runs to tune on choose. The residual then helps, since every row tells of it.</summary>
    private static readonly Smoothing[] OfFew = [new(0.1, 0.25), new(2, 0.25), new(40, 0.25), new(800, 0.25), new(2, 100), new(100, 100)];

    private readonly PhaseGrids _grids = new(fit, source.Box ?? fit.Bounds().Box(source.Angles, Margin), search);

    public List<PhaseCandidate> Coarse(List<PhaseSeed> seeds)
    {
        EvenRuns few = fit.First(CoarseRows);
        using var level = new PhaseFit(_grids.Coarse(few.Count), few, tune, lag, search);
        return seeds.ConvertAll(seed => new PhaseCandidate(seed, level.Improve(seed.ValuesAt(few, search.Team), seed.OverTurn, OfGuess)));
    }

    /// <summary>Goes to finer grids for as long as the error on the runs to tune on falls. The user's own grid always stands.</summary>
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
        foreach (SplineSpace space in _grids.Finer(coarse.Field))
        {
            using var level = new PhaseFit(space, fit, tune, lag, search);
            fits.Add(Best((_grids.AreRowsScarce ? OfFew : OfPlenty).Select(smoothing => level.Improve(guess, coarse.AtHorizon, smoothing))));
            double error = fits[^1].AtHorizon.Error;
            if (error < NegligibleError || (fits is [.., var before, _] && error > LeastProgress * before.AtHorizon.Error))
            {
                break;
            }
        }

        return Best(isFree ? fits.Append(coarse) : fits);
    }

    private static FittedPhase Best(IEnumerable<FittedPhase> fits) => fits.MinBy(phase => phase.AtHorizon.Error)!;
}
