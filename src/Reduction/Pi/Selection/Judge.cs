using FemCoarse.Mesh;

namespace FemCoarse.Reduction.Pi.Selection;

/// <summary>Scores fields on some trajectories, and gives the verdict. docs/trust.md explains each rule.</summary>
internal sealed class Judge
{
    private const double ExactError = 1e-5;

    /// <summary>In standard deviations. Over a shorter move, any smooth function predicts itself.</summary>
    private const double LeastMove = 0.25;

    /// <summary>Above it, more than a quarter of the variance is unexplained.</summary>
    private const double WorstUsefulError = 0.5;

    /// <summary>On a limit cycle the search finds patterns in the few percent by which a mode fails to be constant there.</summary>
    private const double RippleMargin = 10;

    private const int RateSamples = 512;

    private readonly PiProblem _problem;
    private readonly Ensemble _ensemble;
    private readonly Cloud _domain;
    private readonly Bins[] _coordinateBins;
    private readonly double _speed;
    private readonly double _move;

    public Judge(PiProblem problem, Ensemble ensemble, Cloud domain)
    {
        (_problem, _ensemble, _domain) = (problem, ensemble, domain);
        (Cloud start, Cloud midway, Cloud end) = ensemble.HeldOut;
        _coordinateBins = [.. problem.System.Variables.Select((_, axis) => new Bins(start.Coordinate(axis)))];
        Coordinates = [.. _coordinateBins.Select((bins, axis) => new Closure(bins, midway.Coordinate(axis), end.Coordinate(axis)))];
        _speed = ensemble.Metric.Speed(problem.System, start.Slice(0, SelectionOptions.FewestSamples));
        _move = Math.Max(ensemble.Metric.MedianDistance(start, midway), ensemble.Metric.MedianDistance(start, end));
    }

    public Closure[] Coordinates { get; }

    /// <summary>Whether a field solves the equation at the training states, be it constant or not.</summary>
    public bool Solves(SplineField field, double a) => RateDefect(new(_problem.System, field), a, _ensemble.Training.Start.Slice(0, 128)) <= ExactError;

    public Assessment Assess(SplineField field, double a, ThreadTeam team)
    {
        Snapshots states = _ensemble.HeldOut;
        double[] Values(Cloud cloud) => Observable.Values([field], cloud, team)[0];
        double[] start = Values(states.Start), end = Values(states.End), everywhere = Values(_domain);
        double before = Statistics.CentralDeviation(start), after = Statistics.CentralDeviation(end);
        double whole = Math.Max(Statistics.Deviation(everywhere), 1e-9 * Statistics.Rms(everywhere)) + double.Epsilon;
        int some = Math.Min(states.Count, RateSamples);
        var scores = new Assessment(new(new Bins(start), Values(states.Midway), end))
        {
            Drift = Statistics.Rms(Statistics.Table(start.Length, i => end[i] - CoarseLaw.Affine(start[i], a + (_problem.B * start[i]), _problem.B, _ensemble.Horizon))) / Math.Max(before, after),
            RateDefect = RateDefect(new(_problem.System, field), a, states.Start.Slice(0, some).Concat(states.End.Slice(0, some))),
            Variation = Math.Max(before, after) / whole,
        };
        double[] beyondCoordinate = Statistics.Table(Coordinates.Length, axis => _coordinateBins[axis].Unexplained(start).All);
        (Verdict verdict, string explanation) = Decide(scores, a, collapses: after < _ensemble.LeastVariation * whole, beyondCoordinate);
        return scores with { Verdict = verdict, Explanation = explanation };
    }

    private static string Short(double value) => Wording.Number(value, 2);

    /// <summary>By a tenth, which is beyond the sampling noise, and by enough to matter: a slow coordinate is nearly closed already.</summary>
    private static bool Beats(double error, double other) => error <= (0.9 * other) - 0.02;

    private (Verdict, string) Decide(Assessment scores, double a, bool collapses, double[] beyondCoordinate)
    {
        Closure closure = scores.Closure;
        IReadOnlyList<string> names = _problem.System.Variables;
        string horizon = Wording.Number(_ensemble.Horizon);
        bool obeys = scores is { Drift: <= ExactError, RateDefect: <= ExactError };
        if (!(scores.Variation >= (obeys ? _ensemble.LeastExactVariation : RippleMargin * _ensemble.LeastVariation)))
        {
            return (Verdict.Trivial, $"Π is nearly constant on the trajectories: outliers aside, it varies there by {Short(scores.Variation)} of what it does in the domain.");
        }

        if (obeys)
        {
            int same = Array.FindIndex(beyondCoordinate, part => part < 0.01);
            return (Verdict.Exact, $"Π obeys c' = a + bc with a = {Wording.Number(a)} and b = {Wording.Number(_problem.B)}: on held-out trajectories it drifts from that law by {Short(scores.Drift)} of its spread."
                + (same < 0 ? "" : $" It is a function of {names[same]} alone.")
                + (collapses ? " It has nearly died away by the horizon, so its closure error may mean little." : ""));
        }

        // A coordinate that closes by itself takes nothing from a Π that nearly solves the equation and says something else.
        bool nearlySolves = scores.RateDefect < 0.05 && closure.Worst < 0.1;
        int rival = -1, best = 0;
        for (int axis = 0; axis < Coordinates.Length; axis++)
        {
            Closure plain = Coordinates[axis];
            bool matches = !Beats(closure.Error, plain.Error) || !Beats(closure.Worst, plain.Worst);
            rival = matches && !(nearlySolves && beyondCoordinate[axis] > 0.3) && (rival < 0 || plain.Error < Coordinates[rival].Error) ? axis : rival;
            best = plain.Error < Coordinates[best].Error ? axis : best;
        }

        string flattered = closure.Worst < 1.25 * closure.Error ? "" : closure.Central > closure.Midway ? $" ({Short(closure.Central)} without its outliers)" : $" ({Short(closure.Midway)} at an earlier time)";
        string error = $"closure error at the horizon {horizon} is {Short(closure.Error)}{flattered}";
        string Against(int axis) => $"{Short(Coordinates[axis].Error)} for {names[axis]}" + (Beats(closure.Error, Coordinates[axis].Error) && axis == rival ? $" (at worst {Short(Coordinates[axis].Worst)})" : "");
        string? fault =
            _move < LeastMove ? $"The horizon {horizon} is too short to tell: a typical state moves by only {Short(_move)} of the spread of the starts, so any smooth function predicts itself. Lengthen it."
            : collapses ? $"By the horizon {horizon}, Π is nearly the same on all trajectories, so there is nothing to predict. Shorten it."
            : names.Count == 1 ? $"With one variable there is nothing to reduce: any monotone Π closes. This one drifts from c' = a + bc by {Short(scores.Drift)} of its spread."
            : rival >= 0 ? $"Π is not clearly better than a plain coordinate: its {error}, against {Against(rival)}."
            : closure.Worst > WorstUsefulError ? $"Π says little about its own future: its {error}, where 1 means nothing at all."
            : closure.Worst > Math.Max(0.1, 3 * closure.Error) ? $"Π owes its score to {(closure.Central > closure.Midway ? "a few outliers" : "this one horizon")}: its {error}."
            : null;
        return fault is not null ? (Verdict.Trivial, fault) : (Verdict.Approximate,
            $"Π predicts its own future, but not exactly: its {error}, against {Against(best)}, the best plain coordinate. It drifts from c' = a + bc by {Short(scores.Drift)} of its spread."
            + (scores.Drift > 100 * ExactError ? "" : $" Its rate is off by {Short(scores.RateDefect)}; more cells may bring both below {Short(ExactError)}, which counts as exact."));
    }

    private double RateDefect(Observable pi, double a, Cloud states)
    {
        double[] values = pi.Values(states), terms = new double[states.Count];
        double[] residuals = Statistics.Table(states.Count, i => pi.Rate(states[i], out terms[i]) - a - (_problem.B * values[i]));

        // Without the floor, the round-off in a conserved coordinate would be measured against itself.
        return Statistics.Rms(residuals) / (Statistics.Rms(terms) + (1e-4 * _speed * Statistics.Deviation(values)) + double.Epsilon);
    }
}
