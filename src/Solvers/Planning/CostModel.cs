using FemCoarse.Mesh;
using FemCoarse.Solvers.Direct;
using FemCoarse.Solvers.Operators;

namespace FemCoarse.Solvers.Planning;

/// <summary>
/// What each kernel takes, in nanoseconds of one core with AVX-512. Only ratios of these decide anything, and they are
/// counted, not clocked, so a solve is repeatable. Products are with one single-precision panel.
/// </summary>
internal static class CostModel
{
    private const double StencilPerNode = 2;
    private const double StencilPerEntry = 0.31;
    private const double ChainPerMatrix = 0.75;
    private const double ChainPerEntry = 0.12;
    private const double RelaxationPerNode = 3;
    private const double AssemblyPerEntry = 4;
    private const double FactoringPerEntry = 4;
    private const double FactoringFlopsPerNanosecond = 150;
    private const double SubstitutionPerEntry = 0.45;
    private const double SubstitutionPerNode = 60;
    private const double InnerProductsPerNode = 50;

    /// <summary>An iteration multiplies by K twice in double precision, which is twice the work each time.</summary>
    private const double ProductsPerIteration = 4;

    public static double StencilProduct(TensorBasis basis) =>
        basis.Nodes * (StencilPerNode + (StencilPerEntry * Math.Pow(basis.Width, basis.Dimension)));

    public static double ChainProduct(TensorBasis basis, ChainSize chain) =>
        basis.Nodes * chain.Matrices * (ChainPerMatrix + (ChainPerEntry * basis.Width));

    /// <summary>The smoothing on both sides of a coarse correction.</summary>
    public static double Smoothing(TensorBasis basis, int steps, double product) =>
        2 * steps * (product + (RelaxationPerNode * basis.Nodes));

    public static double Assembly(TensorBasis basis) => AssemblyPerEntry * StencilLayout.Entries(basis);

    public static double Factoring(CholeskyPlan plan) =>
        (plan.Flops / FactoringFlopsPerNanosecond) + (FactoringPerEntry * plan.FactorEntries);

    public static double Substitution(CholeskyPlan plan) =>
        (SubstitutionPerEntry * plan.FactorEntries) + (SubstitutionPerNode * plan.Basis.Nodes);

    /// <summary>One panel's part of an iteration, but for the preconditioner. It has inner products with every panel.</summary>
    public static double Iteration(TensorBasis basis, int panels, double product) =>
        (ProductsPerIteration * product) + (InnerProductsPerNode * panels * basis.Nodes);
}
