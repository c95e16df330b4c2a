using FemCoarse.Mesh;

namespace FemCoarse.Reduction.Plim;

/// <summary>Tiles a region of the slow variables with unpinned patches on a start's branch, halving each tile that fails.</summary>
internal sealed class RegionCover(Atlas atlas, PlimStart start, Relaxation relaxation, IProgress<SolveProgress>? progress, CancellationToken cancellation)
{
    private const int MostHalvings = 10;

    private readonly AugmentedSystem _augmented = atlas.Augmented;
    private readonly int[] _coordinates = atlas.Augmented.UnpinnedAxes;

    /// <summary>Returns the part of the region that was covered.</summary>
    public double Run(Grid region)
    {
        Extent extent = start.Extent.Copy();
        _augmented.Include(extent, relaxation.State.With(_augmented.Slow, axis => region.Axes[axis].Min));
        _augmented.Include(extent, relaxation.State.With(_augmented.Slow, axis => region.Axes[axis].Max));
        using var maker = new PatchMaker(start.Problem, _augmented, atlas.Options, extent, cancellation);
        var tiles = new Queue<((double Min, double Max)[] Box, int Halvings)>(Tiles(region).Select(box => (box, 0)));
        (double whole, double missed, double done, int limit) = (tiles.Count, 0, 0, (int)Math.Min(int.MaxValue, (long)atlas.Stored.Count + atlas.Options.MaxPatches));
        while (tiles.TryDequeue(out ((double Min, double Max)[] Box, int Halvings) tile))
        {
            ((double Min, double Max)[] box, int halvings) = tile;
            double share = Math.ScaleB(1 / whole, -halvings);
            List<double[]> states = atlas.Stored.Count < limit ? Probe(box, maker.Scales) : [];
            if (states.Count > 1 << box.Length && (IsStored(states, maker.Scales) || TrySolve(box, states, maker, extent)))
            {
                progress?.Report(new("covering the region", done += share));
            }
            else if (states.Count == 0 || halvings == MostHalvings)
            {
                (missed, done) = (missed + share, done + share);
            }
            else
            {
                int axis = halvings % box.Length;
                double middle = (box[axis].Min + box[axis].Max) / 2;
                tiles.Enqueue(([.. box[..axis], (box[axis].Min, middle), .. box[(axis + 1)..]], halvings + 1));
                tiles.Enqueue(([.. box[..axis], (middle, box[axis].Max), .. box[(axis + 1)..]], halvings + 1));
            }
        }

        return Math.Max(0, 1 - missed);
    }

    private static IEnumerable<(double Min, double Max)[]> Tiles(Grid region) => region.Axes.Aggregate(
        (IEnumerable<(double Min, double Max)[]>)[[]],
        (boxes, axis) => Enumerable.Range(0, axis.Cells).SelectMany(cell => boxes.Select(box => ((double, double)[])[.. box, (axis.CoordinateAt(cell), axis.CoordinateAt(cell + 1))])));

    /// <summary>The states on the branch at the centre of a box and then at its corners, of those that the branch reaches.</summary>
    private List<double[]> Probe((double Min, double Max)[] box, double[] scales)
    {
        cancellation.ThrowIfCancellationRequested();
        var lift = new BranchLift(start.Problem, _augmented, scales);
        return [.. Enumerable.Range(-1, (1 << box.Length) + 1)
            .Select(corner => relaxation.State.With(_augmented.Slow, axis => double.Lerp(box[axis].Min, box[axis].Max, corner < 0 ? 0.5 : (corner >> axis) & 1)))
            .Select(coarse => lift.Lift(relaxation.Seed, coarse)).OfType<double[]>().Select(WithAverages)];
    }

    /// <summary>Gives each average about the value that a run would have there: the start's, plus the change of its observable.</summary>
    private double[] WithAverages(double[] state)
    {
        double[] here = new double[_augmented.Averages.Length], first = new double[here.Length];
        start.Problem.Observables.Evaluate(state.AsSpan(0, _augmented.Fine), here);
        start.Problem.Observables.Evaluate(relaxation.Seed, first);
        return state.With(_augmented.Averages, k => start.Averages[k] + here[k] - first[k]);
    }

    private bool IsStored(List<double[]> states, double[] scales) => atlas.Stored.Exists(patch =>
        !patch.Pinned && patch.Residual <= atlas.Options.Tolerance && states.TrueForAll(patch.Admits)
        && new BranchLift(start.Problem, _augmented, scales).Agree(patch.Project(states[0]), states[0]));

    private bool TrySolve((double Min, double Max)[] tile, List<double[]> states, PatchMaker maker, Extent extent)
    {
        states.ForEach(state => _augmented.Include(extent, state));
        IEnumerable<(double, double)> averages = _coordinates[..^tile.Length].Select(index => (states.Min(state => state[index]), states.Max(state => state[index])));
        double time = Boxes.CrossingTime(_augmented.System, _augmented.Slow, new([.. tile.Select(range => new Axis(range.Min, range.Max, 1))]), states);
        if (maker.OnBranch(states[0], maker.Widened([.. averages, .. tile], _coordinates), time) is not { Converged: true } patch)
        {
            return false;
        }

        atlas.Stored.Add(patch);
        return true;
    }
}
