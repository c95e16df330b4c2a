namespace FemCoarse.Reduction.Pi.Scanning;

/// <summary>
/// One scan. H·∇ is far from normal, so the residual is small for a wide range of b and exact rates are narrow dips in
/// it. Even samples give the outline, Ritz values find the dips between them, and parabolas refine each minimum.
/// </summary>
internal sealed class ScanRun
{
    private const int Modes = 8;
    private const int PredictionRounds = 3;
    private const int RefinementRounds = 30;

    /// <summary>
    /// Up to this many unknowns, whole solves run side by side. Above it, each takes every thread, and the memory of only
    /// one is needed.
    /// </summary>
    private const int SmallProblem = 20_000;

    /// <summary>A residual below this part of the typical rate may be round-off.</summary>
    private const double NearRoundOff = 1e-8;

    /// <summary>A residual below this part of the typical rate is that of a smooth solution on a fine grid.</summary>
    private const double NearlyExact = 3e-6;

    // The parts of the work that are done when each stage begins.
    private const double ProgressAtPredictions = 0.3;
    private const double ProgressAtRefinement = 0.7;

    private readonly PiProblem _problem;
    private readonly ScanOptions _options;
    private readonly IProgress<SolveProgress>? _progress;
    private readonly CancellationToken _cancellation;
    private readonly RitzRates _ritz;
    private readonly ScanRange _range;
    private readonly ResidualCurve _curve;

    public ScanRun(
        PiProblem problem, ScanOptions options, IProgress<SolveProgress>? progress, CancellationToken cancellation)
    {
        _problem = problem;
        _options = options;
        _progress = progress;
        _cancellation = cancellation;
        _ritz = new(problem, options.Seed);
        _range = new(options, _ritz.TypicalRate());
        _curve = new(_range);
    }

    public RateScan Run()
    {
        _progress?.Report(new("sampling b", 0));
        Solve([0, .. _range.Evenly(_options.Points)]);
        FindNarrowMinima();
        RefineMinima();
        TryProducts();
        _progress?.Report(new("done", 1));

        ScanSample[] minima = _curve.Minima();
        ScanPoint[] curve = [.. _curve.Samples.Select(sample => sample.Point)];
        bool converged = Array.TrueForAll(minima, sample => sample.Converged);
        return new(curve, Describe(minima), converged, [.. PiWarnings.OnInput(_problem), .. Warnings(minima, converged)]);
    }

    private void FindNarrowMinima()
    {
        for (int round = 0; round <= PredictionRounds; round++)
        {
            double done = double.Lerp(ProgressAtPredictions, ProgressAtRefinement, round / (PredictionRounds + 1.0));
            _progress?.Report(new("looking for narrow minima", done));
            Solve(_curve.Promising(round == 0 ? RitzRates.Predict(_ritz.Polynomials()) : _curve.PredictedDips()));
        }
    }

    private void RefineMinima()
    {
        Solve(_curve.BetweenExactRates());
        for (int round = 1; round <= RefinementRounds; round++)
        {
            _progress?.Report(new("refining minima", 1 - ((1 - ProgressAtRefinement) / round)));
            Solve(_curve.Minima().Select(_curve.NextGuess));
        }
    }

    /// <summary>A product of two solutions has the sum of their rates. Its dip may be too narrow to be met otherwise.</summary>
    private void TryProducts()
    {
        double[] rates = SharpRates(_curve.Minima());
        Solve(from one in rates from other in rates select one + other);
        RefineMinima();
    }

    /// <summary>The rates other than 0 of solutions that are exact, or nearly so.</summary>
    private double[] SharpRates(ScanSample[] minima) =>
        [.. minima.Where(sample => sample.Residual < NearlyExact * _range.TypicalRate && sample.B != 0).Select(sample => sample.B)];

    private void Solve(IEnumerable<double> rates)
    {
        List<double> wanted = _curve.Unsolved(rates);
        bool sideBySide = _problem.Space.Unknowns <= SmallProblem;
        var options = new PiOptions
        {
            Modes = (int)Math.Min(Modes, _problem.Constraints.CountFree(_problem.Space.Basis)),
            Threads = sideBySide ? 1 : _options.Threads,
            Seed = _options.Seed,
        };
        int threads = _options.Threads ?? Environment.ProcessorCount;
        using var team = new ThreadTeam(sideBySide ? Math.Clamp(wanted.Count, 1, threads) : 1, _cancellation);
        var solved = new ScanSample[wanted.Count];
        team.For(solved.Length, (i, _) => solved[i] = SolveAt(wanted[i], options));
        _curve.Add(solved);
    }

    private ScanSample SolveAt(double b, PiOptions options)
    {
        PiProblem problem = _problem.With(a: 0, b: b);
        PiSolution solution = problem.Solve(options, null, _cancellation);
        IReadOnlyList<double> residuals = solution.ModeResiduals;
        int constants = problem.ConstantIsNull ? 1 : 0;
        var point = new ScanPoint(b, residuals[0]) { Solutions = residuals.Count(_range.IsExact) - constants };
        double[][] modes = [.. solution.Modes.Select(_ritz.Sample)];
        return new(point, residuals.ElementAtOrDefault(constants), solution.Converged, modes);
    }

    /// <summary>The exact minima from the slowest rate on, and then the others from the deepest on.</summary>
    private ScanPoint[] Describe(ScanSample[] minima)
    {
        double[] exactRates = SharpRates(minima);
        ScanPoint[] points = Array.ConvertAll(minima, sample => sample.Point with
        {
            Residual = sample.BeyondConstant,
            Note = Note(sample.Point, exactRates),
        });
        return
        [
            .. points.Where(point => point.Solutions != 0).OrderBy(point => Math.Abs(point.B)),
            .. points.Where(point => point.Solutions == 0).OrderBy(point => point.Residual),
        ];
    }

    private string? Note(ScanPoint minimum, double[] exactRates)
    {
        if (minimum.B == 0)
        {
            return minimum.Solutions > 0 || !_problem.Constraints.IsEmpty ? null : "the trivial constant is left out";
        }

        double closeness = minimum.Solutions > 0 ? _range.Separation : Math.Sqrt(NearlyExact) * _range.TypicalRate;
        foreach (double one in exactRates)
        {
            foreach (double other in exactRates)
            {
                bool slower = Math.Abs(one) <= Math.Abs(other) && Math.Abs(other) < Math.Abs(minimum.B);
                if (slower && Math.Abs(one + other - minimum.B) < closeness)
                {
                    return $"{Wording.Number(one)} + {Wording.Number(other)}: a product of those solutions has this rate";
                }
            }
        }

        return null;
    }

    private IEnumerable<string> Warnings(ScanSample[] minima, bool converged)
    {
        if (!converged)
        {
            yield return "The solve at some minimum did not converge, so its residual may be too large.";
        }

        int atRoundOff = _curve.Samples.Count(sample => sample.Residual < NearRoundOff * _range.TypicalRate);
        if (atRoundOff > _curve.Samples.Count / 2)
        {
            yield return "Most residuals are at the round-off of the system's typical rate, "
                + $"{Wording.Number(_range.TypicalRate, 2)}, so these minima mean little. "
                + "The range is too slow for so stiff a system.";
        }

        if (!Array.Exists(minima, sample => sample.Point.Solutions > 0))
        {
            yield return "No b in this range has an exact solution other than a constant. "
                + "A shallow minimum may belong to the grid and not to the system: "
                + "see whether it deepens and stays in place with more cells, and test its Π on trajectories. "
                + "Only real b are scanned: the command find has the complex rates of spirals and cycles.";
        }
    }
}
