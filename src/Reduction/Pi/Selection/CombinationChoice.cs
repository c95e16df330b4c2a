using FemCoarse.Mesh;
using FemCoarse.Reduction.Sampling;
using FemCoarse.Solvers.Dense;
using static FemCoarse.Runtime.SmallMatrix;

namespace FemCoarse.Reduction.Pi.Selection;

/// <summary>
/// Chooses Π on the training trajectories: among the exact solutions if one of them varies there, and else by its closure
/// error. A combination is an array of weights, one for each candidate field, and a basis is an array of combinations.
/// </summary>
internal sealed class CombinationChoice
{
    /// <summary>The search costs the square of this, and higher modes add little.</summary>
    private const int MostModes = 48;

    /// <summary>A combination whose odd part has a smaller mean square than this counts as even.</summary>
    private const double MostOddPart = 0.01;

    private const int ParityPoints = 256;

    /// <summary>An even Π is preferred while its error is at most this many times the best.</summary>
    private const double EvenPremium = 1.15;

    /// <summary>A smaller share of the particular solution is round-off, and its sign means nothing.</summary>
    private const double LeastParticularShare = 1e-9;

    /// <summary>
    /// The least share of a particular solution that carries values on walls, so that those still matter.
    /// </summary>
    private const double LeastWallShare = 0.01;

    private readonly PiSolution _solution;
    private readonly AutonomyTest _test;
    private readonly ThreadTeam _team;
    private readonly int _modes;

    /// <summary>The modes, then the particular solution if it is more than a constant and null modes.</summary>
    private readonly SplineField[] _fields;

    /// <summary>The basis that gives each field alone, with a root mean square of 1 in the domain.</summary>
    private readonly double[][] _normalised;

    private readonly CandidateSamples _samples;

    public CombinationChoice(PiSolution solution, AutonomyTest test, ThreadTeam team)
    {
        _solution = solution;
        _test = test;
        _team = team;
        _modes = Math.Min(MostModes, solution.Modes.Count);
        _fields = [.. solution.Modes.Take(_modes)];
        double particularSize = ParticularSize();
        if (particularSize > 0)
        {
            _fields = [.. _fields, solution.Particular];
        }

        _normalised = Identity(_fields.Length);
        if (HasParticular)
        {
            _normalised[^1][^1] = 1 / particularSize;
        }

        _samples = CandidateSamples.Of(_fields, test.Ensemble.Training, team);
    }

    private bool HasParticular => _fields.Length > _modes;

    private Parity Parity => _test.Symmetries.Count == 0 ? Parity.Any : _test.Options.Parity;

    private bool TriesEven => Parity != Parity.Any;

    private bool AllowsOdd => Parity != Parity.Even;

    /// <exception cref="SelectionException">No candidate varies on the trajectories.</exception>
    public FieldCombination Choose() => ExactParticular() ?? ExactModes() ?? LeastClosureError();

    /// <summary>
    /// The weights that give a variance of 1, and a positive value on the first trajectory. Round-off decides the sign of
    /// an eigenvector, and would otherwise decide where the search starts.
    /// </summary>
    private static double[] Whitened(PrincipalDirection direction, double[][] samples)
    {
        double first = Vectors.Dot(direction.Weights, Array.ConvertAll(samples, row => row[0]));
        return Vectors.Scaled(direction.Weights, Math.CopySign(1 / Math.Sqrt(direction.MeanSquare), first));
    }

    /// <summary>
    /// The combinations of some samples that have a variance of 1, without those that vary by less than the least.
    /// </summary>
    private static double[][] Whitening(double[][] samples, double least) =>
    [
        .. PrincipalDirection.Of(samples)
            .Where(direction => Math.Sqrt(direction.MeanSquare) > least)
            .Select(direction => Whitened(direction, samples)),
    ];

    /// <summary>It is 0 where the particular solution is no candidate.</summary>
    private double ParticularSize() => Candidates.ParticularIsConstant(_solution.Problem)
        ? 0
        : Statistics.Rms(Observable.Values([_solution.Particular], _test.DomainPoints, _team)[0]);

    private FieldCombination? ExactParticular()
    {
        if (!HasParticular || !_test.Assessor.Solves(_solution.Particular, _solution.Problem.A))
        {
            return null;
        }

        double[][] particular = [_normalised[^1]];
        bool even = TriesEven && EvenPart(particular).Length > 0;
        bool usable = (even || AllowsOdd) && MostVaried(particular) is not null;
        return usable ? Finish(Vectors.Unit(_modes, _fields.Length), even) : null;
    }

    private FieldCombination? ExactModes()
    {
        double[][] exact = [.. _normalised.Take(_modes).Where((_, mode) => _test.Assessor.Solves(_fields[mode], 0))];
        if (_solution.Problem.B == 0 && Unfolded(AllowsOdd ? exact : EvenPart(exact)) is { } integral)
        {
            return Finish(integral, TriesEven && EvenPart([integral]).Length > 0);
        }

        if (TriesEven && MostVaried(EvenPart(exact)) is { } even)
        {
            return Finish(even, even: true);
        }

        return AllowsOdd && MostVaried(exact) is { } any ? Finish(any, even: false) : null;
    }

    private FieldCombination LeastClosureError()
    {
        ScoredWeights? even = TriesEven ? Search(EvenPart(_normalised)) : null;
        ScoredWeights? any = AllowsOdd ? Search(_normalised) : null;
        if (even is not null && (any is null || even.Error <= EvenPremium * any.Error))
        {
            return Finish(even.Weights, even: true);
        }

        return any is not null ? Finish(any.Weights, even: false) : throw NothingVaries();
    }

    private SelectionException NothingVaries() => new(
        $"Every {(AllowsOdd ? "" : "even ")}candidate for Π is constant, or nearly so by the horizon "
        + $"{Wording.Number(_test.Horizon)}, which is trivial. "
        + "Ask for more modes, or choose a horizon and starts for which the trajectories stay apart.");

    /// <summary>A basis of the even combinations. Modes that share an eigenvalue may each be of mixed parity.</summary>
    private double[][] EvenPart(double[][] basis)
    {
        double[][] oddParts = Zeros(_fields.Length, 0);
        foreach (Symmetry symmetry in _test.Symmetries)
        {
            (Cloud points, Cloud images) = symmetry.Pair(_test.DomainPoints.Slice(0, ParityPoints));
            double[][] atPoints = Observable.Values(_fields, points, _team);
            double[][] atImages = Observable.Values(_fields, images, _team);
            oddParts = SideBySide(oddParts, Difference(atPoints, atImages));
        }

        IEnumerable<double[]> even = PrincipalDirection.Of(Multiply(basis, oddParts))
            .Where(direction => direction.MeanSquare < MostOddPart)
            .Select(direction => direction.Weights);
        return Multiply([.. even], basis);
    }

    /// <summary>
    /// Any function of an integral is one too, but one that folds gives two level sets one value. The combination that bends
    /// least for its variation does not. It has a root mean square of 1 in the domain.
    /// </summary>
    private double[]? Unfolded(double[][] basis)
    {
        double[][] samples = Multiply(basis, SideBySide(_samples.Start, _samples.End));
        double[][] varying = basis.Length == 0 ? [] : Whitening(samples, _test.Assessor.LeastExactVariation);
        if (varying.Length == 0)
        {
            return null;
        }

        double[][] whitened = Multiply(varying, basis);
        double[] weights = Combine(PrincipalDirection.Of(Multiply(whitened, SecondDifferences()))[0].Weights, varying);
        return Combine(Vectors.Normalised(weights), basis);
    }

    /// <summary>
    /// Of each field, along short chords from the starts towards other starts. A chord that leaves the region is left
    /// out.
    /// </summary>
    private double[][] SecondDifferences()
    {
        const double Chord = 0.1;
        StateDomain domain = _test.Ensemble.Flow.Domain;
        Cloud starts = _test.Ensemble.Training.Start;
        Cloud Along(double part) => new(starts.Dimension, Statistics.Table(starts.Coordinates.Length - starts.Dimension, entry =>
            double.Lerp(starts.Coordinates[entry], starts.Coordinates[entry + starts.Dimension], part)));
        Cloud[] points = [Along(0), Along(Chord / 2), Along(Chord)];
        bool IsInside(int chord) => domain.Contains(points[1][chord]) && domain.Contains(points[2][chord]);
        double[][][] values = Array.ConvertAll(points, cloud => Observable.Values(_fields, cloud.Where(IsInside), _team));
        return Difference(Difference(values[2], values[1]), Difference(values[1], values[0]));
    }

    /// <summary>Exact solutions all close equally well, so take the one that tells the trajectories apart best.</summary>
    private double[]? MostVaried(double[][] basis)
    {
        if (basis.Length == 0)
        {
            return null;
        }

        PrincipalDirection widest = PrincipalDirection.Of(Multiply(basis, SideBySide(_samples.Start, _samples.End)))[^1];
        return Math.Sqrt(widest.MeanSquare) > _test.Assessor.LeastExactVariation ? Combine(widest.Weights, basis) : null;
    }

    /// <summary>
    /// Leaves out what is nearly constant on the trajectories, which scaling to variance 1 would turn into noise.
    /// </summary>
    private ScoredWeights? Search(double[][] basis)
    {
        double[][] whitening = Whitening(Multiply(basis, _samples.End), _test.Assessor.LeastVariation);
        if (whitening.Length == 0)
        {
            return null;
        }

        var search = new ClosureSearch(_samples.Combined(Multiply(whitening, basis)));
        ScoredWeights best = search.Run(_test.Options.Seed, _team);
        double[] inBasis = Vectors.Normalised(Combine(best.Weights, whitening));
        return best with { Weights = Combine(inBasis, basis) };
    }

    /// <summary>Fixes the sign and the scale, and adds the particular solution if that is a constant.</summary>
    private FieldCombination Finish(double[] weights, bool even)
    {
        double[] scaled = Vectors.Scaled(weights, Sign(weights));
        if (HasParticular && Candidates.HasWallValues(_solution))
        {
            // Only with the weight 1 does the particular solution give Π the values on the walls.
            Vectors.Scale(1 / Math.Max(scaled[^1], LeastWallShare * _normalised[^1][^1]), scaled);
            scaled[^1] = 1;
            even = even && EvenPart([_normalised[^1]]).Length > 0;
        }

        double[] modeWeights = Statistics.Table(_solution.Modes.Count, mode => mode < _modes ? scaled[mode] : 0);
        PiProblem problem = _solution.Problem;
        double shift = Candidates.ParticularIsConstant(problem) ? -problem.A / problem.B : 0;
        return new(HasParticular ? scaled[^1] : 0, modeWeights, shift, even);
    }

    /// <summary>The sign that makes the weight of the particular solution positive, or else the largest weight.</summary>
    private int Sign(double[] weights)
    {
        if (HasParticular && Math.Abs(weights[^1]) > LeastParticularShare * _normalised[^1][^1])
        {
            return Math.Sign(weights[^1]);
        }

        return weights.Max() >= -weights.Min() ? 1 : -1;
    }
}
