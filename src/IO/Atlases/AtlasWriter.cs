using FemCoarse.IO.Hdf5;
using FemCoarse.IO.Results;
using FemCoarse.Reduction;
using FemCoarse.Reduction.Plim;
using PureHDF;

namespace FemCoarse.IO.Atlases;

/// <summary>Writes the files of an atlas.</summary>
internal static class AtlasWriter
{
    /// <summary>Writes the HDF5 file, and the XDMF file that refers to it as <paramref name="dataName"/>.</summary>
    public static void Write(Atlas atlas, Stream data, Stream description, string dataName, CancellationToken cancellation)
    {
        ManifoldPatch[] patches = [.. atlas.Patches];
        using var team = new ThreadTeam(atlas.Options.ThreadCount, cancellation);
        var mesh = new AtlasMesh(atlas.Augmented, patches, team);

        H5File file = Hdf5Format.Atlas.NewFile();
        file.Attributes["patch_count"] = patches.Length;
        file["problem"] = DescribeProblem(atlas);
        if (patches.Length > 0)
        {
            file["patches"] = PatchTable.Of(patches, cancellation).ToGroup();
            file[AtlasMesh.Group] = mesh.ToGroup();
        }

        Hdf5Writer.Write(data, buffered => Hdf5Writer.Begin(file, buffered).Dispose());
        cancellation.ThrowIfCancellationRequested();
        mesh.Describe(description, dataName);
    }

    private static H5Group DescribeProblem(Atlas atlas)
    {
        SlowFastProblem problem = atlas.Problem;
        IReadOnlyList<string> names = atlas.Augmented.System.Variables;
        string[] averageNames = [.. problem.Averages.Select(average => average.Name)];
        string[] averageTexts = [.. problem.Averages.Select(average => average.Expression ?? AtlasMatch.Code)];
        var group = new H5Group
        {
            ["augmented_variables"] = names.ToArray(),
            ["components"] = Array.ConvertAll(atlas.Augmented.Graph, index => names[index]),
            Attributes = { ["window"] = problem.Window, ["regularisation"] = atlas.Options.Regularisation },
        };
        ResultHeader.AddSystem(group, problem.System);
        ResultHeader.AddUnlessEmpty(group, "slow", problem.Slow.ToArray());
        ResultHeader.AddUnlessEmpty(group, "average_names", averageNames);
        ResultHeader.AddUnlessEmpty(group, "averages", averageTexts);
        return group;
    }
}
