using System.Runtime.InteropServices;
using System.Runtime.InteropServices.Marshalling;

namespace FemCoarse.Solvers.Petsc;

/// <summary>A PetscErrorCode. One that is not 0 is thrown as the call returns.</summary>
[NativeMarshalling(typeof(Marshaller))]
internal readonly struct PetscStatus
{
    [CustomMarshaller(typeof(PetscStatus), MarshalMode.ManagedToUnmanagedOut, typeof(Marshaller))]
    internal static class Marshaller
    {
        public static PetscStatus ConvertToManaged(int code) => code == 0 ? default : throw PetscException.Of(code);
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

    // PETSC_DEFAULT, and members of the headers' enumerations.
    public const int Default = -2;
    public const int InsertValues = 1;
    public const int AddValues = 2;
    public const int SameNonzeroPattern = 2;
    public const int GeneralisedHermitian = 2;
    public const int SmallestReal = 4;

    private const StringMarshalling Utf8 = StringMarshalling.Utf8;

    [LibraryImport(Slepc, StringMarshalling = Utf8)]
    public static partial PetscStatus SlepcInitialize(ref int count, ref nint* arguments, string? file, string? help);

    [LibraryImport(Slepc)]
    public static partial PetscStatus SlepcFinalize();

    [LibraryImport(Petsc)]
    public static partial PetscStatus PetscPushErrorHandler(nint handler, nint context);

    [LibraryImport(Petsc)]
    public static partial int PetscErrorMessage(int code, out nint text, out nint specific);

    [LibraryImport(Petsc)]
    public static partial PetscStatus PetscGetVersionNumber(
        out nint major, out nint minor, out nint patch, out nint release);

    [LibraryImport(Petsc, StringMarshalling = Utf8)]
    public static partial PetscStatus PetscDataTypeFromString(string name, out int type, out int found);

    [LibraryImport(Petsc)]
    public static partial PetscStatus PetscDataTypeGetSize(int type, out nuint bytes);

    [LibraryImport(Petsc, StringMarshalling = Utf8)]
    public static partial PetscStatus PetscHasExternalPackage(string name, out int has);

    [LibraryImport(Petsc, StringMarshalling = Utf8)]
    public static partial PetscStatus PetscOptionsHasName(nint options, string? prefix, string name, out int has);

    [LibraryImport(Petsc, StringMarshalling = Utf8)]
    public static partial PetscStatus PetscOptionsSetValue(nint options, string name, string value);

    [LibraryImport(Petsc)]
    public static partial PetscStatus PetscObjectDestroy(ref nint handle);

    [LibraryImport(Petsc)]
    public static partial PetscStatus PetscBarrier(nint handle);

    [LibraryImport(Petsc)]
    public static partial PetscStatus MPI_Comm_rank(nint communicator, out int rank);

    [LibraryImport(Petsc)]
    public static partial PetscStatus MPI_Comm_size(nint communicator, out int size);

    [LibraryImport(Petsc)]
    public static partial int MPI_Abort(nint communicator, int code);

    [LibraryImport(Petsc)]
    public static partial PetscStatus VecCreateMPI(nint communicator, nint local, nint global, out nint vector);

    [LibraryImport(Petsc)]
    public static partial PetscStatus VecGetArray(nint vector, out double* values);

    [LibraryImport(Petsc)]
    public static partial PetscStatus VecRestoreArray(nint vector, ref double* values);

    [LibraryImport(Petsc)]
    public static partial PetscStatus VecSet(nint vector, double value);

    [LibraryImport(Petsc)]
    public static partial PetscStatus VecScale(nint vector, double factor);

    [LibraryImport(Petsc)]
    public static partial PetscStatus VecAXPY(nint y, double factor, nint x);

    [LibraryImport(Petsc)]
    public static partial PetscStatus VecDot(nint x, nint y, out double product);

    [LibraryImport(Petsc)]
    public static partial PetscStatus VecPointwiseMult(nint product, nint x, nint y);

    [LibraryImport(Petsc)]
    public static partial PetscStatus VecSum(nint vector, out double sum);

    [LibraryImport(Petsc)]
    public static partial PetscStatus VecMin(nint vector, nint* place, out double least);

    [LibraryImport(Petsc)]
    public static partial PetscStatus ISCreateGeneral(
        nint communicator, nint count, byte[] indices, int copyMode, out nint set);

    [LibraryImport(Petsc)]
    public static partial PetscStatus VecScatterCreate(
        nint from, nint fromIndices, nint to, nint toIndices, out nint scatter);

    [LibraryImport(Petsc)]
    public static partial PetscStatus VecScatterBegin(nint scatter, nint from, nint to, int insertMode, int direction);

    [LibraryImport(Petsc)]
    public static partial PetscStatus VecScatterEnd(nint scatter, nint from, nint to, int insertMode, int direction);

    [LibraryImport(Petsc)]
    public static partial PetscStatus MatCreateAIJ(
        nint communicator,
        nint rows,
        nint columns,
        nint allRows,
        nint allColumns,
        nint inside,
        byte[] insideByRow,
        nint outside,
        byte[] outsideByRow,
        out nint matrix);

    [LibraryImport(Petsc)]
    public static partial PetscStatus MatSetValues(
        nint matrix, nint rows, in long row, nint columns, byte[] indices, double[] values, int insertMode);

    [LibraryImport(Petsc)]
    public static partial PetscStatus MatAssemblyBegin(nint matrix, int flushOnly);

    [LibraryImport(Petsc)]
    public static partial PetscStatus MatAssemblyEnd(nint matrix, int flushOnly);

    [LibraryImport(Petsc)]
    public static partial PetscStatus MatAXPY(nint y, double factor, nint x, int structure);

    [LibraryImport(Petsc)]
    public static partial PetscStatus MatMult(nint matrix, nint x, nint product);

    [LibraryImport(Petsc)]
    public static partial PetscStatus MatGetDiagonal(nint matrix, nint diagonal);

    [LibraryImport(Petsc)]
    public static partial PetscStatus KSPCreate(nint communicator, out nint solver);

    [LibraryImport(Petsc)]
    public static partial PetscStatus KSPSetOperators(nint solver, nint matrix, nint preconditioned);

    [LibraryImport(Petsc)]
    public static partial PetscStatus KSPSetFromOptions(nint solver);

    [LibraryImport(Petsc)]
    public static partial PetscStatus KSPGetPC(nint solver, out nint preconditioner);

    [LibraryImport(Petsc)]
    public static partial PetscStatus KSPSetPC(nint solver, nint preconditioner);

    [LibraryImport(Petsc)]
    public static partial PetscStatus KSPSolve(nint solver, nint rightSide, nint solution);

    [LibraryImport(Petsc)]
    public static partial PetscStatus KSPGetConvergedReason(nint solver, out int reason);

    [LibraryImport(Petsc)]
    public static partial PetscStatus PCCreate(nint communicator, out nint preconditioner);

    [LibraryImport(Petsc, StringMarshalling = Utf8)]
    public static partial PetscStatus PCSetType(nint preconditioner, string type);

    [LibraryImport(Petsc)]
    public static partial PetscStatus PCMGSetLevels(nint preconditioner, nint levels, nint communicators);

    [LibraryImport(Petsc)]
    public static partial PetscStatus PCMGGetSmoother(nint preconditioner, nint level, out nint solver);

    [LibraryImport(Petsc)]
    public static partial PetscStatus PCMGSetInterpolation(nint preconditioner, nint level, nint matrix);

    [LibraryImport(Slepc)]
    public static partial PetscStatus EPSCreate(nint communicator, out nint solver);

    [LibraryImport(Slepc)]
    public static partial PetscStatus EPSSetOperators(nint solver, nint matrix, nint mass);

    [LibraryImport(Slepc)]
    public static partial PetscStatus EPSSetProblemType(nint solver, int type);

    [LibraryImport(Slepc, StringMarshalling = Utf8)]
    public static partial PetscStatus EPSSetType(nint solver, string type);

    [LibraryImport(Slepc)]
    public static partial PetscStatus EPSSetWhichEigenpairs(nint solver, int which);

    [LibraryImport(Slepc)]
    public static partial PetscStatus EPSSetDimensions(nint solver, nint wanted, nint columns, nint projected);

    [LibraryImport(Slepc)]
    public static partial PetscStatus EPSLOBPCGSetBlockSize(nint solver, nint size);

    [LibraryImport(Slepc)]
    public static partial PetscStatus EPSSetTolerances(nint solver, double tolerance, nint iterations);

    [LibraryImport(Slepc)]
    public static partial PetscStatus EPSSetConvergenceTestFunction(
        nint solver,
        delegate* unmanaged<nint, double, double, double, double*, void*, int> test,
        void* context,
        nint destroy);

    [LibraryImport(Slepc)]
    public static partial PetscStatus EPSMonitorSet(
        nint solver,
        delegate* unmanaged<nint, int, int, nint, nint, nint, int, void*, int> monitor,
        void* context,
        nint destroy);

    [LibraryImport(Slepc)]
    public static partial PetscStatus EPSSetDeflationSpace(nint solver, nint count, nint[] vectors);

    [LibraryImport(Slepc)]
    public static partial PetscStatus EPSSetInitialSpace(nint solver, nint count, nint[] vectors);

    [LibraryImport(Slepc)]
    public static partial PetscStatus EPSGetST(nint solver, out nint transform);

    [LibraryImport(Slepc)]
    public static partial PetscStatus EPSSetFromOptions(nint solver);

    [LibraryImport(Slepc)]
    public static partial PetscStatus EPSSolve(nint solver);

    [LibraryImport(Slepc)]
    public static partial PetscStatus EPSGetIterationNumber(nint solver, out nint iterations);

    [LibraryImport(Slepc)]
    public static partial PetscStatus EPSGetConverged(nint solver, out nint count);

    [LibraryImport(Slepc)]
    public static partial PetscStatus EPSGetEigenvector(nint solver, nint index, nint real, nint imaginary);

    [LibraryImport(Slepc)]
    public static partial PetscStatus STGetKSP(nint transform, out nint solver);

    [LibraryImport(Slepc)]
    public static partial PetscStatus STSetPreconditionerMat(nint transform, nint matrix);
}
