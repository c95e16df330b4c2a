namespace FemCoarse.Assembly.Invariance;

/// <summary>
/// How a residual is measured. A change δ of the graph that varies over a time T causes a residual of about
/// (1/T - J)δ, where J is the derivative of R by G. So the residual is weighted by (1/T² + JJᵀ)^(-1/2), in units of
/// each variable's scale. That makes it an estimate of the relative error of G, however stiff the system.
/// </summary>
/// <param name="Scales">The size of each component.</param>
/// <param name="CrossingTime">T, which the flow takes to cross the patch.</param>
internal sealed record ResidualNorm(double[] Scales, double CrossingTime);
