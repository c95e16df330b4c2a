using FemCoarse.Mesh;
using FemCoarse.Reduction.Pi.Selection;

namespace FemCoarse.Reduction.Pi;

/// <summary>The candidates for Π: a particular solution, and the null and near-null modes that may be added to it.</summary>
public sealed record PiSolution
{
    internal PiSolution(PiProblem problem, PiOptions options, SplineField particular)
    {
        Problem = problem;
        Options = options;
        Particular = particular;
    }

    /// <summary>The problem that was solved.</summary>
    public PiProblem Problem { get; }

    /// <summary>The options that it was solved with.</summary>
    public PiOptions Options { get; }

    /// <summary>The least-squares solution that is orthogonal, in L², to the null modes.</summary>
    public SplineField Particular { get; }

    /// <summary>
    /// ‖H·∇Π - a - bΠ‖ / ‖a‖ of <see cref="Particular"/>, recomputed by quadrature. When a = 0 it is 0, or with fixed
    /// values it is relative to the residual of their <see cref="Constraints.Lift"/>.
    /// </summary>
    public double ParticularResidual { get; internal init; }

    /// <summary>
    /// The lowest eigenfunctions of K x = μ M x. They are orthogonal in L², and each has a root mean square of 1.
    /// </summary>
    public IReadOnlyList<SplineField> Modes { get; internal init; } = [];

    /// <summary>The μ of each mode, ascending.</summary>
    public IReadOnlyList<double> Eigenvalues { get; internal init; } = [];

    /// <summary>
    /// ‖H·∇Π - bΠ‖ / ‖Π‖ of each mode, recomputed by quadrature. It is √μ, without the round-off of the matrix.
    /// </summary>
    public IReadOnlyList<double> ModeResiduals { get; internal init; } = [];

    /// <summary>
    /// How many of the modes, from the first, are null: with a residual at round-off, or with μ below
    /// <see cref="PiOptions.Cutoff"/>.
    /// </summary>
    public int Nullity { get; internal init; }

    /// <summary>The B-splines that reach into the region and lie on no fixed face.</summary>
    public long Unknowns { get; internal init; }

    /// <summary>
    /// Whether every mode and the particular solution reached the tolerance, or the round-off of the matrix if that is
    /// larger.
    /// </summary>
    public bool Converged { get; internal init; }

    /// <summary>
    /// The largest estimated relative error, in the sense of <see cref="PiOptions.Tolerance"/>, from recomputed
    /// residuals.
    /// </summary>
    public double ErrorEstimate { get; internal init; }

    /// <summary>The iterations on the finest grid; 0 for <see cref="PiSolver.Svd"/>.</summary>
    public int Iterations { get; internal init; }

    /// <summary>The solver that gave the result. It is never <see cref="PiSolver.Auto"/>.</summary>
    public PiSolver Solver { get; internal init; }

    /// <summary>Reasons to distrust the result, each in a sentence or two for the user.</summary>
    public IReadOnlyList<string> Warnings { get; internal init; } = [];

    /// <summary>
    /// What helps to read the result but calls for no action, such as that the only null mode is the constant.
    /// </summary>
    public IReadOnlyList<string> Notes { get; internal init; } = [];

    /// <summary>The time that the solve took, assembly included.</summary>
    public TimeSpan Elapsed { get; internal init; }

    /// <summary>Where the fields are, if they are too large to hold. Any that is made from them goes there too.</summary>
    internal CoefficientFiles? Files { get; init; }

    /// <summary>The part of <see cref="Elapsed"/> that assembly on the finest grid took.</summary>
    internal TimeSpan AssemblyTime { get; init; }

    /// <inheritdoc cref="Selector.Select(PiSolution, SelectionOptions?, CancellationToken)"/>
    public PiSelection Select(SelectionOptions? options = null, CancellationToken cancellation = default) =>
        Selector.Select(this, options, cancellation);

    /// <summary>How the solve ended, and the first eigenvalues.</summary>
    public override string ToString() =>
        $"{(Converged ? "Converged" : "Not converged")} after {Iterations} iterations ({Solver}), "
        + $"nullity {Nullity}, eigenvalues {Wording.Numbers(Eigenvalues)}";
}
