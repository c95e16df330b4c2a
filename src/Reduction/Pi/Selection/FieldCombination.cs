namespace FemCoarse.Reduction.Pi.Selection;

/// <summary>
/// Π = ParticularWeight·x_part + Σ ModeWeights[j]·v_j + Shift, and whether it was kept to even combinations.
/// </summary>
internal sealed record FieldCombination(double ParticularWeight, double[] ModeWeights, double Shift, bool Even);
