using System.Runtime.InteropServices;

namespace FemCoarse.Solvers.Petsc;

/// <summary>
/// PETSc, SLEPc and MPI in this process. They can be started only once, and used from one thread. Every rank must
/// make the same calls in the same order.
/// </summary>
internal sealed unsafe class PetscWorld
{
    /// <summary>PETSC_DOUBLE, among PETSc's data types.</summary>
    private const int DoubleType = 1;

    /// <summary>Starts them.</summary>
    /// <param name="options">PETSc's command line. It reads PETSC_OPTIONS too.</param>
    /// <exception cref="InvalidInputException">They are missing, or of a kind that does not serve.</exception>
    public PetscWorld(IEnumerable<string> options)
    {
        nint library = Libraries.Load();
        Native.PetscGetVersionNumber(out nint major, out nint minor, out _, out _);
        if (major == 3 && minor < Libraries.OldestMinorVersion)
        {
            throw new InvalidInputException(
                $"This PETSc is version {major}.{minor}, and the solver needs "
                + $"3.{Libraries.OldestMinorVersion} or later.");
        }

        // The runtime needs its own signal handlers. PETSc keeps the arguments, so they are never freed.
        string[] arguments = ["femcoarse", "-no_signal_handler", .. options];
        int count = arguments.Length;
        nint* pointers = (nint*)NativeMemory.AllocZeroed((nuint)arguments.Length + 1, (nuint)sizeof(nint));
        for (int i = 0; i < arguments.Length; i++)
        {
            pointers[i] = Marshal.StringToCoTaskMemUTF8(arguments[i]);
        }

        Native.SlepcInitialize(ref count, ref pointers, null, null);
        Native.PetscPushErrorHandler(NativeLibrary.GetExport(library, "PetscReturnErrorHandler"), 0);
        Communicator = *(nint*)NativeLibrary.GetExport(library, "PETSC_COMM_WORLD");
        Native.MPI_Comm_rank(Communicator, out int rank);
        Native.MPI_Comm_size(Communicator, out int ranks);
        Native.PetscDataTypeFromString("scalar", out int scalar, out _);
        Native.PetscDataTypeFromString("int", out int index, out _);
        Native.PetscDataTypeGetSize(index, out nuint bytes);
        Rank = rank;
        Ranks = ranks;
        IndexBytes = (int)bytes;
        if (scalar != DoubleType)
        {
            throw new InvalidInputException(
                "This PETSc has complex or single-precision scalars, and the solver needs real doubles. "
                + "Point PETSC_DIR and SLEPC_DIR at such a build.");
        }
    }

    public nint Communicator { get; }

    public int Rank { get; }

    public int Ranks { get; }

    /// <summary>The size of a PetscInt: 4 or 8.</summary>
    public int IndexBytes { get; }

    public static bool Has(string package)
    {
        Native.PetscHasExternalPackage(package, out int has);
        return has != 0;
    }

    /// <summary>Sets an option, unless the user has.</summary>
    public static void Prefer(string name, string value)
    {
        Native.PetscOptionsHasName(0, null, name, out int has);
        if (has == 0)
        {
            Native.PetscOptionsSetValue(0, name, value);
        }
    }

    public static void Finish() => Native.SlepcFinalize();

    /// <summary>Ends every rank at once. It does not return.</summary>
    public void Abort(int exitCode) => _ = Native.MPI_Abort(Communicator, exitCode);

    /// <summary>Writes indices as PetscInt, into an array with room for eight bytes each.</summary>
    public byte[] Indices(ReadOnlySpan<long> indices, byte[]? room = null)
    {
        room ??= new byte[(indices.Length + 1L) * IndexBytes];
        if (IndexBytes == sizeof(long))
        {
            MemoryMarshal.AsBytes(indices).CopyTo(room);
            return room;
        }

        Span<int> narrow = MemoryMarshal.Cast<byte, int>(room.AsSpan());
        for (int i = 0; i < indices.Length; i++)
        {
            narrow[i] = checked((int)indices[i]);
        }

        return room;
    }

    /// <summary>The sum over the ranks.</summary>
    public double Sum(double value)
    {
        using var values = new PetscVector(this, 1, Ranks);
        values.Fill(own => own[0] = value);
        return values.Sum();
    }

    /// <summary>
    /// Does work that needs no other rank, and may fail on some. The first rank that failed then throws, and the
    /// others wait for it to end the job, so that there is one message.
    /// </summary>
    public T Agree<T>(Func<T> work)
    {
        T result;
        try
        {
            result = work();
        }
        catch (Exception)
        {
            WaitIfAnotherFailed(failed: true);
            throw;
        }

        WaitIfAnotherFailed(failed: false);
        return result;
    }

    private void WaitIfAnotherFailed(bool failed)
    {
        using var ranks = new PetscVector(this, 1, Ranks);
        ranks.Fill(own => own[0] = failed ? Rank : Ranks);
        Native.VecMin(ranks.Handle, null, out double first);
        if (first < Ranks && first != Rank)
        {
            // The rank that failed first never joins this barrier: it ends the job.
            Native.PetscBarrier(0);
        }
    }
}
