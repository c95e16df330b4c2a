using FemCoarse.Assembly;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Finding.Fitting;
using FemCoarse.Reduction.Finding.Surveying;
using FemCoarse.Reduction.Sampling;
using FemCoarse.Systems;

namespace FemCoarse.Reduction.Finding.Basins;

/// <summary>Chooses the cells for an attractor: the whole box if that can be resolved, and else ever closer ones.</summary>
internal sealed class BasinCovers(OdeSystem system, Linearisation attractor, Portrait portrait, Measure region, Search search)
{
    /// <summary>The steps of all trajectories of one cover, which take a few seconds.</summary>
    private const double MostSteps = 2.5e8;
    private const double MostPoints = 400_000;

    /// <summary>If fewer points can be afforded, nothing will be resolved.</summary>
    private const double FewestPoints = 10_000;

    private const int PilotStates = 64;

    /// <summary>With more variables, no affordable grid on a box resolves a phase.</summary>
    private const int MostVariablesOfBox = 3;

    /// <summary>The whole box is worth a response curve so many times worse than a good one.</summary>
    private const double BoxAllowance = 4;

    /// <summary>Across a cell of the first tube the phase turns by at most this, and each next tube is so much finer.</summary>
    private const double FirstAngle = 0.4;
    private const double TubeGrowth = 1.7;
    private const int Tubes = 4;
    private const int FewestTubeCells = 8;
    private const int MostTubeCells = 2048;

    /// <summary>Beside the cycle, an axis may matter far more than on it. So each gets this part of the most cells.</summary>
    private const double LeastShare = 0.6;

    /// <summary>A tube is all surface, so its splines overlap this part as many others as those of a solid do.</summary>
    private const double ThinPart = 0.16;

    private const int Zooms = 4;
    private const double Zoom = 3;

    private readonly Tracer _tracer = new(system, attractor, [.. portrait.Destinations.Except([attractor.Set])], portrait.Box, search.Team);

    /// <summary>Null if trajectories take too many steps to reach the attractor.</summary>
    public BasinCover? Best()
    {
        FindScope over = search.Options.Over;
        bool triesBox = over == FindScope.Domain
            || (over == FindScope.Auto && (attractor.Set is Equilibrium || system.Dimension <= MostVariablesOfBox));
        BasinCover? best = triesBox ? OfBox(portrait.Box, FindScope.Domain) : null;
        if (over == FindScope.Domain || best?.Shortfall <= (attractor.Set is Cycle ? BoxAllowance : 1))
        {
            return best;
        }

        foreach (BasinCover closer in attractor.Set is Cycle cycle ? FinerTubes(cycle) : SmallerBoxes())
        {
            best = best?.Shortfall <= closer.Shortfall ? best : closer;
            if (best.Shortfall <= 1)
            {
                break;
            }
        }

        return best;
    }

    private double AffordablePoints(Cloud pilot)
    {
        _tracer.Trace(pilot);
        return Math.Min(MostPoints, MostSteps / _tracer.StepsPerState);
    }

    private BasinCover? OfBox(Grid box, FindScope scope)
    {
        var domain = new StateDomain(box, region);
        double points = AffordablePoints(domain.Draw(PilotStates, search.Random(RandomUse.Pilot)));
        return points < FewestPoints ? null : new(GaussCells.Filling(system, domain, points, search), scope, attractor, _tracer, search);
    }

    private IEnumerable<BasinCover> SmallerBoxes()
    {
        double[] centre = attractor.Set.States;
        for (int zoom = 1; zoom <= Zooms && portrait.Box.Contains(centre) && region.Contains(centre); zoom++)
        {
            Axis Around(Axis whole, int axis)
            {
                double reach = whole.Length / 2 / Math.Pow(Zoom, zoom);
                double middle = portrait.Box.Wrap(centre)[axis];
                return new(Math.Max(whole.Min, middle - reach), Math.Min(whole.Max, middle + reach), 1);
            }

            if (OfBox(new([.. portrait.Box.Axes.Select(Around)]), FindScope.Attractor) is { } cover)
            {
                yield return cover;
            }
        }
    }

    private IEnumerable<BasinCover> FinerTubes(Cycle cycle)
    {
        const int MostVariablesOfQuadratics = 5;
        int dimension = system.Dimension;
        int degree = search.Options.Degree ?? (dimension <= MostVariablesOfBox ? 3 : dimension <= MostVariablesOfQuadratics ? 2 : 1);
        Grid box = cycle.Surroundings(cycle.Scales.Angles(portrait.Box), margin: 0.1);
        double perCell = Math.Pow(degree + 1, dimension);
        if (search.Options.CellsOf(dimension) is { } given)
        {
            SplineSpace asked = Resolution.Space(box, given, degree);
            GaussCells.RequireRoom(perCell * given.Sum(cells => (double)cells), asked, search.Options);
            yield return OfTube(asked, Tube.Around(cycle, asked));
            yield break;
        }

        SplineSpace Space(double[] cells, double factor) => Resolution.Space(
            box, Array.ConvertAll(cells, own => (int)Math.Clamp(factor * own, FewestTubeCells, MostTubeCells)), degree);

        // States of one cell keep step with each other, so they take far fewer steps than the pilot's, which are spread out.
        const double PilotSurplus = 3;
        double[] needed = Tube.CellsFor(FirstAngle, cycle, box);
        double[] wanted = Array.ConvertAll(needed, own => Math.Max(own, LeastShare * needed.Max()));
        double points = PilotSurplus * AffordablePoints(Beside(cycle, 1 / wanted.Max()));
        double Load(double factor)
        {
            SplineSpace space = Space(wanted, factor);
            var tube = new TouchedSplines(new(space), Tube.Around(cycle, space));
            return Math.Max(tube.Cells.Length * perCell / points, ThinPart * Resolution.Load(space, tube.Count, search.Options));
        }

        // The load of a tube grows in proportion to its cells, so one trial tells the finest that can be afforded.
        double first = Math.Min(1, MostTubeCells / wanted.Max());
        double finest = Math.Min(first / Load(first), MostTubeCells / wanted.Max());
        for (int level = 0; level < Tubes && finest > first / Math.Pow(TubeGrowth, 2); level++)
        {
            double factor = first * Math.Pow(TubeGrowth, level);
            SplineSpace space = Space(wanted, Math.Min(factor, finest));
            yield return OfTube(space, Tube.Around(cycle, space));
            if (finest < Math.Sqrt(TubeGrowth) * factor)
            {
                yield break;
            }
        }
    }

    private BasinCover OfTube(SplineSpace space, long[] tube) =>
        new(new(system, space, tube, region, search), FindScope.Attractor, attractor, _tracer, search);

    /// <summary>States that are up to a part of the scales off a cycle.</summary>
    private Cloud Beside(Cycle cycle, double reach)
    {
        double[] offsets = search.Random(RandomUse.Pilot).Numbers(PilotStates * system.Dimension);
        double[] sizes = cycle.Scales.Sizes;
        double[] states = cycle.Curve.Evenly(PilotStates);
        return new(system.Dimension, [.. states.Select((x, i) => x + (reach * offsets[i] * sizes[i % sizes.Length]))]);
    }
}
