namespace FemCoarse.Solvers.Petsc;

/// <summary>PETSc's conjugate gradients, preconditioned by its multigrid cycle on given levels.</summary>
internal sealed class PetscMultigrid : IDisposable
{
    /// <summary>KSP_DIVERGED_ITS. A rough solve that ends so has still made progress.</summary>
    private const int OutOfIterations = -3;

    private readonly PetscObject _solver;

    /// <param name="world">The ranks.</param>
    /// <param name="levels">From the coarsest on, each with the prolongation from the one before.</param>
    public PetscMultigrid(PetscWorld world, IReadOnlyList<(PetscMatrix Matrix, PetscMatrix? Prolongation)> levels)
    {
        Native.KSPCreate(world.Communicator, out nint solver);
        _solver = new(solver);
        Matrix = levels[^1].Matrix;
        Native.KSPSetOperators(solver, Matrix.Handle, Matrix.Handle);
        Native.KSPGetPC(solver, out nint cycle);
        Preconditioner = cycle;
        Native.PCSetType(cycle, "mg");
        Native.PCMGSetLevels(cycle, levels.Count, 0);
        for (int level = 0; level < levels.Count; level++)
        {
            Native.PCMGGetSmoother(cycle, level, out nint smoother);
            Native.KSPSetOperators(smoother, levels[level].Matrix.Handle, levels[level].Matrix.Handle);
            if (level > 0)
            {
                Native.PCMGSetInterpolation(cycle, level, levels[level].Prolongation!.Handle);
            }
        }

        Native.KSPSetFromOptions(solver);
    }

    public PetscMatrix Matrix { get; }

    public nint Preconditioner { get; }

    /// <summary>The settings that did best in trials. The user's own win.</summary>
    public static void SetDefaults(int degree)
    {
        PetscWorld.Prefer("-ksp_type", "cg");
        PetscWorld.Prefer("-ksp_norm_type", "natural");
        PetscWorld.Prefer("-ksp_rtol", "0.03");
        PetscWorld.Prefer("-ksp_max_it", "200");
        PetscWorld.Prefer("-pc_mg_cycle_type", "w");
        PetscWorld.Prefer("-mg_levels_ksp_type", "chebyshev");
        PetscWorld.Prefer("-mg_levels_pc_type", "sor");
        PetscWorld.Prefer("-mg_levels_ksp_max_it", degree == 1 ? "2" : "4");
        PetscWorld.Prefer("-mg_coarse_pc_type", "redundant");
        PetscWorld.Prefer("-mg_coarse_redundant_pc_type", "cholesky");
        if (PetscWorld.Has("suitesparse"))
        {
            PetscWorld.Prefer("-mg_coarse_redundant_pc_factor_mat_solver_type", "cholmod");
        }
    }

    /// <summary>
    /// Solves roughly: well enough to tell the energy of the solution, or to gain some digits in a refinement. It is
    /// <paramref name="sound"/> unless the solver broke down.
    /// </summary>
    public PetscVector Solve(PetscVector rightSide, out bool sound)
    {
        PetscVector solution = rightSide.NewLike();
        Native.KSPSolve(_solver.Handle, rightSide.Handle, solution.Handle);
        Native.KSPGetConvergedReason(_solver.Handle, out int reason);
        sound = reason is > 0 or OutOfIterations;
        return solution;
    }

    public void Dispose() => _solver.Dispose();
}
