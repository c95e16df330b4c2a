using System.Diagnostics;
using System.Numerics;
using FemCoarse.Assembly.Scattered;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Finding.Fitting;
using FemCoarse.Reduction.Finding.Runs;
using FemCoarse.Reduction.Pi;
using FemCoarse.Reduction.Pi.Selection;
using FemCoarse.Reduction.Sampling;
using FemCoarse.Solvers.Planning;

namespace FemCoarse.Reduction.Finding;

/// <summary>Solves a <see cref="PiProblem"/> at a complex rate of the user's choice, on the user's own grid.</summary>
public static class ComplexRate
{
    /// <summary>A field that forecasts itself worse than this is trivial, as it is for a real rate.</summary>
    private const double UsefulError = 0.5;

    /// <summary>
    /// Finds the lowest modes of H·∇c = bc, and tests each on trajectories. They are <c>mode_0</c>, <c>mode_1</c> and so on,
    /// after <c>pi</c>, which is the one that forecasts itself best. The problem's own a and b play no part.
    /// </summary>
    /// <param name="problem">The system, the space and the region.</param>
    /// <param name="b">The rate.</param>
    /// <param name="options">
    /// The modes, tolerance, iterations, threads, seed and memory count. The solver is always direct.
    /// </param>
    /// <param name="horizon">
    /// The time of the test. Null means a turn, or the time of decay by a factor e if that is less.
    /// </param>
    /// <param name="cancellation">Stops the work.</param>
    /// <exception cref="InvalidInputException">
    /// The problem has walls, an option is out of range, H is not finite somewhere, or the solve would not fit in memory.
    /// </exception>
    /// <exception cref="OperationCanceledException">The token was cancelled.</exception>
    public static FindResult SolveAt(
        this PiProblem problem, Complex b, PiOptions? options = null, double? horizon = null, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(problem);
        long started = Stopwatch.GetTimestamp();
        options ??= new();
        PiPlan.Validate(options, problem);
        if (!Complex.IsFinite(b) || b.Imaginary == 0 || !problem.Constraints.IsEmpty)
        {
            throw new InvalidInputException(problem.Constraints.IsEmpty
                ? $"The rate must be finite and not real, but it is {Wording.Rate(b)}."
                : "A complex rate takes no fixed values on walls. Remove them, or give a real rate.");
        }

        var settings = new FindOptions
        {
            Horizon = horizon ?? Horizons.Rounded(Math.Min(Math.Tau / Math.Abs(b.Imaginary), 1 / Math.Abs(b.Real))),
            Cells = [.. problem.Space.Grid.Axes.Select(axis => axis.Cells)],
            Degree = problem.Space.Degree,
            Seed = options.Seed,
            MemoryLimit = options.MemoryLimit,
        };
        settings.Validate(problem.System.Dimension);
        using var team = new ThreadTeam(options.Threads ?? Environment.ProcessorCount, cancellation);
        var search = new Search(settings, team, progress: null);
        return Describe(problem, Modes(problem, b, options, search), search) with { Elapsed = Stopwatch.GetElapsedTime(started) };
    }

    private static RateMode[] Modes(PiProblem problem, Complex b, PiOptions options, Search search)
    {
        // H makes the integrand a higher degree than two splines alone.
        var cells = GaussCells.Filling(problem.System, new(problem.Space.Grid, problem.Measure), mostPoints: 0, search, furtherPoints: 1);
        ScatteredPoints points = cells.Points;
        int bad = Enumerable.Range(0, points.Velocities.Length)
            .FirstOrDefault(entry => !double.IsFinite(points.Velocities[entry]) && points.Weights![entry / points.Dimension] > 0, -1);
        if (bad >= 0)
        {
            (int point, int component) = Math.DivRem(bad, points.Dimension);
            throw problem.System.Rates.NotFinite(component, points.Velocities[bad], points.State(point).ToArray());
        }

        // An eigenvalue's error is the square of its mode's.
        using var forms = ScatteredForms.Assemble(problem.Space, points, search.Team, options.MemoryLimit);
        double tolerance = Math.Sqrt(options.Tolerance ?? SolveLimits.UsualTolerance);
        return RateModes.Lowest(forms, b, new() { Count = options.Modes, Tolerance = tolerance, MaxIterations = options.MaxIterations });
    }

    private static FindResult Describe(PiProblem problem, RateMode[] modes, Search search)
    {
        double horizon = search.Options.Horizon!.Value;
        FieldTrial Trial(SparseField field) => new(problem.System, field, problem.Measure, search);
        CoarseVariable Tested(RateMode mode, int index)
        {
            double error = Trial(mode.Field).ErrorAt(mode.Rate, horizon);
            return new(mode.Rate.Real == 0 ? CoarseKind.Phase : CoarseKind.Amplitude, mode.Rate, mode.Field)
            {
                Name = $"mode_{index}",
                Over = FindScope.Domain,
                Horizon = horizon,
                ForecastError = error,
                Verdict = error <= Search.ExactError ? Verdict.Exact : error <= UsefulError ? Verdict.Approximate : Verdict.Trivial,
                Validity = $"Its residual in the box is {Wording.Number(mode.Residual, 3)}. "
                    + $"It would be least at b = {Wording.Rate(mode.BestRate)}.",
            };
        }

        CoarseVariable[] tested = [.. modes.Select(Tested)];
        CoarseVariable best = tested.MinBy(variable => variable.ForecastError)!;
        bool converged = modes.All(mode => mode.Converged);
        List<string> warnings = [.. PiWarnings.OnInput(problem)];
        if (!converged)
        {
            warnings.Add("Not converged: allow more iterations, or ask for fewer modes.");
        }

        if (best.Verdict == Verdict.Trivial)
        {
            warnings.Add("No mode forecasts itself at this rate. The command find chooses the rates.");
        }

        string description = $"The lowest modes of H·∇Π = bΠ at b = {Wording.Rate(best.B)}. Π is {best.Name}.";
        return new(problem.System.Variables, new(description) { Box = problem.Space.Grid })
        {
            Found = [best with { Name = "pi" }, .. tested],
            ModeResiduals = [.. modes.Select(mode => mode.Residual)],
            Region = problem.Measure,
            System = problem.System,
            Converged = converged,
            Warnings = warnings,
            Trajectories = EvenRuns.ToRecord(problem.System.Variables, [Trial(best.Field).Shown(horizon)]),
        };
    }
}
