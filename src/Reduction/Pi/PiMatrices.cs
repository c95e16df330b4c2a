using FemCoarse.Assembly;
using FemCoarse.Mesh;
using FemCoarse.Solvers;
using FemCoarse.Solvers.Operators;
using FemCoarse.Solvers.Planning;

namespace FemCoarse.Reduction.Pi;

/// <summary>
/// A <see cref="PiProblem"/> as K x = f and K x = μ M x, where x is the <see cref="SplineField.Coefficients"/> of Π.
/// With L = H·∇ - b and ⟨·⟩ the mean over the region, ⟨(LΠ - a)²⟩ = xᵀK x - 2 fᵀx + a². Any number of threads may use it at once.
/// </summary>
public sealed class PiMatrices : IDisposable
{
    private const string Remedy = "Use fewer cells or a lower degree.";

    private readonly SharedArena _memory = new(typeof(PiMatrices));
    private readonly PiOptions _options;
    private readonly PiPlan _plan;
    private readonly FreeNodes _free;

    /// <summary>K is matrix-free where the multigrid solver's would be, unless it is to be <paramref name="stored"/>.</summary>
    internal PiMatrices(PiProblem problem, PiOptions options, bool stored, CancellationToken cancellation)
    {
        _options = options;
        Problem = problem;
        _plan = new(problem, options with { Modes = 1, Solver = PiSolver.Multigrid });
        LevelPlan level = _plan.Solver.Hierarchy!.Finest;
        bool matrixFree = !stored && level.Chain is not null;
        RequireFit(matrixFree ? level : level with { Chain = null });
        try
        {
            using var team = new ThreadTeam(_plan.Solver.Threads, cancellation);
            _plan.Source.RequireFinite(LatticeScan.Corners(level.Basis), team);
            Pencil pencil = _plan.Source.Integrate(_plan.Source.Quadrature, matrixFree, _memory.Arena, team);
            Stiffness = new(pencil.Stiffness, _memory, options.MemoryLimit, matrixFree ? Store : null);
            Mass = new(pencil.Mass, _memory, options.MemoryLimit);
            _free = pencil.Free;
            Penalty = problem.Measure.IsBox ? null : new GhostPenalty(pencil.Stiffness, pencil.Mass).ToCsr();

            // A load that is only the error of quadrature would be solved for as if it meant something.
            bool isNoise = problem.ConstantIsNull && !pencil.HasLoad();
            double[] load = new double[level.Basis.Size];
            Vectors.AddMultiple(isNoise ? 0 : problem.A, pencil.Load.Span, load);
            Load = load;
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    /// <summary>K_AB = ⟨Lφ_A Lφ_B⟩. It is positive semidefinite, and for b = 0 the constant is in its null space.</summary>
    public GridOperator Stiffness { get; }

    /// <summary>M_AB = ⟨φ_A φ_B⟩. Its entries sum to 1.</summary>
    public GridOperator Mass { get; }

    /// <summary>f_A = a ⟨Lφ_A⟩. For b = 0 it is exactly zero where it would be only the error of quadrature.</summary>
    public ReadOnlyMemory<double> Load { get; }

    /// <summary>
    /// What the solvers add to K in a region, so that splines that barely reach into it do not pose as modes. It is 0 on
    /// polynomials of the space's degree. Null on a whole box.
    /// </summary>
    public CsrMatrix? Penalty { get; }

    private PiProblem Problem { get; }

    /// <summary>
    /// Prepares the inverse of K + shift·M by the <see cref="PiOptions.Solver"/> that these matrices were assembled with.
    /// A good shift is somewhat below the eigenvalues that matter. The result has its own memory.
    /// </summary>
    /// <exception cref="InvalidInputException">The shift is not positive, or the inverse would not fit in memory.</exception>
    /// <exception cref="ObjectDisposedException">The matrices were disposed of.</exception>
    /// <exception cref="OperationCanceledException">The token was cancelled.</exception>
    public GridPreconditioner Precondition(double shift, CancellationToken cancellation = default)
    {
        using SharedArena.Lease lease = _memory.Use();
        if (shift is not (> 0 and < double.PositiveInfinity))
        {
            throw new InvalidInputException($"The shift must be positive and finite, not {Wording.Number(shift)}.");
        }

        SolverPlan plan = new PiPlan(Problem, _options with { Modes = 1 }).Solver;
        LevelPlan[] levels = (plan.Hierarchy ?? plan.With(GridSolver.Direct).Hierarchy!).Cycle;
        double inverses = levels.Sum(level => level.PreconditionerBytes(plan.Threads, sizeof(double)));
        double bytes = levels[^1].MatrixBytes + levels[^1].IterateBytes + inverses;
        string remedy = levels.Length == 1 ? "Use the multigrid solver, or fewer cells." : Remedy;
        MemoryBudget.Require("The preconditioner", bytes, _options.MemoryLimit, remedy);
        return new(_plan.Source, levels, shift, plan.Threads, cancellation);
    }

    /// <summary>
    /// The coefficients that are unknowns, ascending: those that reach into the region and lie on no fixed face.
    /// </summary>
    public int[] Unknowns() => _free.List();

    /// <summary>Frees the memory of K and M, as soon as no product is under way. Copies and the load stay valid.</summary>
    public void Dispose() => _memory.Dispose();

    /// <inheritdoc/>
    public override string ToString() => $"The matrices of {Problem}";

    private void RequireFit(LevelPlan level)
    {
        double scratch = level.Chain is null ? _plan.Source.ScratchBytes(level.Basis, _plan.Solver.Threads) : 0;
        SolveLimits.RequireRoom(level.Basis, level.MatrixBytes + (sizeof(double) * level.Basis.Nodes) + scratch, _options.MemoryLimit);
    }

    /// <summary>
    /// A matrix-free K has no rows that are quick to read, so it is written out for as long as an export takes.
    /// </summary>
    private IGridOperator Store(Arena arena, CancellationToken cancellation)
    {
        RequireFit(_plan.Solver.Hierarchy!.Finest with { Chain = null });
        using var team = new ThreadTeam(_plan.Solver.Threads, cancellation);
        return _plan.Source.Integrate(_plan.Source.Quadrature, matrixFree: false, arena, team).Stiffness;
    }
}
