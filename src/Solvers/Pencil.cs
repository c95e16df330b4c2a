using FemCoarse.Mesh;
using FemCoarse.Solvers.Operators;

namespace FemCoarse.Solvers;

/// <summary>The matrices of K x = μ M x on one basis, and the load f of K x = f.</summary>
internal sealed class Pencil
{
    public Pencil(IGridOperator stiffness, MassMatrix mass, Buffer<double> load)
    {
        (Stiffness, Mass, Load) = (stiffness, mass, load);
        double massTrace = 1;
        foreach (AxisMatrix factor in mass.Factors)
        {
            massTrace *= factor.Diagonal().Sum();
        }

        foreach (double entry in stiffness.Diagonal.Span)
        {
            Trace += entry;
        }

        double trace = Trace == 0 ? 1 : Trace;
        (TypicalEigenvalue, Scale) = (trace / massTrace, Basis.Size / trace);
    }

    public IGridOperator Stiffness { get; }

    public MassMatrix Mass { get; }

    public Buffer<double> Load { get; }

    public TensorBasis Basis => Mass.Basis;

    /// <summary>Of K.</summary>
    public double Trace { get; }

    /// <summary>The size of μ for a rough vector.</summary>
    public double TypicalEigenvalue { get; }

    /// <summary>Brings the mean of K's diagonal to 1, so that single precision has range enough whatever the units.</summary>
    public double Scale { get; }

    /// <summary>Whether the load is more than the error of quadrature. Each f_A²/K_AA is a part of 1 that K x = f can explain.</summary>
    public bool HasLoad()
    {
        Span<double> diagonal = Stiffness.Diagonal.Span, load = Load.Span;
        double explained = 0;
        for (int node = 0; node < load.Length; node++)
        {
            explained += diagonal[node] > 0 ? load[node] * load[node] / diagonal[node] : 0;
        }

        return explained > 1e-14;
    }
}
