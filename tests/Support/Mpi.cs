using System.Diagnostics;

namespace FemCoarse.Tests.Support;

/// <summary>Runs the tool under mpiexec, in a folder of its own. Open MPI refuses root, who therefore runs a copy of it as nobody.</summary>
public sealed class Mpi : IDisposable
{
    private readonly ScratchFolder _folder = new();

    public Mpi()
    {
        foreach (string file in Directory.GetFiles(AppContext.BaseDirectory))
        {
            File.Copy(file, _folder[Path.GetFileName(file)]);
        }

        ChildProcess.Run("chmod", "-R", "a+rwX", _folder.Root);
    }

    public string this[string name] => _folder[name];

    public void Dispose() => _folder.Dispose();

    internal ChildProcess Run(int ranks, params string[] arguments)
    {
        string[] job = ["mpiexec", "-n", $"{ranks}", "--bind-to", "none", "--oversubscribe", Environment.GetEnvironmentVariable("DOTNET_HOST_PATH") ?? "dotnet", "FemCoarse.Cli.dll", "pi", "--solver", "petsc", .. arguments];
        ProcessStartInfo command = Environment.IsPrivilegedProcess ? ChildProcess.Command("setpriv", ["--reuid=65534", "--regid=65534", "--clear-groups", .. job]) : ChildProcess.Command(job[0], job[1..]);
        command.WorkingDirectory = command.Environment["HOME"] = command.Environment["TMPDIR"] = _folder.Root;
        return ChildProcess.Run(command);
    }
}

/// <summary>Ranks spin while they wait, so beside other tests they would crawl.</summary>
[CollectionDefinition(nameof(Mpi), DisableParallelization = true)]
public sealed class MpiTestsRunAlone : ICollectionFixture<Mpi>;
