using PureHDF;

namespace FemCoarse.Bench.Tables;

/// <summary>What a mask or gridded data costs, against the same box with formulas.</summary>
internal static class RegionTable
{
    private const int Cells = 64;
    private const int Runs = 3;

    /// <summary>Lorenz's box, with the ellipsoid that it holds.</summary>
    private const string Ellipsoid = "(x/20)^2 + (y/26)^2 + (z/24 - 1)^2 < 1";

    public static void Print(Checks checks)
    {
        DirectoryInfo folder = Directory.CreateTempSubdirectory("femcoarse-");
        string sampled = WriteSampledLorenz(folder.FullName);
        Markdown.Head("Regions and data", "Problem", "Unknowns", "Time", "Memory");
        foreach (int degree in new[] { 1, 2 })
        {
            ToolRun box = Solve(degree, "examples/lorenz.toml");
            Row("formulas", box);
            Row("masked", Solve(degree, "examples/lorenz.toml", "--set", "region.inside=" + Ellipsoid));
            ToolRun data = Solve(degree, sampled);
            Row("sampled", data);
            checks.Agree($"sampled Lorenz of degree {degree}", data.Summary.Numbers("eigenvalues"), box.Summary.Numbers("eigenvalues"));

            void Row(string kind, ToolRun run)
            {
                checks.Require(run.Summary.Is("converged"), $"{kind} Lorenz of degree {degree}: not converged");
                Markdown.Row(
                    $"Lorenz {Cells}³, degree {degree}, {kind}",
                    Wording.Count(run.Summary.Number("unknowns")),
                    Markdown.Against(run.Seconds, box.Seconds),
                    $"{Wording.Bytes(run.PeakBytes)} ({run.PeakBytes / box.PeakBytes:F1}×)");
            }
        }

        folder.Delete(recursive: true);
    }

    private static ToolRun Solve(int degree, params string[] problem) =>
        Programs.Tool(Runs, ["pi", .. problem, "--cells", $"{Cells}", "--degree", $"{degree}", "--solve-only"]);

    /// <summary>Returns the path of the problem file.</summary>
    private static string WriteSampledLorenz(string folder)
    {
        var lorenz = Case.Parse($"lorenz {Cells - 1} 1").Problem();
        double[][] axes = [.. lorenz.Space.Grid.Axes.Select(axis => Enumerable.Range(0, Cells).Select(i => axis.CoordinateAt(i)).ToArray())];
        double[] velocity = new double[Cells * Cells * Cells * 3];
        for (int point = 0; point < Cells * Cells * Cells; point++)
        {
            double[] state = [axes[0][point / Cells / Cells], axes[1][point / Cells % Cells], axes[2][point % Cells]];
            lorenz.System.Evaluate(state, velocity.AsSpan(3 * point, 3));
        }

        var file = new H5File
        {
            ["x"] = axes[0],
            ["y"] = axes[1],
            ["z"] = axes[2],
            ["velocity"] = new H5Dataset(velocity, fileDims: [Cells, Cells, Cells, 3]),
        };
        file.Write(Path.Combine(folder, "lorenz.h5"));
        string path = Path.Combine(folder, "sampled.toml");
        File.WriteAllText(path, """
            [data]
            file = "lorenz.h5"
            axes = ["x", "y", "z"]
            velocity = "velocity"
            order = ["x", "y", "z"]
            """);
        return path;
    }
}
