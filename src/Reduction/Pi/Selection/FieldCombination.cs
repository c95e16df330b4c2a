namespace FemCoarse.Reduction.Pi.Selection;

/// <summary>
/// Π = ParticularWeight·x_part + Σ ModeWeights[j]·v_j + Shift, made exactly even if <paramref name="Even"/>.
/// </summary>
internal sealed record FieldCombination(double ParticularWeight, double[] ModeWeights, double Shift, bool Even);
