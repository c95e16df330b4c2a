using FemCoarse.Mesh;
using FemCoarse.Reduction.Sampling;

namespace FemCoarse.Reduction.Pi.Selection;

/// <summary>
/// Scores fields on an ensemble's trajectories. <see cref="VerdictRules"/> says what follows from the scores.
/// </summary>
internal sealed class Assessor
{
    /// <summary>
    /// For starts that fill the domain. A smooth function is flat to second order, so it falls with their extent squared.
    /// </summary>
    private const double LeastVariationInFullDomain = 1e-2;

    /// <summary>
    /// The small variation of an exact solution cannot be the grid's error, so this part of that is enough.
    /// </summary>
    private const double ExactVariationPart = 0.1;

    /// <summary>A field whose spread is below this part of its size is a constant with round-off.</summary>
    private const double ConstantSpread = 1e-9;

    /// <summary>
    /// Rates count as at least this part of what the flow would give a typical field. Without that floor, the round-off
    /// in a conserved coordinate would be measured against itself.
    /// </summary>
    private const double LeastRate = 1e-4;

    private const int StatesForSolves = 128;
    private const int StatesForRates = 512;

    private readonly PiProblem _problem;
    private readonly Ensemble _ensemble;
    private readonly Cloud _domainPoints;
    private readonly Bins[] _coordinateBins;
    private readonly double _speed;

    public Assessor(PiProblem problem, Ensemble ensemble, Cloud domainPoints)
    {
        _problem = problem;
        _ensemble = ensemble;
        _domainPoints = domainPoints;
        (Cloud start, Cloud midway, Cloud end) = ensemble.HeldOut;
        _coordinateBins = new Bins[start.Dimension];
        Coordinates = new Closure[start.Dimension];
        for (int axis = 0; axis < start.Dimension; axis++)
        {
            _coordinateBins[axis] = new Bins(start.Coordinate(axis));
            Coordinates[axis] = new Closure(_coordinateBins[axis], midway.Coordinate(axis), end.Coordinate(axis));
        }

        Metric metric = ensemble.Metric;
        _speed = metric.Speed(problem.System, start.Slice(0, Ensemble.FewestSamples));
        TypicalMove = Math.Max(metric.MedianDistance(start, midway), metric.MedianDistance(start, end));
        double extent = Math.Min(1, metric.Extent / new Metric(metric.Domain, domainPoints).Extent);
        LeastVariation = LeastVariationInFullDomain * extent * extent;
    }

    /// <summary>The closure of each plain coordinate.</summary>
    public Closure[] Coordinates { get; }

    /// <summary>How far a typical state moves within the horizon, in standard deviations of the starts.</summary>
    public double TypicalMove { get; }

    /// <summary>
    /// A Π that varies on the trajectories by less than this part of what it does in the domain is as good as constant.
    /// </summary>
    public double LeastVariation { get; }

    /// <summary>The same for an exact solution.</summary>
    public double LeastExactVariation => ExactVariationPart * LeastVariation;

    /// <summary>Whether a field solves the equation at the training states, be it constant or not.</summary>
    public bool Solves(SplineField field, double a) =>
        RateDefect(field, a, _ensemble.Training.Start.Slice(0, StatesForSolves)) <= VerdictRules.ExactError;

    public Assessment Assess(SplineField field, double a, ThreadTeam team)
    {
        double[] ValuesAt(Cloud cloud) => Observable.Values([field], cloud, team)[0];
        Snapshots states = _ensemble.HeldOut;
        double[] start = ValuesAt(states.Start);
        double[] end = ValuesAt(states.End);
        double endSpread = Statistics.CentralDeviation(end);
        double spread = Math.Max(Statistics.CentralDeviation(start), endSpread);
        double domainSpread = PositiveSpread(ValuesAt(_domainPoints));
        Snapshots some = states.Slice(0, Math.Min(states.Count, StatesForRates));
        var scores = new Assessment(new Closure(new Bins(start), ValuesAt(states.Midway), end))
        {
            Drift = Statistics.Rms(start.Length, i => end[i] - AtHorizon(start[i], a)) / spread,
            RateDefect = RateDefect(field, a, some.Start.Concat(some.End)),
            Variation = spread / domainSpread,
        };
        var rules = new VerdictRules(this, _problem, _ensemble.Horizon, scores)
        {
            A = a,
            Collapses = endSpread < LeastVariation * domainSpread,
            BeyondCoordinate = Array.ConvertAll(_coordinateBins, bins => bins.Unexplained(start).All),
        };
        (Verdict verdict, string explanation) = rules.Decide();
        return scores with { Verdict = verdict, Explanation = explanation };
    }

    private static double PositiveSpread(double[] values) =>
        Math.Max(Statistics.Deviation(values), ConstantSpread * Statistics.Rms(values)) + double.Epsilon;

    /// <summary>Where c' = a + bc leads.</summary>
    private double AtHorizon(double c, double a) =>
        CoarseLaw.Affine(c, a + (_problem.B * c), _problem.B, _ensemble.Horizon);

    private double RateDefect(SplineField field, double a, Cloud states)
    {
        var pi = new Observable(_problem.System, field);
        double[] values = pi.Values(states);
        double[] terms = new double[states.Count];
        double[] rates = Statistics.Table(states.Count, i => pi.Rate(states[i], out terms[i]));
        double residual = Statistics.Rms(states.Count, i => rates[i] - a - (_problem.B * values[i]));
        double floor = (LeastRate * _speed * Statistics.Deviation(values)) + double.Epsilon;
        return residual / (Statistics.Rms(terms) + floor);
    }
}
