using FemCoarse.Mesh;
using FemCoarse.Reduction.Sampling;

namespace FemCoarse.Reduction.Pi.Selection;

/// <summary>
/// A seeded sample of real trajectories, on which any field of the problem's domain can be tried as a coarse variable.
/// It is immutable, and safe to share between threads.
/// </summary>
public sealed class AutonomyTest
{
    private const int DomainPointCount = 1024;
    private const int PairCount = 128;
    private const int PilotsForLongTime = 2 * FlowBatch.Lanes;

    /// <summary>A field whose spread is below this part of its size is a constant, which is even.</summary>
    private const double ConstantSpread = 1e-12;

    /// <summary>Draws the starts and follows them to the horizon.</summary>
    /// <exception cref="InvalidInputException">An option is out of range.</exception>
    /// <exception cref="SelectionException">The trajectories leave the domain, blow up or come to rest.</exception>
    /// <exception cref="OperationCanceledException">The token was cancelled.</exception>
    public AutonomyTest(PiProblem problem, SelectionOptions? options = null, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(problem);
        Problem = problem;
        Options = options ?? new();
        Options.Validate(problem.Space.Grid);
        using ThreadTeam team = Options.NewTeam(cancellation);
        var domain = new StateDomain(problem.Space.Grid, problem.Measure);
        try
        {
            Ensemble = new(problem.System, domain, Options.ForEnsemble(problem.B), team);
            DomainPoints = domain.Draw(DomainPointCount, new(Options.Seed, RandomUse.Domain));
        }
        catch (SamplingException failure)
        {
            throw new SelectionException(failure.Message);
        }

        Symmetries = Symmetry.Find(problem.System, domain, DomainPoints);
        Assessor = new(problem, Ensemble, DomainPoints);
        LongTime = Horizons.Long(Ensemble.Flow, Ensemble.HeldOut.Start.Slice(0, PilotsForLongTime), Horizon, team);
    }

    /// <summary>The time T of the closure error.</summary>
    public double Horizon => Ensemble.Horizon;

    /// <summary>
    /// The time for criterion (2): ten horizons, or fewer if most trajectories leave or the system is stiff.
    /// </summary>
    public double LongTime { get; }

    /// <summary>Where the trajectories start. It is never <see cref="Starts.Auto"/>.</summary>
    public Starts Starts => Ensemble.OnAttractor ? Starts.Attractor : Starts.Box;

    /// <summary>The number of trajectories begun, training and held-out ones together.</summary>
    public int Started => Ensemble.Started;

    /// <summary>How many of them left the domain, and were set aside.</summary>
    public int Left => Ensemble.Left;

    /// <summary>How many of them could not be followed, and were set aside.</summary>
    public int BlewUp => Ensemble.BlewUp;

    /// <summary>How many of them had not reached the attractor that most do, and were set aside.</summary>
    public int Lingered => Ensemble.Lingered;

    /// <summary>The number of trajectories that fields are scored on. As many again are kept for training.</summary>
    public int HeldOut => Ensemble.HeldOut.Count;

    /// <summary>The closure of each plain coordinate, which a Π has to beat.</summary>
    public IReadOnlyList<Closure> Coordinates => Assessor.Coordinates;

    /// <summary>The sign symmetries of the vector field, about 0 or about the centre of the domain.</summary>
    public IReadOnlyList<Symmetry> Symmetries { get; }

    internal PiProblem Problem { get; }

    internal SelectionOptions Options { get; }

    internal Ensemble Ensemble { get; }

    internal Assessor Assessor { get; }

    /// <summary>Random states from throughout the domain.</summary>
    internal Cloud DomainPoints { get; }

    /// <summary>Scores a field on the held-out trajectories, and gives the verdict.</summary>
    /// <param name="pi">The field.</param>
    /// <param name="a">The a of the law c' = a + bc that it is held to: 0 for a mode. The b is the problem's.</param>
    public Assessment Assess(SplineField pi, double a = 0)
    {
        using ThreadTeam team = Options.NewTeam(default);
        return Assessor.Assess(Checked(pi), a, team);
    }

    /// <summary>
    /// Criterion (1): the size of a field's odd part under a symmetry, as a part of its standard deviation. It is 0 if
    /// even and 1 if odd.
    /// </summary>
    public double SymmetryDefect(SplineField pi, Symmetry symmetry)
    {
        ArgumentNullException.ThrowIfNull(symmetry);
        using var team = new ThreadTeam(1);
        return SymmetryDefects([Checked(pi)], symmetry, team)[0];
    }

    /// <summary>Criteria (2) and (3): follows pairs of states that are far apart and not mirror images.</summary>
    /// <param name="pi">The field.</param>
    /// <param name="time">How long to follow them.</param>
    /// <param name="matched">Whether each pair starts with equal Π and dΠ/dt, or is unconstrained.</param>
    /// <param name="cancellation">Checked at every step.</param>
    public PairStatistics ComparePairs(
        SplineField pi, double time, bool matched = true, CancellationToken cancellation = default)
    {
        using ThreadTeam team = Options.NewTeam(cancellation);
        return time is > 0 and < double.PositiveInfinity
            ? Compare(new(Problem.System, Checked(pi)), time, matched, PairCount, team)
            : throw new InvalidInputException($"The time must be positive and finite, not {Wording.Number(time)}.");
    }

    /// <summary>Fits c' = Φ(c) on the training trajectories, and tries it on the held-out ones.</summary>
    /// <param name="pi">The field.</param>
    /// <param name="a">The a of the line a + bc that Φ is compared with.</param>
    public CoarseLaw FitLaw(SplineField pi, double a = 0) =>
        new(new Observable(Problem.System, Checked(pi)), a, Problem.B, Ensemble);

    /// <inheritdoc/>
    public override string ToString() =>
        $"{Wording.Count(HeldOut)} held-out trajectories from the {(Ensemble.OnAttractor ? "attractor" : "box")}, "
        + $"to the horizon {Wording.Number(Horizon)}";

    internal PairStatistics Compare(Observable pi, double time, bool matched, int count, ThreadTeam team)
    {
        var finder = new PairFinder(pi, Ensemble, Symmetries);
        return new(pi, finder.Spread, finder.Find(count, matched), time, Ensemble, team);
    }

    internal double[] SymmetryDefects(IReadOnlyList<SplineField> fields, Symmetry symmetry, ThreadTeam team)
    {
        (Cloud points, Cloud images) = symmetry.Pair(DomainPoints);
        double[][] atPoints = Observable.Values(fields, points, team);
        double[][] atImages = Observable.Values(fields, images, team);
        return Statistics.Table(fields.Count, field => OddPart(atPoints[field], atImages[field]));
    }

    private static double OddPart(double[] atPoints, double[] atImages)
    {
        double[] both = [.. atPoints, .. atImages];
        double spread = Statistics.Deviation(both);
        double odd = Statistics.Rms(atPoints.Length, i => (atPoints[i] - atImages[i]) / 2);
        return spread > ConstantSpread * Statistics.Rms(both) ? odd / spread : 0;
    }

    private static bool HaveSameRange(Axis one, Axis other) =>
        one.Min == other.Min && one.Max == other.Max && one.Periodic == other.Periodic;

    private SplineField Checked(SplineField field)
    {
        ArgumentNullException.ThrowIfNull(field);
        IReadOnlyList<Axis> own = Problem.Space.Grid.Axes;
        IReadOnlyList<Axis> given = field.Space.Grid.Axes;
        return own.Count == given.Count && own.Zip(given, HaveSameRange).All(same => same)
            ? field
            : throw new InvalidInputException("The field's domain is not the problem's.");
    }
}
