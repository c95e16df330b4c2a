using FemCoarse.Mesh;

namespace FemCoarse.Reduction.Sampling;

/// <summary>Whether starts are first followed onto the attractor.</summary>
internal enum AttractorUse
{
    Never,

    /// <summary>Unless there is none, it is a fixed point, or it cannot be reached.</summary>
    IfInformative,
    Always,
}

/// <summary>Which trajectories an <see cref="Ensemble"/> holds.</summary>
/// <param name="Samples">The number wanted for training. As many again are held out.</param>
/// <param name="Seed">Seeds the starts.</param>
/// <param name="Attractor">Where they start.</param>
/// <param name="Horizon">How long they last. Null means <see cref="Horizons.Default"/>.</param>
/// <param name="Box">The box that starts are drawn from. Null means the whole domain.</param>
internal sealed record EnsembleOptions(int Samples, int Seed, AttractorUse Attractor, double? Horizon, Grid? Box);
