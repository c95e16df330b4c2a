using System.Diagnostics;
using FemCoarse.Mesh;
using FemCoarse.Systems;

namespace FemCoarse.Reduction.Pi;

/// <summary>
/// Find Π with H·∇Π = a + bΠ, by least squares and with no boundary condition. Along every trajectory, c = Π(f) then
/// obeys c' = a + bc.
/// </summary>
public sealed class PiProblem
{
    /// <summary>Poses the problem. It takes no memory to speak of until it is solved.</summary>
    /// <exception cref="InvalidInputException">The grid does not have one axis for each variable, or a or b is not finite.</exception>
    public PiProblem(OdeSystem system, SplineSpace space, double a = 1, double b = 0)
    {
        ArgumentNullException.ThrowIfNull(system);
        ArgumentNullException.ThrowIfNull(space);
        if (system.Dimension != space.Grid.Dimension)
        {
            throw new InvalidInputException($"The system has {system.Dimension} variables but the grid has {space.Grid.Dimension} axes. Give one axis for each variable.");
        }

        if (!double.IsFinite(a) || !double.IsFinite(b))
        {
            throw new InvalidInputException($"a and b must be finite, but a = {Wording.Number(a)} and b = {Wording.Number(b)}.");
        }

        (System, Space, A, B) = (system, space, a, b);
    }

    /// <summary>The system f' = H(f).</summary>
    public OdeSystem System { get; }

    /// <summary>The space in which Π is sought.</summary>
    public SplineSpace Space { get; }

    /// <summary>The constant term a.</summary>
    public double A { get; }

    /// <summary>The rate b.</summary>
    public double B { get; }

    /// <summary>Assembles and solves. A solve that does not converge returns what it has, and says so in the result.</summary>
    /// <exception cref="InvalidInputException">An option is out of range, H is not finite somewhere on the grid, or the solve would not fit in memory.</exception>
    /// <exception cref="OperationCanceledException">The token was cancelled.</exception>
    public PiSolution Solve(PiOptions? options = null, IProgress<SolveProgress>? progress = null, CancellationToken cancellation = default)
    {
        long started = Stopwatch.GetTimestamp();
        options ??= new();
        var plan = new PiPlan(this, options);
        plan.RequireFit();
        using var team = new ThreadTeam(plan.Threads, cancellation);
        return new PiRun(this, options, plan, team, progress).Solve(started);
    }

    /// <summary>Assembles K, M and the load, for other solvers. Of the options, the threads, the memory limit and the solver count.</summary>
    /// <exception cref="InvalidInputException">An option is out of range, H is not finite somewhere on the grid, or the matrices would not fit in memory.</exception>
    /// <exception cref="OperationCanceledException">The token was cancelled.</exception>
    public PiMatrices Assemble(PiOptions? options = null, CancellationToken cancellation = default) => new(this, options ?? new(), stored: false, cancellation);

    /// <summary>The peak memory of <see cref="Solve"/> in bytes, beyond what the process already holds. It is quick for any grid.</summary>
    /// <exception cref="InvalidInputException">An option is out of range.</exception>
    public long EstimateMemory(PiOptions? options = null) => (long)new PiPlan(this, options ?? new()).Bytes;
}
