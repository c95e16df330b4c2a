namespace FemCoarse.Reduction.Tikhonov;

/// <summary>What becomes of the fast flow.</summary>
internal enum LimitKind
{
    /// <summary>It comes to rest at a root.</summary>
    Settles,

    /// <summary>It keeps moving about a root.</summary>
    Circles,

    /// <summary>It keeps moving, and no root was found.</summary>
    Wanders,

    /// <summary>It grows without bound, or an equation stops being finite.</summary>
    Diverges,

    /// <summary>It comes to rest where its Jacobian is singular.</summary>
    Degenerates,
}

/// <summary>Where the fast flow goes from a state, with the slow variables frozen.</summary>
/// <param name="Kind">What becomes of it.</param>
/// <param name="State">The root, or else the last state reached.</param>
internal sealed record LayerLimit(LimitKind Kind, double[] State)
{
    public bool HasRoot => Kind is LimitKind.Settles or LimitKind.Circles;

    /// <summary>Why there is no root, in words that follow "the fast flow".</summary>
    public string Failure => Kind switch
    {
        LimitKind.Diverges => "blows up, or an equation stops being finite",
        LimitKind.Degenerates => "comes to rest where its Jacobian is singular",
        _ => "neither settles nor circles a root of H = 0 that could be found",
    };
}
