using FemCoarse.Assembly;
using FemCoarse.Mesh;
using FemCoarse.Solvers;
using FemCoarse.Solvers.Dense;
using FemCoarse.Solvers.Eigen;

namespace FemCoarse.Reduction.Pi;

/// <summary>
/// A <see cref="PiProblem"/> as K x = f and K x = μ M x, where x is the <see cref="SplineField.Coefficients"/> of Π.
/// With L = H·∇ - b and ⟨·⟩ the mean over the box, ⟨(LΠ - a)²⟩ = xᵀK x - 2 fᵀx + a². Any number of threads may use it at once.
/// </summary>
public sealed class PiMatrices : IDisposable
{
    private const string Remedy = "Use fewer cells or a lower degree.";

    private readonly SharedArena _memory = new(typeof(PiMatrices));
    private readonly PiProblem _problem;
    private readonly PiOptions _options;
    private readonly PiPlan _plan;

    /// <summary>K is matrix-free where the multigrid solver's would be, unless it is to be <paramref name="stored"/>.</summary>
    internal PiMatrices(PiProblem problem, PiOptions options, bool stored, CancellationToken cancellation)
    {
        (_problem, _options) = (problem, options with { Modes = 1 });
        _plan = new(problem, _options with { Solver = PiSolver.Multigrid });
        TensorBasis basis = problem.Space.Basis;
        LevelPlan level = _plan.Nested!.Levels[^1];
        bool matrixFree = !stored && level.Chain is not null;
        RequireFit(matrixFree ? level : level with { Chain = null });
        try
        {
            using var team = new ThreadTeam(_plan.Threads, cancellation);
            FieldLine.RequireFinite(problem.System, [.. problem.Space.Grid.Axes.Select(axis => Enumerable.Range(0, axis.Cells + 1).Select(node => axis.CoordinateAt(node)).ToArray())], team);
            Pencil pencil = _plan.Form.Discretise(basis, matrixFree, _memory.Arena, team);
            Stiffness = new(basis, pencil.Stiffness.ForOneVector(_memory.Arena), (arena, token) => pencil.Stiffness as IGridMatrix ?? Store(level, arena, token), _memory, options.MemoryLimit);
            Mass = new(basis, pencil.Mass.Product(_memory.Arena, oneVector: true), (_, _) => pencil.Mass, _memory, options.MemoryLimit);

            // A load that is only the error of quadrature would be solved for as if it meant something.
            double[] load = new double[basis.Size];
            Vectors.AddMultiple(problem.B != 0 || pencil.HasLoad() ? problem.A : 0, pencil.Load.Span, load);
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

        LevelPlan[] levels = [.. (new PiPlan(_problem, _options).Nested ?? new PiPlan(_problem, _options with { Solver = PiSolver.Direct }).Nested!).Levels];
        levels = levels[Array.FindLastIndex(levels, level => level.Cholesky is not null)..];
        double bytes = levels[^1].MatrixBytes + levels[^1].IterateBytes + levels.Sum(level => level.PreconditionerBytes(_plan.Threads, sizeof(double)));
        MemoryBudget.Require("The preconditioner", bytes, _options.MemoryLimit, levels.Length == 1 ? "Use the multigrid solver, or fewer cells." : Remedy);
        return new(_plan.Form, levels, shift, _plan.Threads, cancellation);
    }

    /// <summary>Frees the memory of K and M, as soon as no product is under way. Copies and the load stay valid.</summary>
    public void Dispose() => _memory.Dispose();

    private void RequireFit(LevelPlan level)
    {
        string grid = $"A grid of {Wording.Count(level.Basis.Nodes)} unknowns";
        double bytes = level.MatrixBytes + (sizeof(double) * level.Basis.Nodes) + (level.Chain is null ? _plan.Form.ScratchBytes(level.Basis, _plan.Threads) : 0);
        MemoryBudget.Require(grid, bytes, _options.MemoryLimit, Remedy);
        if (level.Basis.Nodes >= Array.MaxLength)
        {
            throw new InvalidInputException($"{grid} has more than a span can hold. {Remedy}");
        }
    }

    /// <summary>A matrix-free K has no rows to read, so it is written out for as long as an export takes.</summary>
    private IGridMatrix Store(LevelPlan level, Arena arena, CancellationToken cancellation)
    {
        RequireFit(level with { Chain = null });
        using var team = new ThreadTeam(_plan.Threads, cancellation);
        return (IGridMatrix)_plan.Form.Discretise(level.Basis, matrixFree: false, arena, team).Stiffness;
    }
}
