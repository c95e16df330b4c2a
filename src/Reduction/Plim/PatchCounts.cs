namespace FemCoarse.Reduction.Plim;

/// <summary>The work of one run.</summary>
/// <param name="InAtlas">The patches of the atlas, once the new ones have joined it.</param>
/// <param name="Built">The new ones.</param>
/// <param name="Solves">The patches tried, failures included.</param>
internal sealed record PatchCounts(int InAtlas, int Built, int Solves);
