using System.Text.Json;
using FemCoarse.Assembly;
using FemCoarse.IO;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Pi;
using FemCoarse.Tests.Support;

namespace FemCoarse.Tests.IO;

/// <summary>Opens results in other people's readers, and checks every value against the closed form at its coordinates.</summary>
public sealed class ViewerTests
{
    /// <summary>The lattice points of a known solution of each dimension.</summary>
    private static readonly int[] Points = [0, 7, 7 * 5, 7 * 5 * 9, 7 * 5 * 9 * 3, 7 * 5 * 9 * 3 * 3];

    [ParaViewFact]
    public void ParaViewShowsEveryValueAtItsPlace() => Check(4, readers: 3, "xvfb-run", "-a", "pvpython", Repository.PathOf("tests/IO/read_paraview.py"));

    [ParaViewFact]
    public void ParaViewShowsAUsersOwnFields()
    {
        using var folder = new ScratchFolder();
        int[] dimensions = [2, 4];
        foreach (int dimension in dimensions)
        {
            PiSolution known = KnownSolution.Create(dimension);
            var fields = new Dictionary<string, SplineField> { ["u"] = known.Particular, ["a/b <Π>"] = known.Modes[0] };
            fields.Save(folder[$"{dimension}d own.h5"]);
        }

        string script = Repository.PathOf("tests/IO/read_paraview.py");
        var run = ChildProcess.Run("xvfb-run", ["-a", "pvpython", script, folder["2d own"], folder["4d own"]]);
        Assert.True(run.ExitCode == 0, run.Output + run.Error);
        foreach (int dimension in dimensions)
        {
            string json = File.ReadAllText(folder[$"{dimension}d own.json"]);
            double[][] rows = [.. JsonSerializer.Deserialize<double[][][]>(json)!.SelectMany(table => table)];
            Assert.Equal(3 * Points[dimension], rows.Length);
            foreach (double[] row in rows)
            {
                double[] point = row[2..(2 + dimension)];
                Assert.Equal(1, row[0] / KnownSolution.Value(0, point), 1e-12);
                Assert.Equal(1, row[1] / KnownSolution.Value(1, point), 1e-12);
            }
        }
    }

    [ParaViewFact]
    public void ParaViewShowsOnlyTheRegion()
    {
        using var folder = new ScratchFolder();
        int[] dimensions = [1, 2, 3, 4];
        string[] stems = [.. dimensions.Select(dimension => folder[$"{dimension}d"])];
        foreach (int dimension in dimensions)
        {
            var region = Measure.Region(dimension < 4 ? "x < 0.7" : "x < 0.7 and w > -1.7");
            KnownSolution.Create(dimension, region: region).Save(stems[dimension - 1] + ".h5");
        }

        var run = ChildProcess.Run("xvfb-run", ["-a", "pvpython", Repository.PathOf("tests/IO/read_paraview.py"), .. stems]);
        Assert.True(run.ExitCode == 0, run.Output + run.Error);

        // Of the 7 points along x, 4 are inside; of the 3 along w, 2.
        int[] shown = [4, 4 * 5, 4 * 5 * 9, 4 * 5 * 9 * 2];
        foreach (int dimension in dimensions)
        {
            foreach (double[][] rows in JsonSerializer.Deserialize<double[][][]>(File.ReadAllText(stems[dimension - 1] + ".json"))!)
            {
                Assert.Equal(shown[dimension - 1], rows.Length);
                Assert.All(rows, row => CheckRow(row[..4], row[4..(4 + dimension)]));
            }
        }
    }

    [H5pyFact]
    public void H5pyFindsEveryValueAtItsPlace() => Check(5, readers: 1, ChildProcess.Python, Repository.PathOf("tests/IO/read_h5py.py"));

    private static void Check(int dimensions, int readers, params string[] command)
    {
        using var folder = new ScratchFolder();
        string[] stems = [.. Enumerable.Range(1, dimensions).Select(dimension => folder[$"result {dimension}d"])];
        for (int dimension = 1; dimension <= dimensions; dimension++)
        {
            KnownSolution.Create(dimension).Save(stems[dimension - 1] + ".h5");
        }

        var run = ChildProcess.Run(command[0], [.. command[1..], .. stems]);
        Assert.True(run.ExitCode == 0, run.Output + run.Error);
        for (int dimension = 1; dimension <= dimensions; dimension++)
        {
            // For each reader, rows of particular, mode_0, their residuals, and the coordinates.
            double[][][] tables = JsonSerializer.Deserialize<double[][][]>(File.ReadAllText(stems[dimension - 1] + ".json"))!;
            Assert.Equal(readers, tables.Length);
            foreach (double[][] rows in tables)
            {
                Assert.Equal(Points[dimension], rows.DistinctBy(row => string.Join(' ', row[4..])).Count());
                Assert.All(rows, row => CheckRow(row[..4], row[4..(4 + dimension)]));
            }
        }
    }

    private static void CheckRow(double[] arrays, double[] point)
    {
        for (int field = 0; field < 2; field++)
        {
            Assert.Equal(1, arrays[field] / KnownSolution.Value(field, point), 1e-12);
            double residual = KnownSolution.Residual(field, point);
            Assert.Equal(residual, arrays[2 + field], 1e-6 * (1 + Math.Abs(residual)));
        }
    }
}
