using System.Diagnostics;
using FemCoarse.Assembly;
using FemCoarse.Mesh;
using FemCoarse.Systems;

namespace FemCoarse.Reduction.Pi;

/// <summary>
/// Find Π with H·∇Π = a + bΠ, by least squares. Along every trajectory, c = Π(f) then obeys c' = a + bc.
/// It is posed on the whole box with no boundary condition, unless <see cref="Measure"/> or <see cref="Constraints"/> is set.
/// </summary>
public sealed class PiProblem
{
    /// <summary>Poses the problem. It takes no memory to speak of until it is solved.</summary>
    /// <exception cref="InvalidInputException">
    /// The grid does not have one axis for each variable, it reaches beyond the system's data, or a or b is not finite.
    /// </exception>
    public PiProblem(OdeSystem system, SplineSpace space, double a = 1, double b = 0)
    {
        ArgumentNullException.ThrowIfNull(system);
        ArgumentNullException.ThrowIfNull(space);
        if (system.Dimension != space.Grid.Dimension)
        {
            throw new InvalidInputException(
                $"The system has {system.Dimension} variables but the grid has {space.Grid.Dimension} axes. "
                + "Give one axis for each variable.");
        }

        if (!double.IsFinite(a) || !double.IsFinite(b))
        {
            throw new InvalidInputException($"a and b must be finite, but a = {Wording.Number(a)} and b = {Wording.Number(b)}.");
        }

        System = system.On(space.Grid.Axes.Select(axis => (axis.Min, axis.Max, axis.Periodic)));
        Space = space;
        A = a;
        B = b;
        Measure = Measure.Box;
    }

    /// <summary>The system f' = H(f). One made from data wraps along the grid's periodic axes.</summary>
    public OdeSystem System { get; }

    /// <summary>The space in which Π is sought.</summary>
    public SplineSpace Space { get; }

    /// <summary>The constant term a.</summary>
    public double A { get; }

    /// <summary>The rate b.</summary>
    public double B { get; }

    /// <summary>The region and the weight of every mean. Solids in the system's data are left out of it.</summary>
    /// <exception cref="InvalidInputException">It needs more axes than the grid has.</exception>
    public Measure Measure
    {
        get;
        init
        {
            ArgumentNullException.ThrowIfNull(value);
            value.RequireDimension(System.Dimension);
            field = value.Within([System.Rates]);
        }
    }

    /// <summary>The values of Π on faces of the box. The particular solution takes them, and the modes are 0 there.</summary>
    /// <exception cref="InvalidInputException">A face is not one of the grid's.</exception>
    public Constraints Constraints
    {
        get;
        init
        {
            ArgumentNullException.ThrowIfNull(value);
            value.RequireValidOn(Space);
            field = value;
        }
    } = Constraints.None;

    /// <summary>L = H·∇ - b.</summary>
    internal DifferentialOperator Operator => DifferentialOperator.Along(System.Rates) - (B * DifferentialOperator.Value);

    /// <summary>Whether the constant is a mode with μ = 0.</summary>
    internal bool ConstantIsNull => B == 0 && Constraints.IsEmpty;

    /// <summary>Assembles and solves. A solve that does not converge returns what it has, and says so in the result.</summary>
    /// <exception cref="InvalidInputException">
    /// An option is out of range, H is not finite somewhere in the region, or the solve would not fit in memory.
    /// </exception>
    /// <exception cref="OperationCanceledException">The token was cancelled.</exception>
    public PiSolution Solve(
        PiOptions? options = null, IProgress<SolveProgress>? progress = null, CancellationToken cancellation = default)
    {
        long started = Stopwatch.GetTimestamp();
        var plan = new PiPlan(this, options ?? new());
        plan.Solver.RequireFit();
        using var team = new ThreadTeam(plan.Solver.Threads, cancellation);
        return new PiRun(this, plan, team, progress).Solve() with { Elapsed = Stopwatch.GetElapsedTime(started) };
    }

    /// <summary>
    /// Assembles K, M and the load, for other solvers. Of the options, the threads, the memory limit and the solver
    /// count.
    /// </summary>
    /// <exception cref="InvalidInputException">
    /// An option is out of range, H is not finite somewhere in the region, or the matrices would not fit in memory.
    /// </exception>
    /// <exception cref="OperationCanceledException">The token was cancelled.</exception>
    public PiMatrices Assemble(PiOptions? options = null, CancellationToken cancellation = default) =>
        new(this, options ?? new(), stored: false, cancellation);

    /// <summary>
    /// The peak memory of <see cref="Solve"/> in bytes, beyond what the process already holds. It is quick for any
    /// grid.
    /// </summary>
    /// <exception cref="InvalidInputException">An option is out of range.</exception>
    public long EstimateMemory(PiOptions? options = null) => (long)new PiPlan(this, options ?? new()).Solver.Bytes;

    /// <summary>The same system, region and walls, with another space, a or b.</summary>
    /// <exception cref="InvalidInputException">They do not suit the new space, or a or b is not finite.</exception>
    public PiProblem With(SplineSpace? space = null, double? a = null, double? b = null) =>
        new(System, space ?? Space, a ?? A, b ?? B) { Measure = Measure, Constraints = Constraints };

    /// <inheritdoc/>
    public override string ToString() => $"H·∇Π = a + bΠ with a = {Wording.Number(A)} and b = {Wording.Number(B)}, on {Space}";

    /// <summary>K = ⟨Lφ Lψ⟩, M = ⟨φ ψ⟩ and the load ⟨Lφ⟩.</summary>
    internal Discretisation Discretise()
    {
        DifferentialOperator applied = Operator;
        Form stiffness = Form.Square(Space, applied).Over(Measure);
        return new(stiffness, mass: null, applied, Constraints) { Target = Constraints.IsEmpty ? null : A };
    }
}
