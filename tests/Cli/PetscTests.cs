using System.Text.Json;
using FemCoarse.IO;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Pi;
using FemCoarse.Tests.Support;

namespace FemCoarse.Tests.Cli;

[Collection(nameof(Mpi))]
public sealed class PetscTests(Mpi mpi)
{
    private static readonly Dictionary<string, string> Files = new()
    {
        ["bounded"] = Problem("x = '10*(y - x)'\ny = '25*x - y - x*z'\nz = 'x*y - 8/3*z'", "x = [-20, 20]\ny = [-26, 26]\nz = [0, 48]", "cells = [13, 17, 12]"),
        ["periodic"] = Problem("x = '1 + sin(y + z)/2'\ny = 'cos(x) + z'\nz = 'sin(x) - z'", "x = [0, '2*pi']\ny = [0, '2*pi']\nz = [-1, 2]", "cells = [7, 11, 4]\ndegree = 2\nperiodic = ['x', 'y']\n[pi]\nb = -0.3"),
        ["integrable"] = Problem("p = 'q'\nq = '-p*(1 + u^2)'\nu = 'v'\nv = '-u*(1 + p^2)'", "p = [-2, 2]\nq = [-2, 2]\nu = [-2, 2.5]\nv = [-2, 2]", "cells = [3, 4, 5, 3]\ndegree = 2"),
    };

    [MpiTheory]
    [InlineData("bounded", 1)]
    [InlineData("bounded", 2)]
    [InlineData("bounded", 3)]
    [InlineData("periodic", 1)]
    [InlineData("periodic", 2)]
    [InlineData("periodic", 3)]
    [InlineData("integrable", 1)]
    [InlineData("integrable", 2)]
    [InlineData("integrable", 3)]
    public void TheRanksFindWhatTheEmbeddedSolverFinds(string name, int ranks)
    {
        File.WriteAllText(mpi[name + ".toml"], Files[name]);
        ChildProcess run = mpi.Run(ranks, name + ".toml", "--out", name, "--solve-only");
        Assert.True(run.ExitCode == 0, run.Error);
        Assert.Single(run.Output.Split('\n'), line => line.StartsWith("petsc solver: converged", StringComparison.Ordinal));
        PiSolution expected = ProblemFile.Load(mpi[name + ".toml"]).PiProblem.Solve();
        StoredResult actual = ResultFile.Load(mpi[name + "/pi.h5"]);
        Assert.Equal(expected.Nullity, actual.Nullity);
        Assert.Equal(expected.Warnings, actual.Warnings);
        Assert.All(expected.Eigenvalues.Zip(actual.Eigenvalues), pair => Problems.AssertClose(pair.First, pair.Second, 1e-6, 1e-14));
        foreach ((SplineField field, string key) in expected.Modes.Select((mode, k) => (mode, $"mode_{k}")).Append((expected.Particular, "particular")))
        {
            double[][] points = Problems.Points(field.Space.Grid, 100);
            double size = points.Max(point => Math.Abs(field.ValueAt(point)));
            Assert.All(points, point => Assert.Equal(field.ValueAt(point), actual.Fields[key].ValueAt(point), 1e-3 * size));
        }
    }

    [MpiFact]
    public void TheFirstRankSelectsAndReportsAndOptionsPassThrough()
    {
        ChildProcess run = mpi.Run(2, "hald", "--cells", "2", "--degree", "2", "--samples", "500", "--out", "selected", "--petsc=-eps_monitor -mg_levels_pc_type jacobi -ksp_view");
        Assert.True(run.ExitCode == 0, run.Error);
        Assert.Contains("EPS nconv", run.Output);
        Assert.Contains("type: jacobi", run.Output);
        JsonElement summary = JsonElement.Parse(File.ReadAllText(mpi["selected/summary.json"]));
        Assert.Equal(("petsc", "exact"), (summary.GetProperty("solver").GetString(), summary.GetProperty("verdict").GetString()));
        Assert.Equal(["pi.h5", "pi.xdmf", "report.html", "summary.json"], Directory.GetFiles(mpi["selected"]).Select(Path.GetFileName).Order());
        SplineField pi = ResultFile.Load(mpi["selected/pi.h5"]).Fields["pi"];
        Assert.Equal(3, (pi.ValueAt(1, 0, 1, 0) - pi.ValueAt(0, 0, 0, 0)) / (pi.ValueAt(0, 1, 0, 0) - pi.ValueAt(0, 0, 0, 0)), 1e-6);
    }

    [MpiFact]
    public void ASolveThatIsCutShortIsKeptAndMarked()
    {
        Assert.Equal(3, mpi.Run(2, "lorenz", "--cells", "12", "--max-iterations", "2", "--solve-only", "--out", "short").ExitCode);
        StoredResult result = ResultFile.Load(mpi["short/pi.h5"]);
        Assert.False(result.Converged);

        // What the iterations gained is kept: the start, from the coarser grid, is far worse.
        double exact = Problems.BuiltIn("lorenz", 12, 1).Solve().Eigenvalues[1];
        Assert.InRange(result.Eigenvalues[1], exact, 1.2 * exact);
    }

    [MpiTheory]
    [InlineData("partly.toml", "The equation y' = 'sqrt(0.9 - y)' is not a number")]
    [InlineData("lorentz", "Did you mean 'lorenz'?")]
    [InlineData("lorenz --cells 2000 --degree 3", "is too large")]
    [InlineData("lorenz --memory 10M", "on each of 3 ranks")]
    [InlineData("lorenz --cells 8 --petsc=-ksp_type\tnonsense", "nonsense")]
    [InlineData("lorenz --cells 8 --out /proc/none", "Cannot write")]
    public void AFailureOnAnyRankEndsTheJobWithOneMessage(string arguments, string message)
    {
        // Only the last rank has cells where the field is not finite.
        File.WriteAllText(mpi["partly.toml"], Problem("x = '1'\ny = 'sqrt(0.9 - y)'", "x = [0, 1]\ny = [0, 1]", "cells = [20, 60]"));
        ChildProcess run = mpi.Run(3, [.. arguments.Split(' ').Select(argument => argument.Replace('\t', ' '))]);
        Assert.Contains(message, Assert.Single(run.Error.Split('\n'), line => line.Contains("error: ", StringComparison.Ordinal)));
        Assert.Equal(2, run.ExitCode);
    }

    [PosixFact]
    public void WithoutPetscTheToolSaysWhatToInstall()
    {
        System.Diagnostics.ProcessStartInfo command = ChildProcess.Command(Environment.GetEnvironmentVariable("DOTNET_HOST_PATH") ?? "dotnet", mpi["FemCoarse.Cli.dll"], "pi", "lorenz", "--solver", "petsc");
        command.Environment["PETSC_DIR"] = mpi["absent"];
        Tool.AssertRefused(ChildProcess.Run(command), "install libslepc-real-dev");
    }

    private static string Problem(string equations, string domain, string mesh) => $"[equations]\n{equations}\n[domain]\n{domain}\n[mesh]\n{mesh}\n";
}
