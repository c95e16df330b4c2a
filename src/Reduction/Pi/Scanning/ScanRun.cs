using FemCoarse.Reduction.Pi.Selection;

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

    /// <summary>Of minima and predictions that are not exact, only the deepest are pursued: round-off can make any number of them.</summary>
    private const int MostInexact = 12;

    /// <summary>Up to this size, whole solves run side by side; above it, each takes every thread and the memory of only one is needed.</summary>
    private const int SmallProblem = 20_000;

    private readonly PiProblem _problem;
    private readonly ScanOptions _options;
    private readonly IProgress<SolveProgress>? _progress;
    private readonly CancellationToken _cancellation;
    private readonly RitzRates _ritz;
    private readonly double _from;
    private readonly double _to;

    /// <summary>The system's typical rate, which residuals are measured against.</summary>
    private readonly double _scale;

    private List<Sample> _samples = [];

    public ScanRun(PiProblem problem, ScanOptions options, IProgress<SolveProgress>? progress, CancellationToken cancellation)
    {
        (_problem, _options, _progress, _cancellation, _ritz) = (problem, options, progress, cancellation, new(problem, options.Seed));
        _scale = _ritz.TypicalRate() is > 0 and double rate ? rate : 1;
        double reach = Horizons.Rounded(2 * _scale);
        _from = options.From ?? (options.To <= -reach ? options.To.Value - reach : -reach);
        _to = options.To ?? (_from >= reach ? _from + reach : reach);
        if (!(_from < _to) || !double.IsFinite(_to - _from))
        {
            throw new InvalidInputException($"The range of b must go from a finite number up to a larger one, not from {Wording.Number(_from)} to {Wording.Number(_to)}.");
        }
    }

    /// <summary>The least step in b. A stiff system's slow rates show only in a range that suits them.</summary>
    private double Resolution => Math.Max(1e-11 * Math.Min(_scale, _to - _from), 1e-15 * _scale);

    /// <summary>Exact rates closer than this are one.</summary>
    private double Separation => Math.Max(1e-6 * Math.Min(_scale, _to - _from), 1e-9 * _scale);

    public RateScan Run()
    {
        Solve([0, .. Statistics.Table(_options.Points, i => i == _options.Points - 1 ? _to : _from + ((_to - _from) * i / (_options.Points - 1)))], "sampling b", 0);
        Solve(Promising(RitzRates.Predict(_ritz.Polynomials())), "looking for narrow minima", 0.3);
        for (int round = 0; round < PredictionRounds; round++)
        {
            Solve(Promising(_samples.Skip(1).SelectMany((right, i) => Predict(_samples[i], right))), "looking for narrow minima", 0.4 + (0.1 * round));
        }

        // Without a point between them, two exact rates would look like a whole range.
        bool Apart(Sample left, Sample right) => IsExact(left.Residual) && IsExact(right.Residual) && right.B - left.B > 2 * Separation;
        Solve([.. _samples.Skip(1).Select((right, i) => Apart(_samples[i], right) ? (_samples[i].B + right.B) / 2 : right.B)], "refining minima", 0.7);
        for (int round = 0; round < RefinementRounds; round++)
        {
            Solve([.. Minima().Select(sample => NextGuess(_samples.IndexOf(sample)))], "refining minima", 1 - (0.3 / (round + 1)));
        }

        _progress?.Report(new("done", 1));
        Sample[] minima = [.. Minima()];
        return new([.. _samples.Select(sample => sample.Point)], Describe(minima), Array.TrueForAll(minima, sample => sample.Converged), [.. Warnings(minima)]);
    }

    /// <summary>The residual changes no faster than b, so a deep dip needs room.</summary>
    private static IEnumerable<ScanPoint> Predict(Sample left, Sample right) => left.Residual + right.Residual > 2 * (right.B - left.B)
        ? []
        : RitzRates.Predict([.. left.Modes, .. right.Modes]).Where(guess => guess.B > left.B && guess.B < right.B);

    /// <summary>The predictions that lie well below the curve so far, and not at a b already solved.</summary>
    private List<double> Promising(IEnumerable<ScanPoint> predictions)
    {
        var chosen = new List<double>();
        foreach (ScanPoint guess in predictions.OrderBy(guess => guess.Residual))
        {
            int right = _samples.FindIndex(sample => sample.B > guess.B);
            if (right < 1)
            {
                continue;
            }

            (Sample below, Sample above) = (_samples[right - 1], _samples[right]);
            double level = below.Residual + ((above.Residual - below.Residual) * (guess.B - below.B) / (above.B - below.B)), apart = Math.Max(guess.Residual, Separation);
            bool known = (IsExact(below.Residual) && guess.B - below.B < apart) || (IsExact(above.Residual) && above.B - guess.B < apart) || chosen.Exists(b => Math.Abs(b - guess.B) < apart);
            if (!known && ((guess.Residual < 0.5 * level && chosen.Count < MostInexact) || IsExact(guess.Residual)))
            {
                chosen.Add(guess.B);
            }
        }

        return chosen;
    }

    private bool IsExact(double residual) => residual <= 1e-10 * _scale;

    private IEnumerable<Sample> Minima()
    {
        // Two exact rates may be neighbours, with nothing solved between them, and round-off may split one into several.
        Sample[] minima =
        [
            .. _samples.Where((own, i) => IsExact(own.Residual)
                ? ReferenceEquals(own, _samples.Where(other => Math.Abs(other.B - own.B) < Separation).MinBy(other => other.B == 0 ? -1 : other.Residual))
                : i > 0 && i + 1 < _samples.Count && _samples[i - 1].Residual > own.Residual && _samples[i + 1].Residual > own.Residual),
        ];
        return minima.OrderBy(sample => sample.Residual).Take(minima.Count(sample => IsExact(sample.Residual)) + MostInexact);
    }

    private IEnumerable<string> Warnings(Sample[] minima)
    {
        if (Array.Exists(minima, sample => !sample.Converged))
        {
            yield return "The solve at some minimum did not converge, so its residual may be too large.";
        }

        if (_samples.Count(sample => sample.Residual < 1e-8 * _scale) > _samples.Count / 2)
        {
            yield return $"Most residuals are at the round-off of the system's typical rate, {Wording.Number(_scale, 2)}, so these minima mean little. The range is too slow for so stiff a system.";
        }

        if (!Array.Exists(minima, sample => sample.Point.Solutions > 0))
        {
            yield return "No b in this range has an exact solution other than a constant. A shallow minimum may belong to the grid and not to the system: "
                + "see whether it deepens and stays in place with more cells, and test its Π on trajectories.";
        }
    }

    /// <summary>Near a minimum the squared residual is a parabola in b. Returns the minimum's own b once that is final.</summary>
    private double NextGuess(int minimum)
    {
        Sample best = _samples[minimum];
        if (IsExact(best.Residual))
        {
            return best.B;
        }

        (Sample left, Sample right) = (_samples[minimum - 1], _samples[minimum + 1]);
        double before = best.B - left.B, after = right.B - best.B;
        double fall = (Math.Pow(left.Residual, 2) - Math.Pow(best.Residual, 2)) / before, rise = (Math.Pow(right.Residual, 2) - Math.Pow(best.Residual, 2)) / after;
        double step = ((fall * after) - (rise * before)) / (2 * (fall + rise));

        // A minimum that is not exact has no sharp place.
        double enough = Math.Max(Resolution, 1e-3 * best.Residual);
        if (Math.Max(before, after) < 100 * enough && Math.Abs(step) < enough)
        {
            return best.B;
        }

        // A far end makes the parabola creep, so bring it in.
        bool lopsided = Math.Max(before, after) > 10 * Math.Min(before, after) || Math.Abs(step) < enough;
        double inwards = Math.CopySign(Math.Min(Math.Max(2 * Math.Abs(step), Math.Sqrt(before * after) / 4), Math.Max(before, after) / 2), after - before);
        return best.B + (lopsided ? inwards : step);
    }

    private ScanPoint[] Describe(Sample[] minima)
    {
        ScanPoint[] exact = [.. minima.Where(sample => sample.Point.Solutions > 0 && sample.B != 0).Select(sample => sample.Point)];
        string? Sum(ScanPoint point) => exact.SelectMany(one => exact
            .Where(other => Math.Abs(one.B) <= Math.Abs(other.B) && Math.Abs(other.B) < Math.Abs(point.B) && Math.Abs(one.B + other.B - point.B) < Separation)
            .Select(other => $"{Wording.Number(one.B)} + {Wording.Number(other.B)}: a product of those solutions has this rate")).FirstOrDefault();
        return
        [
            .. minima
                .Select(sample => sample.B != 0 ? sample.Point with { Note = Sum(sample.Point) }
                    : sample.Point with { Residual = sample.BeyondConstant, Note = sample.Point.Solutions > 0 ? null : "the trivial constant is left out" })
                .OrderBy(point => point.Solutions == 0 ? 1.0 : 0.0).ThenBy(point => point.Solutions == 0 ? point.Residual : Math.Abs(point.B)),
        ];
    }

    private void Solve(List<double> rates, string stage, double fraction)
    {
        _progress?.Report(new(stage, fraction));
        var wanted = new List<double>();
        foreach (double b in rates)
        {
            if (b >= _from && b <= _to && !_samples.Exists(sample => Math.Abs(sample.B - b) < Resolution / 2) && !wanted.Exists(other => Math.Abs(other - b) < Resolution / 2))
            {
                wanted.Add(b);
            }
        }

        bool small = _problem.Space.Unknowns <= SmallProblem;
        var options = new PiOptions { Modes = (int)Math.Min(Modes, _problem.Space.Unknowns), Threads = small ? 1 : _options.Threads, Seed = _options.Seed };
        var solved = new Sample[wanted.Count];
        using var team = new ThreadTeam(small ? Math.Clamp(wanted.Count, 1, _options.Threads ?? Environment.ProcessorCount) : 1, _cancellation);
        team.For(solved.Length, (i, _) =>
        {
            PiSolution solution = new PiProblem(_problem.System, _problem.Space, 0, wanted[i]).Solve(options, null, _cancellation);
            IReadOnlyList<double> residuals = solution.ModeResiduals;
            var point = new ScanPoint(wanted[i], residuals[0]) { Solutions = residuals.Count(IsExact) - (wanted[i] == 0 ? 1 : 0) };
            solved[i] = new(point, residuals.ElementAtOrDefault(1), solution.Converged, [.. solution.Modes.Select(_ritz.Sample)]);
        });
        _samples = [.. _samples.Concat(solved).OrderBy(sample => sample.B)];
    }

    /// <summary>One solve, with its modes as <see cref="RitzRates"/> samples them.</summary>
    private sealed record Sample(ScanPoint Point, double BeyondConstant, bool Converged, double[][] Modes)
    {
        public double B => Point.B;

        public double Residual => Point.Residual;
    }
}
