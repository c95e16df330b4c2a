using FemCoarse.Mesh;
using FemCoarse.Solvers;

namespace FemCoarse.Assembly;

/// <summary>What every solve with a <see cref="Form"/> reports.</summary>
public abstract class FormResult
{
    private protected FormResult()
    {
    }

    /// <summary>Whether the tolerance was reached, or the round-off of the matrix if that is larger.</summary>
    public bool Converged { get; internal init; }

    /// <summary>The iterations on the finest grid.</summary>
    public int Iterations { get; internal init; }

    /// <summary>The solver that gave the result. It is never <see cref="GridSolver.Auto"/>.</summary>
    public GridSolver Solver { get; internal init; }

    /// <summary>How the solve ended.</summary>
    public override string ToString() => $"{(Converged ? "Converged" : "Not converged")} after {Iterations} iterations ({Solver})";
}

/// <summary>The solution of a boundary value problem.</summary>
public sealed class FormSolution : FormResult
{
    internal FormSolution(SplineField field) => Field = field;

    /// <summary>u. Outside a region its values mean nothing.</summary>
    public SplineField Field { get; }

    /// <summary>‖f - K x‖ / ‖f‖ from a fresh product, with each equation divided by the root of its diagonal entry.</summary>
    public double Residual { get; internal init; }

    /// <summary>How the solve ended, and its residual.</summary>
    public override string ToString() => $"{base.ToString()}, residual {Wording.Number(Residual, 3)}";
}

/// <summary>The lowest eigenpairs of one form against another.</summary>
public sealed class FormModes : FormResult
{
    internal FormModes(double[] eigenvalues, SplineField[] modes)
    {
        Eigenvalues = eigenvalues;
        Modes = modes;
    }

    /// <summary>Ascending.</summary>
    public IReadOnlyList<double> Eigenvalues { get; }

    /// <summary>The eigenfunctions, orthonormal in the mass form.</summary>
    public IReadOnlyList<SplineField> Modes { get; }

    /// <summary>The largest estimated relative error of an eigenvalue of the matrices, from recomputed residuals.</summary>
    public double ErrorEstimate { get; internal init; }

    /// <summary>How the solve ended, and the first eigenvalues.</summary>
    public override string ToString() => $"{base.ToString()}, eigenvalues {Wording.Numbers(Eigenvalues)}";
}
