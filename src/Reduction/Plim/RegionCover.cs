using FemCoarse.Mesh;

namespace FemCoarse.Reduction.Plim;

/// <summary>
/// Tiles a region of the slow variables with unpinned patches on a start's branch, halving each tile that fails. It
/// reads the atlas and leaves it unchanged.
/// </summary>
internal sealed class RegionCover(Atlas atlas, PlimStart start, BranchStart branch, CancellationToken cancellation)
    : IDisposable
{
    /// <summary>A tile that still fails at a thousandth of its first size is given up.</summary>
    private const int MostHalvings = 10;

    private readonly AugmentedSystem _augmented = atlas.Augmented;
    private readonly PatchMaker _maker = new(start, atlas.Augmented, atlas.Options, cancellation);
    private readonly List<ManifoldPatch> _built = [];

    /// <summary>The patches that this cover has built.</summary>
    public IReadOnlyList<ManifoldPatch> Built => _built;

    /// <summary>Returns the part of the region that was covered.</summary>
    public double Run(Grid region, IProgress<SolveProgress>? progress)
    {
        double[] lowest = branch.State.With(_augmented.Slow, axis => region.Axes[axis].Min);
        double[] highest = branch.State.With(_augmented.Slow, axis => region.Axes[axis].Max);
        _maker.ScalesReaching(lowest, highest);

        var tiles = new Queue<Tile>(CellsOf(region).Select(box => new Tile(box, Halvings: 0)));
        double firstShare = 1.0 / tiles.Count;
        double covered = 0;
        double missed = 0;
        while (tiles.TryDequeue(out Tile? tile))
        {
            double share = Math.ScaleB(firstShare, -tile.Halvings);
            List<double[]> states = _built.Count < atlas.Options.MaxPatches ? BranchStatesIn(tile) : [];
            bool spansTile = states.Count == tile.Corners + 1;
            if (spansTile && (IsCovered(states) || TryBuild(tile, states)))
            {
                covered += share;
                progress?.Report(new("covering the region", covered + missed));
            }
            else if (states.Count == 0 || tile.Halvings == MostHalvings)
            {
                missed += share;
            }
            else
            {
                tiles.Enqueue(tile.Half(isUpper: false));
                tiles.Enqueue(tile.Half(isUpper: true));
            }
        }

        return Math.Max(0, 1 - missed);
    }

    public void Dispose() => _maker.Dispose();

    /// <summary>The box of each cell, with the first axis fastest.</summary>
    private static List<Bounds[]> CellsOf(Grid region)
    {
        List<Bounds[]> boxes = [[]];
        foreach (Axis axis in region.Axes)
        {
            List<Bounds[]> inner = boxes;
            boxes = [];
            for (int cell = 0; cell < axis.Cells; cell++)
            {
                var side = new Bounds(axis.CoordinateAt(cell), axis.CoordinateAt(cell + 1));
                boxes.AddRange(inner.ConvertAll<Bounds[]>(box => [.. box, side]));
            }
        }

        return boxes;
    }

    /// <summary>
    /// The states on the branch at the centre of a tile and then at its corners, of those that the branch reaches.
    /// </summary>
    private List<double[]> BranchStatesIn(Tile tile)
    {
        cancellation.ThrowIfCancellationRequested();
        var lift = new BranchLift(start.Problem, _augmented, _maker.Scales());
        List<double[]> states = [];
        foreach (double[] point in tile.CentreAndCorners())
        {
            if (lift.Lift(branch.Rest, branch.State.With(_augmented.Slow, axis => point[axis])) is { } state)
            {
                states.Add(WithAverages(state));
            }
        }

        return states;
    }

    /// <summary>
    /// Gives each average about the value that a run would have there: the start's, plus the change of its observable.
    /// </summary>
    private double[] WithAverages(double[] state)
    {
        double[] here = new double[_augmented.Averages.Length];
        double[] atStart = new double[here.Length];
        start.Problem.Observables.Evaluate(state.AsSpan(0, _augmented.Fine), here);
        start.Problem.Observables.Evaluate(branch.Rest, atStart);
        return state.With(_augmented.Averages, k => start.Averages[k] + here[k] - atStart[k]);
    }

    /// <summary>Whether one patch on this branch holds all the states already.</summary>
    private bool IsCovered(List<double[]> states)
    {
        var lift = new BranchLift(start.Problem, _augmented, _maker.Scales());
        return atlas.Patches.Concat(_built).Any(patch =>
            !patch.Pinned
            && patch.Residual <= atlas.Options.Tolerance
            && states.TrueForAll(patch.Admits)
            && lift.Agree(patch.Project(states[0]), states[0]));
    }

    private bool TryBuild(Tile tile, List<double[]> states)
    {
        _maker.ScalesReaching([.. states]);
        int[] averageAxes = _augmented.UnpinnedAxes()[..^tile.Box.Length];
        Bounds[] box = [.. Array.ConvertAll(averageAxes, average => Bounds.Of(average, states)), .. tile.Box];
        double crossingTime = PatchBox.CrossingTime(_augmented.System, _augmented.Slow, tile.Box, states);
        if (_maker.OnBranch(states[0], box, crossingTime) is not { Converged: true } patch)
        {
            return false;
        }

        _built.Add(patch);
        return true;
    }

    /// <summary>A box of the slow variables, which is a cell of the region halved so many times.</summary>
    private sealed record Tile(Bounds[] Box, int Halvings)
    {
        public int Corners => 1 << Box.Length;

        public IEnumerable<double[]> CentreAndCorners()
        {
            yield return Array.ConvertAll(Box, side => side.At(0.5));
            for (int corner = 0; corner < Corners; corner++)
            {
                // Each bit of a corner's number picks an end of one axis.
                yield return [.. Box.Select((side, axis) => side.At((corner >> axis) & 1))];
            }
        }

        /// <summary>The axes are halved in turn.</summary>
        public Tile Half(bool isUpper)
        {
            int axis = Halvings % Box.Length;
            Bounds side = Box[axis];
            Bounds[] half = [.. Box];
            half[axis] = isUpper ? side with { Min = side.At(0.5) } : side with { Max = side.At(0.5) };
            return new(half, Halvings + 1);
        }
    }
}
