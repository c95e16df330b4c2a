namespace FemCoarse;

/// <summary>How far long work has come.</summary>
/// <param name="Stage">What is being done, in a few words.</param>
/// <param name="Fraction">An estimate of the part of the whole work that is done, from 0 to 1. It never falls.</param>
public readonly record struct SolveProgress(string Stage, double Fraction);
