using FemCoarse.IO.Hdf5;
using FemCoarse.IO.Results;
using FemCoarse.Reduction;
using FemCoarse.Reduction.Plim;
using PureHDF;

namespace FemCoarse.IO;

/// <summary>Writes the HDF5 file of an atlas. There may be thousands of small patches, so each dataset holds one item of them all.</summary>
internal static class AtlasWriter
{
    public static void Write(Stream stream, Atlas atlas, ManifoldPatch[] patches, AtlasMesh mesh, CancellationToken cancellation)
    {
        H5File file = Hdf5Format.Atlas.NewFile();
        file.Attributes["patch_count"] = patches.Length;
        file["problem"] = Describe(atlas);
        if (patches.Length > 0)
        {
            (file["patches"], file[AtlasMesh.Group]) = (Pack(patches, cancellation), mesh.Pack());
        }

        Hdf5Writer.Write(stream, buffered => Hdf5Writer.Begin(file, buffered).Dispose());
        cancellation.ThrowIfCancellationRequested();
    }

    private static H5Group Describe(Atlas atlas)
    {
        (SlowFastProblem problem, IReadOnlyList<string> names) = (atlas.Problem, atlas.Augmented.System.Variables);
        var group = new H5Group
        {
            ["augmented_variables"] = names.ToArray(),
            ["components"] = Array.ConvertAll(atlas.Augmented.Graph, index => names[index]),
            Attributes = { ["window"] = problem.Window, ["regularisation"] = atlas.Options.Regularisation },
        };
        ResultHeader.AddSystem(group, problem.System);
        ResultHeader.AddUnlessEmpty(group, "slow", problem.Slow.ToArray());
        ResultHeader.AddUnlessEmpty(group, "average_names", problem.Averages.Select(average => average.Name).ToArray());
        ResultHeader.AddUnlessEmpty(group, "averages", problem.Averages.Select(average => average.Expression ?? AtlasMatch.Code).ToArray());
        return group;
    }

    private static H5Group Pack(ManifoldPatch[] patches, CancellationToken cancellation)
    {
        // The checksum takes the datasets in this order, and so must the reader.
        (H5Group group, int checksum) = ([], 0);
        Integers("dimension", patch => [patch.Coordinates.Count]);
        Integers("degree", patch => [patch.Space.Degree]);
        Integers("pinned", patch => [patch.Pinned ? 1 : 0]);
        Integers("converged", patch => [patch.Converged ? 1 : 0]);
        Integers("iterations", patch => [patch.Iterations]);
        Integers("axes", patch => patch.Equation.Coordinates);
        Integers("cells", patch => patch.Space.Grid.Axes.Select(axis => axis.Cells));
        Reals("min", patch => patch.Space.Grid.Axes.Select(axis => axis.Min));
        Reals("max", patch => patch.Space.Grid.Axes.Select(axis => axis.Max));
        Reals("residual", patch => [patch.Residual]);
        Reals("mean_residual", patch => [patch.MeanResidual]);
        Reals("time", patch => [patch.Yardstick.Time]);
        Reals("scales", patch => patch.Yardstick.Scales);
        Reals("probes", AtlasLayout.Probe);
        Reals("coefficients", patch => patch.Coefficients.Where((_, i) => i % patch.VectorSpace.Stride < patch.VectorSpace.Components));
        group.Attributes["checksum"] = checksum;
        return group;

        void Integers(string name, Func<ManifoldPatch, IEnumerable<int>> item) => checksum = AtlasLayout.Checksum(checksum, Add(name, item));

        void Reals(string name, Func<ManifoldPatch, IEnumerable<double>> item) => checksum = AtlasLayout.Checksum(checksum, Add(name, item));

        T[] Add<T>(string name, Func<ManifoldPatch, IEnumerable<T>> item)
        {
            cancellation.ThrowIfCancellationRequested();
            T[] values = [.. patches.SelectMany(item)];
            group[name] = values;
            return values;
        }
    }
}
