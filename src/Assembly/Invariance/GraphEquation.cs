using FemCoarse.Systems;

namespace FemCoarse.Assembly.Invariance;

/// <summary>
/// The equation ∇G·V - R - εΔG = 0. It says that a graph G of some variables of a system, over some others, is
/// invariant: V are the rates of the coordinates, and R those of the graph. Neither may depend on a variable that is
/// in neither list.
/// </summary>
/// <param name="System">The system.</param>
/// <param name="Coordinates">The variable along each axis.</param>
/// <param name="Graph">The variable of each component.</param>
/// <param name="Regularisation">Sacker's ε.</param>
internal sealed record GraphEquation(OdeSystem System, int[] Coordinates, int[] Graph, double Regularisation)
{
    /// <summary>H, which holds V and R.</summary>
    public Coefficient Rates => System.Rates;
}
