using System.Numerics;
using FemCoarse.Assembly.Scattered;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Finding.Fitting;
using FemCoarse.Reduction.Finding.Formulas;
using FemCoarse.Reduction.Pi;
using FemCoarse.Reduction.Sampling;
using FemCoarse.Systems;

namespace FemCoarse.Reduction.Finding.Integrals;

/// <summary>Finds the independent integrals in a box: those with a formula first, and then any others.</summary>
internal sealed class IntegralSearch(OdeSystem system, StateDomain domain, Search search)
{
    private const double MostPoints = 300_000;

    /// <summary>A guess is averaged along the flow for so many times what a state takes to cross the box.</summary>
    private const double AveragingCrossings = 300;

    /// <summary>Averaging leaves little of a guess that is far from an integral: less than this part of its spread.</summary>
    private const double LeastPartLeft = 0.7;

    /// <summary>The sine of the angle below which a gradient depends on others, up to the error of the fields.</summary>
    private const double LeastIndependence = 0.03;

    /// <summary>
    /// A field with a larger forecast error is not conserved. Gridded data is itself less exact than equations.
    /// </summary>
    private const double LargestError = 2e-3;
    private const double LargestErrorInData = 0.1;

    /// <summary>A formula's field is cut only where it is singular.</summary>
    private const double FormulaMisfit = 1e-2;

    private readonly List<SparseField> _fields = [];

    /// <summary>The number that were found. One of the fine variables counts too.</summary>
    public int Count => _fields.Count;

    /// <summary>A flow has at most one fewer than it has variables.</summary>
    private bool IsComplete => Count >= system.Dimension - 1;

    public void AddFormulas()
    {
        search.Begin("seeking formulas");
        int degree = GaussCells.DegreeFor(system.Dimension, search.Options);
        foreach (Formula formula in FormulaSearch.Find(system, b: 0, domain, search))
        {
            // One cell holds a polynomial exactly, unless a region has to be followed.
            double[] shares = Statistics.Table(system.Dimension, axis => formula.DegreeIn(axis) <= degree ? 0 : 1);
            var cells = GaussCells.Filling(system, domain, MostPoints, search, domain.IsBox ? shares : null);
            var fit = new CellFit(cells, formula.ValuesAt(cells.Points), isComplex: false, search);
            if (fit.Solve(needed: [], FormulaMisfit) is { } field)
            {
                TryOffer(field, formula, cells, LargestErrorInData);
            }
        }
    }

    public void AddFields()
    {
        if (IsComplete)
        {
            return;
        }

        search.Begin("seeking integrals");
        var guesses = new SmoothIntegral(system, domain, search);
        var cells = GaussCells.Filling(system, domain, MostPoints, search);
        double crossing = 1 / new Metric(domain).Speed(system, domain.Draw(FlowBatch.Lanes, search.Random(RandomUse.Pilot)));
        while (!IsComplete && double.IsFinite(crossing) && guesses.Next(_fields, cells.Points) is { } guess)
        {
            Standardise(guess, cells.Points);
            SparseField? field = new CellFit(cells, guess, isComplex: false, search).Project(AveragingCrossings * crossing);
            if (field is null
                || Standardise(field.ValuesAt(cells.Points.States, search.Team), cells.Points) is not { Spread: >= LeastPartLeft } moments
                || !(guesses.Independence(field, _fields) >= LeastIndependence)
                || !TryOffer(field.Scaled(1 / moments.Spread), null, cells, system.Rates.IsSampled ? LargestErrorInData : LargestError))
            {
                return;
            }
        }
    }

    /// <summary>
    /// With walls there is no freedom to unfold: it is the solution that takes their values, or the lowest mode if
    /// those are 0.
    /// </summary>
    public void AddWithWalls(Constraints walls)
    {
        search.Begin("seeking integrals");
        var cells = GaussCells.Filling(system, domain, MostPoints, search);
        var problem = new PiProblem(system, cells.Space, a: 0) { Measure = domain.Measure, Constraints = walls };
        var options = new PiOptions
        {
            Modes = 1,
            Threads = search.Options.Threads,
            Seed = search.Options.Seed,
            MemoryLimit = search.Options.MemoryLimit,
        };
        PiSolution solution = problem.Solve(options, progress: null, search.Team.Cancellation);
        search.Converged &= solution.Converged;
        ReadOnlySpan<double> lift = walls.Lift(cells.Space).Coefficients.Span;
        double[] whole = (lift.ContainsAnyExcept(0) ? solution.Particular : solution.Modes[0]).Coefficients.ToArray();
        var splines = new TouchedSplines(cells.Numbering, cells.Cells);
        TryOffer(new(splines, Array.ConvertAll(splines.Nodes, node => whole[node]), []), null, cells, LargestErrorInData);
    }

    /// <summary>Gives values the mean 0 and the spread 1, and returns what they had.</summary>
    private static (double Mean, double Spread) Standardise(Complex[] values, ScatteredPoints points)
    {
        double[] inside = [.. values.Where((_, point) => points.Weight(point) > 0).Select(value => value.Real)];
        double mean = Statistics.Mean(inside);
        double spread = Statistics.Deviation(inside);
        foreach (ref Complex value in values.AsSpan())
        {
            value = (value - mean) / spread;
        }

        return (mean, spread);
    }

    private bool TryOffer(SparseField field, Formula? formula, GaussCells cells, double largestError)
    {
        var trial = new FieldTrial(system, field, domain.Measure, search);
        const int PilotStarts = 256;
        Cloud pilot = trial.Starts.Slice(0, Math.Min(PilotStarts, trial.Starts.Count));
        double horizon = search.Options.Horizon ?? Horizons.Default(trial.Flow, pilot, search.Team);
        double error = trial.ErrorAt(0, horizon);
        if (error > largestError)
        {
            search.Notes.Add(
                $"The nearest thing to {(Count == 0 ? "an" : "a further")} integral drifts by {Wording.Number(error, 2)} of its spread "
                + $"over the time {Wording.Number(horizon, 3)}, and is not listed.");
            return false;
        }

        string whole = domain.IsBox ? "box" : "region";
        double part = (double)field.Cells.Length / cells.Cells.Length;
        var variable = new CoarseVariable(CoarseKind.Integral, 0, field)
        {
            Over = FindScope.Domain,
            Horizon = horizon,
            ForecastError = error,
            Formula = formula?.Text,
            Validity = part == 1
                ? $"It holds in the whole {whole}."
                : $"It holds on {Wording.Percent(part)} of the {whole}, away from its poles.",
        };
        search.Offer(variable, trial.IsCoordinate);
        search.HeldOut.AddRange(Count == 0 ? [trial.Shown(horizon)] : []);
        _fields.Add(field);
        return true;
    }
}
