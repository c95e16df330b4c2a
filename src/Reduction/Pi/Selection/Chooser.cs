using FemCoarse.Mesh;
using FemCoarse.Solvers.Dense;

namespace FemCoarse.Reduction.Pi.Selection;

/// <summary>Π = ParticularWeight·x_part + Σ ModeWeights[j]·v_j + Shift.</summary>
internal sealed record Choice(double ParticularWeight, double[] ModeWeights, double Shift, bool Even);

/// <summary>Chooses Π on the training trajectories: among the exact solutions if one of them varies there, and else by its closure error.</summary>
internal sealed class Chooser
{
    /// <summary>The search costs the square of this, and higher modes add little.</summary>
    private const int MostModes = 48;

    /// <summary>A combination whose odd part has a smaller mean square than this counts as even.</summary>
    private const double EvenEnough = 0.01;

    private readonly PiSolution _solution;
    private readonly AutonomyTest _test;
    private readonly ThreadTeam _team;

    /// <summary>The modes, then the particular solution if it is more than a constant and null modes.</summary>
    private readonly SplineField[] _fields;

    /// <summary>The weights that give each field alone, with a root mean square of 1 in the domain.</summary>
    private readonly double[][] _normalised;

    private readonly double[][] _start;
    private readonly double[][] _midway;
    private readonly double[][] _end;
    private readonly int _modes;

    public Chooser(PiSolution solution, AutonomyTest test, ThreadTeam team)
    {
        (_solution, _test, _team, _modes) = (solution, test, team, Math.Min(MostModes, solution.Modes.Count));
        double size = solution.Problem.B == 0 ? Statistics.Rms(Observable.Values([solution.Particular], test.Domain, team)[0]) : 0;
        _fields = [.. solution.Modes.Take(_modes), .. size > 0 ? [solution.Particular] : Array.Empty<SplineField>()];
        _normalised = SmallMatrix.Identity(_fields.Length);
        _normalised[^1][^1] = size > 0 ? 1 / size : 1;
        double[][] Centred(Cloud states) => Array.ConvertAll(Observable.Values(_fields, states, team), Statistics.Centred);
        (_start, _midway, _end) = (Centred(test.Ensemble.Training.Start), Centred(test.Ensemble.Training.Midway), Centred(test.Ensemble.Training.End));
    }

    private Parity Parity => _test.Symmetries.Count == 0 ? Parity.Any : _test.Options.Parity;

    /// <exception cref="SelectionException">No candidate varies on the trajectories.</exception>
    public Choice Choose()
    {
        double[][] exact = [.. _normalised.Where((_, j) => j < _modes && _test.Judge.Solves(_fields[j], 0))];
        if (_fields.Length > _modes && _test.Judge.Solves(_solution.Particular, _solution.Problem.A) && MostVaried([_normalised[^1]]) is not null
            && (Parity != Parity.Even || EvenPart([_normalised[^1]]).Length > 0))
        {
            return Finish(SmallMatrix.Identity(_fields.Length)[^1], Parity != Parity.Any && EvenPart([_normalised[^1]]).Length > 0);
        }

        if (Parity != Parity.Any && MostVaried(EvenPart(exact)) is { } evenExact)
        {
            return Finish(evenExact, even: true);
        }

        if (Parity != Parity.Even && MostVaried(exact) is { } anyExact)
        {
            return Finish(anyExact, even: false);
        }

        Blend? even = Parity == Parity.Any ? null : Search(EvenPart(_normalised)), any = Parity == Parity.Even ? null : Search(_normalised);
        return even is not null && !(even.Error > 1.15 * any?.Error) ? Finish(even.Weights, even: true) : Finish((any ?? throw NothingVaries()).Weights, even: false);
    }

    private SelectionException NothingVaries() => new(
        $"Every {(Parity == Parity.Even ? "even " : "")}candidate for Π is constant, or nearly so by the horizon {Wording.Number(_test.Horizon)}, which is trivial. "
        + "Ask for more modes, or choose a horizon and starts for which the trajectories stay apart.");

    /// <summary>The even combinations. Modes that share an eigenvalue may each be of mixed parity.</summary>
    private double[][] EvenPart(double[][] basis)
    {
        double[][] odd = SmallMatrix.Zeros(_fields.Length, 0);
        foreach (Symmetry symmetry in _test.Symmetries)
        {
            (Cloud points, Cloud images) = symmetry.Pair(_test.Domain.Slice(0, 256));
            double[][] difference = Directions.Add(Observable.Values(_fields, points, _team), -1, Observable.Values(_fields, images, _team));
            odd = [.. odd.Select((row, j) => (double[])[.. row, .. difference[j]])];
        }

        return Directions.Mix([.. Directions.Of(Directions.Mix(basis, odd)).Where(direction => direction.Value < EvenEnough).Select(direction => direction.Vector)], basis);
    }

    /// <summary>Exact solutions all close equally well, so take the one that tells the trajectories apart best.</summary>
    private double[]? MostVaried(double[][] basis)
    {
        double[][] both = [.. _start.Select((row, j) => (double[])[.. row, .. _end[j]])];
        return Directions.Of(Directions.Mix(basis, both)) is [.., Direction widest] && Math.Sqrt(widest.Value) > _test.Ensemble.LeastExactVariation ? Directions.Mix(widest.Vector, basis) : null;
    }

    /// <summary>Leaves out what is nearly constant on the trajectories, which scaling to variance 1 would turn into noise.</summary>
    private Blend? Search(double[][] basis)
    {
        double[][] sphere = [.. Directions.Of(Directions.Mix(basis, _end)).Where(direction => Math.Sqrt(direction.Value) > _test.Ensemble.LeastVariation)
            .Select(direction => Vectors.Scaled(direction.Vector, 1 / Math.Sqrt(direction.Value)))];
        if (sphere.Length == 0)
        {
            return null;
        }

        double[][] weights = Directions.Mix(sphere, basis);
        Blend best = new ClosureSearch(Directions.Mix(weights, _start), Directions.Mix(weights, _midway), Directions.Mix(weights, _end)).Run(_test.Options.Seed, _team);
        return best with { Weights = Directions.Mix(Vectors.Normalised(Directions.Mix(best.Weights, sphere)), basis) };
    }

    /// <summary>Fixes the sign, and for b ≠ 0 adds the constant that makes a the problem's.</summary>
    private Choice Finish(double[] weights, bool even)
    {
        double particular = _fields.Length > _modes ? weights[^1] : 0;
        double sign = Math.Abs(particular) > 1e-9 * _normalised[^1][^1] ? Math.Sign(particular) : weights.Max() >= -weights.Min() ? 1 : -1;
        PiProblem problem = _solution.Problem;
        return new(sign * particular, Statistics.Table(_solution.Modes.Count, j => j < _modes ? sign * weights[j] : 0), problem.B == 0 ? 0 : -problem.A / problem.B, even);
    }
}
