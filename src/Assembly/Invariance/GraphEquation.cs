using FemCoarse.Systems;

namespace FemCoarse.Assembly.Invariance;

/// <summary>
/// The equation ∇G·V - R - εΔG = 0. It says that a graph G of some variables of a system, over some others, is invariant:
/// V are the rates of the coordinates, and R those of the graph. Neither may depend on a variable that is in neither list.
/// </summary>
/// <param name="System">The system.</param>
/// <param name="Coordinates">The variable along each axis.</param>
/// <param name="Graph">The variable of each component.</param>
/// <param name="Regularisation">Sacker's ε.</param>
internal sealed record GraphEquation(OdeSystem System, int[] Coordinates, int[] Graph, double Regularisation);

/// <summary>
/// What a residual is measured against. A change δ of the graph that varies over a time T causes a residual of about
/// (1/T - J)δ, where J is the derivative of R by G. So the residual is weighted by (1/T² + JJᵀ)^(-1/2), in
/// units of each variable's scale. That makes it an estimate of the relative error of G, however stiff the system.
/// </summary>
/// <param name="Scales">The size of each component.</param>
/// <param name="Time">T, which the flow takes to cross the patch.</param>
internal sealed record Yardstick(double[] Scales, double Time);

/// <summary>The condition that some components of a graph have given values at a point.</summary>
/// <param name="Point">The point.</param>
/// <param name="Values">A value for every component.</param>
/// <param name="Pinned">The components that are held.</param>
internal sealed record Anchor(double[] Point, double[] Values, int[] Pinned);
