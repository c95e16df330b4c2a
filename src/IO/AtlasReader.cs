using FemCoarse.Assembly.Invariance;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Plim;
using PureHDF;
using static FemCoarse.IO.Hdf5.Hdf5Reader;

namespace FemCoarse.IO;

/// <summary>Reads the patches of a stored atlas for the problem of <paramref name="atlas"/>, trusting nothing in the file.</summary>
internal sealed class AtlasReader(string path, Atlas atlas)
{
    /// <summary>A probe may exceed its stored value by this factor, since its round-off differs between processors.</summary>
    private const double Slack = 2;

    private readonly AugmentedSystem _augmented = atlas.Augmented;
    private int _checksum;

    public ManifoldPatch[] Read(IH5Group file, CancellationToken cancellation)
    {
        if (AtlasMatch.Difference(file.Group("problem"), atlas) is { } difference)
        {
            throw Foreign(difference);
        }

        int count = Integer(file, "patch_count");
        return count == 0 && !file.LinkExists("patches") ? [] : ReadPatches(file.Group("patches"), count, cancellation);
    }

    private ManifoldPatch[] ReadPatches(IH5Group group, int count, CancellationToken cancellation)
    {
        int components = _augmented.Graph.Length;
        int[] dimension = Integers("dimension", count), degree = Integers("degree", count), pinned = Integers("pinned", count);
        int[] converged = Integers("converged", count), iterations = Integers("iterations", count);
        int[] axes = Integers("axes", dimension.Sum()), cells = Integers("cells", axes.Length);
        double[] min = Reals("min", axes.Length), max = Reals("max", axes.Length), residual = Reals("residual", count), mean = Reals("mean_residual", count);
        double[] time = Reals("time", count), scales = Reals("scales", (long)count * components), probes = Reals("probes", (long)count * AtlasLayout.Probes);
        double[] coefficients = Reals("coefficients", null);
        if (_checksum != Integer(group, "checksum"))
        {
            throw new InvalidDataException("its patches do not match their checksum.");
        }

        var patches = new ManifoldPatch[count];
        for (int k = 0, axis = 0, used = 0; k < count; axis += dimension[k++])
        {
            cancellation.ThrowIfCancellationRequested();
            SplineSpace space = Valid(() => new SplineSpace(new Grid([.. Enumerable.Range(axis, dimension[k]).Select(i => new Axis(min[i], max[i], cells[i]))]), degree[k]));
            VectorSpace vectors = space.Unknowns <= (coefficients.Length - used) / components ? new(space, components) : throw new InvalidDataException("its grids are larger than its data.");
            var yardstick = new Yardstick(scales[(k * components)..((k + 1) * components)], time[k]);
            patches[k] = new(Equation(axes[axis..(axis + dimension[k])]), vectors, Interleave(coefficients.AsSpan(used), vectors), yardstick)
            {
                Residual = residual[k],
                MeanResidual = mean[k],
                Converged = converged[k] != 0,
                Iterations = iterations[k],
                Pinned = pinned[k] != 0,
            };
            used += vectors.Nodes * components;
            Check(k, patches[k], Math.Max(residual[k], probes[(k * AtlasLayout.Probes)..((k + 1) * AtlasLayout.Probes)].Max()));
        }

        return patches;

        int[] Integers(string name, long length)
        {
            int[] values = Numbers<int>(group, name, length);
            _checksum = AtlasLayout.Checksum(_checksum, values);
            return values;
        }

        double[] Reals(string name, long? length)
        {
            double[] values = Numbers<double>(group, name, length);
            _checksum = AtlasLayout.Checksum(_checksum, values);
            return values;
        }
    }

    private static double[] Interleave(ReadOnlySpan<double> packed, VectorSpace space)
    {
        double[] coefficients = new double[space.Nodes * space.Stride];
        for (int node = 0; node < space.Nodes; node++)
        {
            packed.Slice(node * space.Components, space.Components).CopyTo(coefficients.AsSpan(node * space.Stride));
        }

        return coefficients;
    }

    /// <summary>Every slow variable is an axis, and the other axes are averages or the clock.</summary>
    private GraphEquation Equation(int[] axes) =>
        axes.Distinct().Count() == axes.Length && axes.Except([.. _augmented.Averages, _augmented.Clock]).Order().SequenceEqual(_augmented.Slow.Order())
            ? new(_augmented.System, axes, _augmented.Graph, atlas.Options.Regularisation)
            : throw new InvalidDataException("a patch's axes are not coarse variables.");

    private void Check(int index, ManifoldPatch patch, double claimed)
    {
        if (patch.Residual is not (>= 0 and < 1) || !patch.Yardstick.Scales.Append(patch.Yardstick.Time).All(size => size > 0) || !Array.TrueForAll(patch.Coefficients, double.IsFinite))
        {
            throw new InvalidDataException($"patch {index} has a number that is out of range.");
        }

        double found = AtlasLayout.Probe(patch).Max();
        if (!(found <= (Slack * claimed) + Math.Max(1e-12, 0.01 * atlas.Options.Tolerance)))
        {
            throw Foreign($"with these equations, patch {index} has a residual of {Wording.Number(found, 2)}, not {Wording.Number(claimed, 2)}");
        }
    }

    private InvalidInputException Foreign(string difference) => new($"{path} is the atlas of another problem: {difference}. Build a new atlas for this one.");
}
