using System.Runtime.InteropServices;
using System.Runtime.InteropServices.Marshalling;

namespace FemCoarse.Solvers.Petsc;

/// <summary>A PetscErrorCode. One that is not 0 is thrown as the call returns.</summary>
[NativeMarshalling(typeof(Marshaller))]
internal readonly struct Status
{
    [CustomMarshaller(typeof(Status), MarshalMode.ManagedToUnmanagedOut, typeof(Marshaller))]
    internal static class Marshaller
    {
        public static Status ConvertToManaged(int code) => code == 0 ? default : throw PetscException.Of(code);
    }
}

/// <summary>
/// The functions of PETSc, SLEPc and MPI that are used, as their headers declare them. Handles are pointers. A PetscInt
/// is declared as <c>nint</c>, which serves both index widths on a little-endian 64-bit processor: each argument has a
/// register or slot of its own, and a result, never negative, fills the low half of a cleared variable. An MPI_Comm is
/// treated alike, since it is a pointer in Open MPI and an int in MPICH.
/// </summary>
internal static unsafe partial class Native
{
    public const string Petsc = "petsc";
    public const string Slepc = "slepc";

    public const int Default = -2;
    public const int InsertValues = 1;
    public const int AddValues = 2;
    public const int SameNonzeroPattern = 2;
    public const int GeneralisedHermitian = 2;
    public const int SmallestReal = 4;

    private const StringMarshalling Utf8 = StringMarshalling.Utf8;

    [LibraryImport(Slepc, StringMarshalling = Utf8)] public static partial Status SlepcInitialize(ref int count, ref nint* arguments, string? file, string? help);
    [LibraryImport(Slepc)] public static partial Status SlepcFinalize();
    [LibraryImport(Petsc)] public static partial Status PetscPushErrorHandler(nint handler, nint context);
    [LibraryImport(Petsc)] public static partial int PetscErrorMessage(int code, out nint text, out nint specific);
    [LibraryImport(Petsc)] public static partial Status PetscGetVersionNumber(out nint major, out nint minor, out nint patch, out nint release);
    [LibraryImport(Petsc, StringMarshalling = Utf8)] public static partial Status PetscDataTypeFromString(string name, out int type, out int found);
    [LibraryImport(Petsc)] public static partial Status PetscDataTypeGetSize(int type, out nuint bytes);
    [LibraryImport(Petsc, StringMarshalling = Utf8)] public static partial Status PetscHasExternalPackage(string name, out int has);
    [LibraryImport(Petsc, StringMarshalling = Utf8)] public static partial Status PetscOptionsHasName(nint options, string? prefix, string name, out int has);
    [LibraryImport(Petsc, StringMarshalling = Utf8)] public static partial Status PetscOptionsSetValue(nint options, string name, string value);
    [LibraryImport(Petsc)] public static partial Status PetscObjectDestroy(ref nint handle);
    [LibraryImport(Petsc)] public static partial Status PetscBarrier(nint handle);
    [LibraryImport(Petsc)] public static partial Status MPI_Comm_rank(nint communicator, out int rank);
    [LibraryImport(Petsc)] public static partial Status MPI_Comm_size(nint communicator, out int size);
    [LibraryImport(Petsc)] public static partial int MPI_Abort(nint communicator, int code);

    [LibraryImport(Petsc)] public static partial Status VecCreateMPI(nint communicator, nint local, nint global, out nint vector);
    [LibraryImport(Petsc)] public static partial Status VecGetArray(nint vector, out double* values);
    [LibraryImport(Petsc)] public static partial Status VecRestoreArray(nint vector, ref double* values);
    [LibraryImport(Petsc)] public static partial Status VecSet(nint vector, double value);
    [LibraryImport(Petsc)] public static partial Status VecScale(nint vector, double factor);
    [LibraryImport(Petsc)] public static partial Status VecAXPY(nint y, double factor, nint x);
    [LibraryImport(Petsc)] public static partial Status VecDot(nint x, nint y, out double product);
    [LibraryImport(Petsc)] public static partial Status VecPointwiseMult(nint product, nint x, nint y);
    [LibraryImport(Petsc)] public static partial Status VecSum(nint vector, out double sum);
    [LibraryImport(Petsc)] public static partial Status VecMin(nint vector, nint* place, out double least);
    [LibraryImport(Petsc)] public static partial Status ISCreateGeneral(nint communicator, nint count, byte[] indices, int copyMode, out nint set);
    [LibraryImport(Petsc)] public static partial Status VecScatterCreate(nint from, nint fromIndices, nint to, nint toIndices, out nint scatter);
    [LibraryImport(Petsc)] public static partial Status VecScatterBegin(nint scatter, nint from, nint to, int insertMode, int direction);
    [LibraryImport(Petsc)] public static partial Status VecScatterEnd(nint scatter, nint from, nint to, int insertMode, int direction);

    [LibraryImport(Petsc)] public static partial Status MatCreateAIJ(nint communicator, nint rows, nint columns, nint allRows, nint allColumns, nint inside, byte[] insideByRow, nint outside, byte[] outsideByRow, out nint matrix);
    [LibraryImport(Petsc)] public static partial Status MatSetValues(nint matrix, nint rows, in long row, nint columns, byte[] indices, double[] values, int insertMode);
    [LibraryImport(Petsc)] public static partial Status MatAssemblyBegin(nint matrix, int flushOnly);
    [LibraryImport(Petsc)] public static partial Status MatAssemblyEnd(nint matrix, int flushOnly);
    [LibraryImport(Petsc)] public static partial Status MatAXPY(nint y, double factor, nint x, int structure);
    [LibraryImport(Petsc)] public static partial Status MatMult(nint matrix, nint x, nint product);
    [LibraryImport(Petsc)] public static partial Status MatGetDiagonal(nint matrix, nint diagonal);

    [LibraryImport(Petsc)] public static partial Status KSPCreate(nint communicator, out nint solver);
    [LibraryImport(Petsc)] public static partial Status KSPSetOperators(nint solver, nint matrix, nint preconditioned);
    [LibraryImport(Petsc)] public static partial Status KSPSetFromOptions(nint solver);
    [LibraryImport(Petsc)] public static partial Status KSPGetPC(nint solver, out nint preconditioner);
    [LibraryImport(Petsc)] public static partial Status KSPSetPC(nint solver, nint preconditioner);
    [LibraryImport(Petsc)] public static partial Status KSPSolve(nint solver, nint rightSide, nint solution);
    [LibraryImport(Petsc)] public static partial Status KSPGetConvergedReason(nint solver, out int reason);
    [LibraryImport(Petsc)] public static partial Status PCCreate(nint communicator, out nint preconditioner);
    [LibraryImport(Petsc, StringMarshalling = Utf8)] public static partial Status PCSetType(nint preconditioner, string type);
    [LibraryImport(Petsc)] public static partial Status PCMGSetLevels(nint preconditioner, nint levels, nint communicators);
    [LibraryImport(Petsc)] public static partial Status PCMGGetSmoother(nint preconditioner, nint level, out nint solver);
    [LibraryImport(Petsc)] public static partial Status PCMGSetInterpolation(nint preconditioner, nint level, nint matrix);

    [LibraryImport(Slepc)] public static partial Status EPSCreate(nint communicator, out nint solver);
    [LibraryImport(Slepc)] public static partial Status EPSSetOperators(nint solver, nint matrix, nint mass);
    [LibraryImport(Slepc)] public static partial Status EPSSetProblemType(nint solver, int type);
    [LibraryImport(Slepc, StringMarshalling = Utf8)] public static partial Status EPSSetType(nint solver, string type);
    [LibraryImport(Slepc)] public static partial Status EPSSetWhichEigenpairs(nint solver, int which);
    [LibraryImport(Slepc)] public static partial Status EPSSetDimensions(nint solver, nint wanted, nint columns, nint projected);
    [LibraryImport(Slepc)] public static partial Status EPSLOBPCGSetBlockSize(nint solver, nint size);
    [LibraryImport(Slepc)] public static partial Status EPSSetTolerances(nint solver, double tolerance, nint iterations);
    [LibraryImport(Slepc)] public static partial Status EPSSetConvergenceTestFunction(nint solver, delegate* unmanaged<nint, double, double, double, double*, void*, int> test, void* context, nint destroy);
    [LibraryImport(Slepc)] public static partial Status EPSMonitorSet(nint solver, delegate* unmanaged<nint, int, int, nint, nint, nint, int, void*, int> monitor, void* context, nint destroy);
    [LibraryImport(Slepc)] public static partial Status EPSSetDeflationSpace(nint solver, nint count, nint[] vectors);
    [LibraryImport(Slepc)] public static partial Status EPSSetInitialSpace(nint solver, nint count, nint[] vectors);
    [LibraryImport(Slepc)] public static partial Status EPSGetST(nint solver, out nint transform);
    [LibraryImport(Slepc)] public static partial Status EPSSetFromOptions(nint solver);
    [LibraryImport(Slepc)] public static partial Status EPSSolve(nint solver);
    [LibraryImport(Slepc)] public static partial Status EPSGetIterationNumber(nint solver, out nint iterations);
    [LibraryImport(Slepc)] public static partial Status EPSGetConverged(nint solver, out nint count);
    [LibraryImport(Slepc)] public static partial Status EPSGetEigenvector(nint solver, nint index, nint real, nint imaginary);
    [LibraryImport(Slepc)] public static partial Status STGetKSP(nint transform, out nint solver);
    [LibraryImport(Slepc)] public static partial Status STSetPreconditionerMat(nint transform, nint matrix);
}
