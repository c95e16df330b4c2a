namespace FemCoarse.IO.Problems;

/// <summary>
/// A section that a problem file may have. To add one, list it in <see cref="All"/>, write a reader that takes the
/// <see cref="ProblemDocument"/>, and describe it in docs/formats.md.
/// </summary>
/// <param name="Name">Its heading.</param>
/// <param name="Keys">The keys that it allows, or null if they are the user's own names.</param>
internal sealed record SectionFormat(string Name, string[]? Keys = null)
{
    public static readonly SectionFormat[] All =
    [
        new("parameters"),
        new("definitions"),
        new("equations"),
        new("data", ["file", "variables", "axes", "velocity", "order", "interpolation", "time", "trajectory"]),
        new("domain"),
        new("region", ["inside", "weight"]),
        new("boundary"),
        new("mesh", ["cells", "degree", "periodic"]),
        new("pi", ["a", "b", "modes"]),
        new("select", ["horizon", "starts", "samples", "parity", "target"]),
        new("initial"),
        new("averages"),
        new("run", ["slow", "end", "step", "window", "integrator"]),
        new("plim", ["regime", "tolerance", "degree", "cells", "regularisation", "max_patches"]),
        new("dae", ["start", "at_fold", "tolerance", "max_jumps"]),
        new("pta", ["procedure", "tolerance", "absolute_tolerance", "start", "lanes", "max_steps"]),
    ];
}
