namespace FemCoarse.Reduction.Sampling;

/// <summary>
/// The system has no trajectories of the kind asked for. The message tells the user why, and what to change.
/// </summary>
internal sealed class SamplingException(string message) : Exception(message);
