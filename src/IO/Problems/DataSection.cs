using FemCoarse.IO.Data;
using FemCoarse.Reduction.Finding;
using FemCoarse.Systems.Data;

namespace FemCoarse.IO.Problems;

/// <summary>Reads [data], which names a file of velocities on a grid or of trajectories.</summary>
/// <param name="data">The section.</param>
/// <param name="problemPath">The problem file, beside which the data is sought.</param>
internal sealed class DataSection(Section data, string problemPath)
{
    private static readonly string[] GridKeys = ["axes", "velocity", "order", "interpolation"];
    private static readonly string[] TrajectoryKeys = ["time", "trajectory"];

    /// <summary>Whether it holds velocities on a grid, rather than trajectories.</summary>
    public bool IsGridded => FirstOf(GridKeys) is not null;

    public SampleInterpolation Interpolation =>
        data.Find("interpolation")?.AsChoice<SampleInterpolation>() ?? SampleInterpolation.Cubic;

    /// <summary>The variables of gridded data. They are called after the axes unless they have names of their own.</summary>
    public Setting GridVariables => data.Find("variables") ?? data.Find("axes") ?? throw data.Error(
        "[data] needs the names of the variables, as in variables = [\"x\", \"y\"].");

    /// <summary>What a file that has only this section, with only the key file, reads as.</summary>
    public static Setting DocumentOf(string tablePath)
    {
        var file = new Setting("file", tablePath) { Text = Path.GetFileName(tablePath) };
        return new Setting(tablePath, tablePath) { Entries = [new Setting("data", tablePath) { Entries = [file] }] };
    }

    public GridSamples ReadGrid()
    {
        if (FirstOf(TrajectoryKeys) is { } stray)
        {
            throw stray.Error(
                $"{stray.Name} belongs to trajectories, but {FirstOf(GridKeys)!.Name} to velocities on a grid. "
                + "[data] holds one or the other.");
        }

        string[] variables = GridVariables.AsNames();
        Setting axes = data.Find("axes") ?? GridVariables;
        if (axes.AsNames().Length != variables.Length)
        {
            throw axes.Error($"axes must have one name for each of {string.Join(", ", variables)}.");
        }

        Setting velocity = data.Find("velocity") ?? throw data.Error(
            "[data] needs velocity: the name of one array, or a list with a name for each component.");
        var request = new GridRequest(ReadPath(), axes.AsNames(), velocity.AsNames(), variables, data.Find("order")?.AsNames())
        {
            OrderPlace = " in [data]",
        };
        return data.Heading.WithPlace(() => DataFile.Load(request));
    }

    public TrajectoryRecord ReadTrajectories()
    {
        string path = ReadPath();
        string[]? variables = data.Find("variables")?.AsNames();
        string? time = data.Find("time")?.AsName();
        string? trajectory = data.Find("trajectory")?.AsName();
        return DataFile.ReadTrajectories(path, variables, time, trajectory);
    }

    private Setting? FirstOf(string[] keys) => keys.Select(data.Find).OfType<Setting>().FirstOrDefault();

    /// <summary>A path on the command line starts from the current folder, and one in a file from that file's.</summary>
    private string ReadPath()
    {
        Setting file = data.Find("file") ?? throw data.Error("[data] needs its file, as in file = \"flow.h5\".");
        return file.IsOverride ? file.AsName() : Path.Combine(Path.GetDirectoryName(problemPath) ?? "", file.AsName());
    }
}
