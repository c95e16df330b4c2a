using System.Globalization;
using System.Runtime.InteropServices;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Pi;
using FemCoarse.Solvers.Petsc;

namespace FemCoarse.Cli.Hosting;

/// <summary>This process as one rank of a job under mpiexec or srun, which may be the only one.</summary>
internal static class MpiJob
{
    /// <summary>Ranks that fail along with the first have ended long before this.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(4);

    private static bool _joined;
    private static PetscWorld? _world;

    /// <summary>Before MPI is started, only the launcher's variables tell the rank.</summary>
    private static int Rank => _world?.Rank ?? Variable("OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK") ?? 0;

    /// <summary>Notes that every rank is running this command, so a mistake in the input is met by all.</summary>
    public static void Join() => _joined = true;

    /// <summary>Solves on all ranks. The first gets the solution, whose fields last until its files are disposed, and the others get null.</summary>
    /// <param name="problem">What to solve.</param>
    /// <param name="options">Their threads and memory are one rank's.</param>
    /// <param name="petscOptions">The user's, for PETSc.</param>
    /// <param name="folder">Where the first rank keeps the fields.</param>
    public static PiSolution? Solve(PiProblem problem, PiOptions options, string petscOptions, string folder)
    {
        int neighbours = Variable("OMPI_COMM_WORLD_LOCAL_SIZE", "MPI_LOCALNRANKS", "SLURM_NTASKS_PER_NODE") ?? 1;
        if (neighbours > 1 && !OperatingSystem.IsWindows())
        {
            // OpenBLAS would start a thread for each processor on every rank.
            _ = SetNativeVariable("OPENBLAS_NUM_THREADS\0"u8.ToArray(), "1\0"u8.ToArray(), overwrite: 0);
        }

        PetscWorld world = _world = new(petscOptions.Split(' ', StringSplitOptions.RemoveEmptyEntries));
        var run = new DistributedPiRun(world, problem, options with
        {
            Threads = options.Threads ?? (world.Ranks == 1 ? Environment.ProcessorCount : 1),
            MemoryLimit = options.MemoryLimit ?? (long)(MemoryBudget.Available(null) / neighbours),
        });
        CoefficientFiles? files = world.Agree(() =>
        {
            using OutputFolder? trial = world.Rank == 0 ? new(folder) : null;
            trial?.ClaimResult("pi.h5");
            return trial is null ? null : new CoefficientFiles(folder, (int)problem.Space.Unknowns);
        });
        using ProgressBar? progress = world.Rank == 0 ? ProgressBar.OnTerminal() : null;
        PiSolution? solution = run.Solve(files, progress);
        PetscWorld.Finish();
        _world = null;
        return solution;
    }

    /// <summary>Prints a failure once for the whole job, and ends the other ranks, which would otherwise wait for this one.</summary>
    public static void Fail(int exitCode, string message)
    {
        if (_joined && Rank > 0)
        {
            Thread.Sleep(Patience);
        }

        Console.Error.WriteLine(message);
        if (_world is { Ranks: > 1 })
        {
            _world.Abort(exitCode);
        }
    }

    private static int? Variable(params string[] names) =>
        names.Select(name => int.TryParse(Environment.GetEnvironmentVariable(name), CultureInfo.InvariantCulture, out int value) ? value : (int?)null).FirstOrDefault(value => value is not null);

    [DllImport("libc", EntryPoint = "setenv")]
    private static extern int SetNativeVariable(byte[] name, byte[] value, int overwrite);
}
