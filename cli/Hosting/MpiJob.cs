using FemCoarse.Reduction.Pi;

namespace FemCoarse.Cli.Hosting;

/// <summary>The tool as one rank of an MPI job. It sees that a failure is printed once, and ends all ranks.</summary>
internal static class MpiJob
{
    /// <summary>If the first rank failed too, it has ended the job long before this.</summary>
    private static readonly TimeSpan WaitForFirstRank = TimeSpan.FromSeconds(4);

    private static bool _joined;
    private static PetscJob? _job;

    /// <summary>Notes that every rank is running this command, so a mistake in the input is met by all.</summary>
    public static void Join() => _joined = true;

    /// <summary>Starts MPI, with the user's options for PETSc.</summary>
    public static PetscJob Start(string petscOptions)
    {
        _job = new PetscJob(petscOptions.Split(' ', StringSplitOptions.RemoveEmptyEntries));
        return _job;
    }

    /// <summary>Prints a failure, and ends the other ranks, which would otherwise wait for this one.</summary>
    public static void Fail(int exitCode, string message)
    {
        if (_joined && (_job?.Rank ?? PetscJob.LaunchedRank) > 0)
        {
            Thread.Sleep(WaitForFirstRank);
        }

        Console.Error.WriteLine(message);
        _job?.Abort(exitCode);
    }
}
