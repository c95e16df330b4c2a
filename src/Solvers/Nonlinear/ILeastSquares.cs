using FemCoarse.Solvers.Dense;

namespace FemCoarse.Solvers.Nonlinear;

/// <summary>
/// A sum of squares ‖r(x)‖² whose normal matrix is banded. Steps are in scaled unknowns, in which 1 is large.
/// </summary>
internal interface ILeastSquares
{
    int Unknowns { get; }

    int Bandwidth { get; }

    /// <summary>‖r‖², which need not be finite.</summary>
    double Cost(double[] x);

    /// <summary>
    /// Adds Jᵀr to <paramref name="gradient"/>, and JᵀJ to <paramref name="normal"/> unless that is null.
    /// </summary>
    void Linearise(double[] x, double[] gradient, BandMatrix? normal);

    /// <summary>Subtracts a step, which is in scaled unknowns, from <paramref name="x"/>.</summary>
    void SubtractStep(double[] x, double[] step);
}
