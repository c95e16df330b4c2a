using System.Runtime.InteropServices;

namespace FemCoarse.Solvers.Petsc;

/// <summary>
/// A mode of (K + σM) x = λ M x is done when its squared residual is below <c>Factor</c> times the larger of λ - σ and
/// <c>Floor</c>.
/// </summary>
/// <param name="Shift">σ.</param>
/// <param name="Floor">For the modes that are null.</param>
/// <param name="Factor">The tolerance, over the error that a unit of squared residual causes.</param>
/// <param name="Iterations">After this many, every mode counts as done, since SLEPc hands out no others.</param>
internal readonly record struct ModeTarget(double Shift, double Floor, double Factor, int Iterations);

/// <summary>The lowest modes by SLEPc's LOBPCG.</summary>
internal static unsafe class SlepcModes
{
    /// <summary>
    /// SLEPc's own limit is set this much higher, so that it has time to collect the modes that count as done.
    /// </summary>
    private const int SpareIterations = 10;

    /// <summary>
    /// Overwrites the first <paramref name="wanted"/> of the start vectors, whose number is the size of the block.
    /// Returns the iterations taken.
    /// </summary>
    public static int Solve(
        PetscWorld world,
        PetscMultigrid shifted,
        PetscMatrix mass,
        PetscVector? deflated,
        PetscVector[] vectors,
        int wanted,
        ModeTarget target)
    {
        Native.EPSCreate(world.Communicator, out nint solver);
        using var owner = new PetscObject(solver);
        Native.EPSSetOperators(solver, shifted.Matrix.Handle, mass.Handle);
        Native.EPSSetProblemType(solver, Native.GeneralisedHermitian);
        Native.EPSSetType(solver, "lobpcg");
        Native.EPSSetWhichEigenpairs(solver, Native.SmallestReal);
        Native.EPSSetDimensions(solver, wanted, Native.Default, Native.Default);
        Native.EPSLOBPCGSetBlockSize(solver, vectors.Length);

        // The test of convergence divides by the target, so the tolerance is 1.
        Native.EPSSetTolerances(solver, tolerance: 1, target.Iterations + SpareIterations + vectors.Length);
        var state = new CallbackState { Target = target };
        Native.EPSSetConvergenceTestFunction(solver, &EstimateError, &state, 0);
        Native.EPSMonitorSet(solver, &RecordIteration, &state, 0);
        Native.EPSSetDeflationSpace(solver, deflated is null ? 0 : 1, [deflated?.Handle ?? 0]);
        Native.EPSSetInitialSpace(solver, vectors.Length, Array.ConvertAll(vectors, vector => vector.Handle));
        Native.EPSGetST(solver, out nint transform);
        Native.STSetPreconditionerMat(transform, shifted.Matrix.Handle);
        Native.STGetKSP(transform, out nint inner);
        PetscWorld.Prefer("-st_ksp_type", "preonly");
        Native.EPSSetFromOptions(solver);
        Native.KSPSetPC(inner, shifted.Preconditioner);
        Native.EPSSolve(solver);

        // Destroying the solver resets whatever preconditioner it has.
        Native.PCCreate(world.Communicator, out nint handle);
        using var substitute = new PetscObject(handle);
        Native.KSPSetPC(inner, handle);
        Native.EPSGetConverged(solver, out nint found);
        for (int mode = 0; mode < Math.Min(wanted, found); mode++)
        {
            Native.EPSGetEigenvector(solver, mode, vectors[mode].Handle, 0);
        }

        Native.EPSGetIterationNumber(solver, out nint iterations);
        return (int)iterations;
    }

    [UnmanagedCallersOnly]
    private static int EstimateError(
        nint solver, double value, double imaginary, double residual, double* estimate, void* context)
    {
        var state = (CallbackState*)context;
        ModeTarget target = state->Target;
        double allowed = Math.Sqrt(target.Factor * Math.Max(value - target.Shift, target.Floor));
        *estimate = state->Iterations >= target.Iterations ? 0 : residual / allowed;
        return 0;
    }

    /// <summary>While LOBPCG runs, only a monitor is told the iteration.</summary>
    [UnmanagedCallersOnly]
    private static int RecordIteration(
        nint solver,
        int iterations,
        int converged,
        nint values,
        nint imaginary,
        nint estimates,
        int count,
        void* context)
    {
        ((CallbackState*)context)->Iterations = iterations;
        return 0;
    }

    private struct CallbackState
    {
        public ModeTarget Target;
        public int Iterations;
    }
}
