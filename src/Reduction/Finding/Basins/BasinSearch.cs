using System.Numerics;
using FemCoarse.Assembly;
using FemCoarse.Assembly.Scattered;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Finding.Fitting;
using FemCoarse.Reduction.Finding.Formulas;
using FemCoarse.Reduction.Finding.Surveying;
using FemCoarse.Reduction.Sampling;
using FemCoarse.Systems;

namespace FemCoarse.Reduction.Finding.Basins;

/// <summary>Finds the phase and the amplitudes in the basin of one stable equilibrium or cycle.</summary>
internal sealed class BasinSearch(OdeSystem system, Linearisation attractor, Portrait portrait, Measure region, Search search)
{
    /// <summary>An amplitude that decays more than so many times as fast as the slowest is slaved to the others.</summary>
    private const double FastestRatio = 30;

    /// <summary>A response curve with a larger error earns a warning.</summary>
    private const double PoorResponse = 0.02;

    /// <summary>A field that was not traced has only its forecast to vouch for it, so that must be this good.</summary>
    private const double FastAmplitudeError = 0.05;

    /// <summary>Says whether the first mode could be fitted at all.</summary>
    public bool Run()
    {
        search.Begin("tracing a basin");
        if (new BasinCovers(system, attractor, portrait, region, search).Best() is not { Field: { } first } cover)
        {
            search.Notes.Add(
                $"The basin of {attractor.Name} could not be resolved: it is too stiff, too weakly attracting or too intricate.");
            return false;
        }

        if (cover.ResponseError is > PoorResponse and double error)
        {
            search.Warnings.Add(
                $"On {attractor.Name}, the gradient of the phase is "
                + (double.IsFinite(error) ? $"off by up to {Wording.Percent(error)}" : "missing in places") + ". Give more cells.");
        }

        for (int index = 0; index < attractor.Modes.Count; index++)
        {
            search.Begin("fitting a basin");
            if (index < attractor.Readable)
            {
                OfferTraced(cover, index, first);
            }
            else
            {
                OfferFast(cover, attractor.Modes[index]);
            }
        }

        return true;
    }

    private void OfferTraced(BasinCover cover, int index, SparseField first)
    {
        PrincipalMode mode = attractor.Modes[index];
        Formula? formula = FormulaFor(mode, cover, cover.Targets[index]);
        bool isFitted = index == 0 && formula is null;
        CellFit fit = isFitted
            ? cover.Fit
            : new(cover.Cells, formula?.ValuesAt(cover.Cells.Points) ?? cover.Targets[index], mode.Rate.Imaginary != 0, search);
        if (formula is not null)
        {
            fit.KeepOnlyWhereKnown(cover.Targets[index]);
        }

        if ((isFitted ? first : fit.Solve(attractor.Set.States)) is { } field)
        {
            string accuracy = $" It is within {Wording.Number(fit.Misfit, 1)} of the values that trajectories give.";
            Offer(mode, field, formula, cover, accuracy, isShown: index == 0);
        }
    }

    private void OfferFast(BasinCover cover, PrincipalMode mode)
    {
        double slowest = attractor.Modes.First(other => other.Kind == CoarseKind.Amplitude).Rate.Real;
        SparseField? field = mode.Rate.Real < FastestRatio * slowest
            ? null
            : FastAmplitude.Find(cover.Cells, cover.Fit.Kept, mode, attractor.Set.Scales, search);
        if (field is not null && FormulaFor(mode, cover, field.ValuesAt(cover.Cells.Points.States, search.Team)) is { } formula)
        {
            var fit = new CellFit(cover.Cells, formula.ValuesAt(cover.Cells.Points), isComplex: false, search);
            fit.KeepOnlyWhereKnown(cover.Targets[0]);
            Offer(mode, fit.Solve(attractor.Set.States) ?? field, formula, cover, accuracy: "", isShown: false);
        }
        else if (field is not null && TrialOf(field).ErrorAt(mode.Rate, HorizonOf(mode)) <= FastAmplitudeError)
        {
            Offer(mode, field, formula: null, cover, accuracy: "", isShown: false);
        }
        else
        {
            search.Notes.Add($"The amplitude of {attractor.Name} with b = {Wording.Rate(mode.Rate)} decays too fast to be resolved.");
        }
    }

    /// <summary>A formula that is a multiple of some values, if the rate is real and there is one.</summary>
    private Formula? FormulaFor(PrincipalMode mode, BasinCover cover, Complex[] values) => mode.Rate.Imaginary != 0
        ? null
        : FormulaSearch.Find(system, mode.Rate.Real, new(cover.Cells.Space.Grid, region), search)
            .Find(formula => formula.IsProportionalTo(values, cover.Cells.On(cover.Fit.Kept)));

    /// <summary>One turn, or the time in which an amplitude falls by a factor e if that is less.</summary>
    private double HorizonOf(PrincipalMode mode) =>
        search.Options.Horizon ?? Horizons.Rounded(Math.Min(Math.Tau / mode.Rate.Imaginary, 1 / Math.Abs(mode.Rate.Real)));

    private FieldTrial TrialOf(SparseField field) => new(system, field, region, search);

    private void Offer(PrincipalMode mode, SparseField field, Formula? formula, BasinCover cover, string accuracy, bool isShown)
    {
        FieldTrial trial = TrialOf(field);
        double horizon = HorizonOf(mode);
        double size = Statistics.Rms(trial.Values.Length, start => trial.Values[start].Magnitude);
        bool hasOwnScale = formula is not null || mode.Kind == CoarseKind.Phase;
        string part = Wording.Percent((double)field.Cells.Length / cover.Cells.Cells.Length);
        string place = cover.Scope == FindScope.Domain
            ? $"in the basin of {attractor.Name}, on {part} of the {(region.IsBox ? "box" : "region")}"
            : $"close to {attractor.Name}, on {Wording.Count(field.Cells.Length)} cells";
        var variable = new CoarseVariable(mode.Kind, mode.Rate, hasOwnScale ? field : field.Scaled(1 / size))
        {
            Over = cover.Scope,
            Horizon = horizon,
            ForecastError = trial.ErrorAt(mode.Rate, horizon),
            Formula = formula?.Text,
            Validity = $"It holds {place}.{accuracy}",
        };
        search.Offer(variable, isTrivial: trial.IsCoordinate || (mode.Kind == CoarseKind.Phase && IsClock()));
        if (isShown)
        {
            search.HeldOut.Add(trial.Shown(horizon));
        }
    }

    /// <summary>Whether an angle turns at a constant rate, and the cycle only follows it.</summary>
    private bool IsClock()
    {
        Grid box = portrait.Box;
        var points = new Cloud(box.Dimension, ScatteredPoints.Of(system, attractor.Set.States, search.Team).Velocities);
        double[] elsewhere = system.Rates.ValuesAt(box.RandomPoints(1));
        return Enumerable.Range(0, box.Dimension)
            .Any(axis => box.Axes[axis].Periodic && elsewhere[axis] != 0 && points.Coordinate(axis).All(rate => rate == elsewhere[axis]));
    }
}
