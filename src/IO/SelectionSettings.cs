using FemCoarse.Mesh;

namespace FemCoarse.IO;

/// <summary>The section [select] of a problem file: the trajectories on which candidates for Π are compared.</summary>
/// <param name="Horizon">The time T of the closure error.</param>
/// <param name="Starts">The box that trajectories start in, or null to start them on the attractor.</param>
internal sealed record SelectionSettings(double Horizon, Grid? Starts);
