using System.Globalization;
using System.Runtime.InteropServices;
using FemCoarse.Mesh;
using FemCoarse.Solvers.Petsc;

namespace FemCoarse.Reduction.Pi;

/// <summary>
/// This process as one rank of a job under mpiexec or srun, which may be the only one. docs/cluster.md describes it.
/// MPI can be started only once in a process. Every rank must make the same calls in the same order, from one thread.
/// </summary>
public sealed class PetscJob : IDisposable
{
    private readonly PetscWorld _world;
    private readonly int _ranksOnNode;
    private readonly List<CoefficientFiles> _files = [];
    private bool _finished;

    /// <summary>Starts MPI, PETSc and SLEPc.</summary>
    /// <param name="options">The words of PETSc's command line. It reads PETSC_OPTIONS too.</param>
    /// <exception cref="InvalidInputException">They are missing, or of a kind that does not serve.</exception>
    public PetscJob(params IEnumerable<string> options)
    {
        ArgumentNullException.ThrowIfNull(options);
        _ranksOnNode = FirstVariable("OMPI_COMM_WORLD_LOCAL_SIZE", "MPI_LOCALNRANKS", "SLURM_NTASKS_PER_NODE") ?? 1;
        if (_ranksOnNode > 1 && !OperatingSystem.IsWindows())
        {
            // OpenBLAS would start a thread for each processor on every rank.
            _ = SetNativeVariable("OPENBLAS_NUM_THREADS\0"u8.ToArray(), "1\0"u8.ToArray(), overwrite: 0);
        }

        _world = new PetscWorld(options);
    }

    /// <summary>The rank that the launcher's variables give this process. It is known before MPI is started.</summary>
    public static int LaunchedRank => FirstVariable("OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK") ?? 0;

    /// <summary>This process's number in the job, from 0.</summary>
    public int Rank => _world.Rank;

    /// <summary>The number of processes.</summary>
    public int Ranks => _world.Ranks;

    /// <summary>
    /// Does work on the first rank while the others wait. If it throws they keep waiting, so call <see cref="Abort"/>.
    /// </summary>
    /// <exception cref="InvalidOperationException">The job is finished.</exception>
    public void RunOnFirstRank(Action work)
    {
        ArgumentNullException.ThrowIfNull(work);
        RequireRunning();
        _world.Agree(() =>
        {
            if (Rank == 0)
            {
                work();
            }

            return work;
        });
    }

    /// <summary>Solves on all ranks. After an exception on any of them, call <see cref="Abort"/>.</summary>
    /// <param name="problem">What to solve.</param>
    /// <param name="folder">Where the first rank keeps the fields, in temporary files, until the job is disposed of.</param>
    /// <param name="options">Their threads and memory limit are those of one rank.</param>
    /// <param name="progress">Told of each stage.</param>
    /// <returns>The solution on the first rank, and null on the others.</returns>
    /// <exception cref="InvalidInputException">An option is out of range, or the grid is too large or too small.</exception>
    /// <exception cref="InvalidOperationException">The job is finished.</exception>
    public PiSolution? Solve(
        PiProblem problem,
        string folder,
        PiOptions? options = null,
        IProgress<SolveProgress>? progress = null)
    {
        ArgumentNullException.ThrowIfNull(problem);
        ArgumentException.ThrowIfNullOrEmpty(folder);
        RequireRunning();
        options ??= new();
        var run = new DistributedPiRun(_world, problem, options with
        {
            Solver = PiSolver.Petsc,
            Threads = options.Threads ?? (Ranks == 1 ? Environment.ProcessorCount : 1),
            MemoryLimit = options.MemoryLimit ?? (long)(MemoryBudget.Available(null) / _ranksOnNode),
        });

        CoefficientFiles? files = null;
        RunOnFirstRank(() =>
        {
            Directory.CreateDirectory(folder);
            files = new CoefficientFiles(folder, (int)problem.Space.Unknowns);
            _files.Add(files);
        });
        return run.Solve(files, progress);
    }

    /// <summary>Ends MPI, after which each rank goes on alone. The solutions stay valid.</summary>
    public void Finish()
    {
        if (!_finished)
        {
            _finished = true;
            PetscWorld.Finish();
        }
    }

    /// <summary>Ends every rank at once, unless this is the only one or the job is finished.</summary>
    public void Abort(int exitCode)
    {
        if (!_finished && Ranks > 1)
        {
            _world.Abort(exitCode);
        }
    }

    /// <summary>Deletes the solutions' fields, which must not be used afterwards. It waits for no other rank.</summary>
    public void Dispose()
    {
        _files.ForEach(files => files.Dispose());
        _files.Clear();
    }

    /// <summary>Such as <c>Rank 0 of 4</c>.</summary>
    public override string ToString() => $"Rank {Rank} of {Ranks}";

    private static int? FirstVariable(params string[] names)
    {
        foreach (string name in names)
        {
            if (int.TryParse(Environment.GetEnvironmentVariable(name), CultureInfo.InvariantCulture, out int value))
            {
                return value;
            }
        }

        return null;
    }

    [DllImport("libc", EntryPoint = "setenv")]
    private static extern int SetNativeVariable(byte[] name, byte[] value, int overwrite);

    private void RequireRunning()
    {
        if (_finished)
        {
            throw new InvalidOperationException("The job is finished, and MPI cannot be started again in this process.");
        }
    }
}
