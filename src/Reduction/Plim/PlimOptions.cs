using System.Globalization;
using FemCoarse.Mesh;

namespace FemCoarse.Reduction.Plim;

/// <summary>Whether patches follow the fine flow.</summary>
public enum Regime
{
    /// <summary>Resolved, unless the fine run over the window is chaotic or would need too many patches.</summary>
    Auto,

    /// <summary>Each patch passes through the state reached, and the result converges to the fine run's.</summary>
    Resolved,

    /// <summary>Patches ignore the fast motion, and follow the branch of H = 0 that it surrounds.</summary>
    UnderResolved,
}

/// <summary>How invariant manifolds are solved for.</summary>
public sealed record PlimOptions
{
    /// <summary>A residual below this is round-off.</summary>
    private const double LeastTolerance = 1e-13;

    /// <summary>A patch takes many steps of the coarse model, so each is allowed this part of the tolerance.</summary>
    private const double StepShare = 5e-3;

    /// <summary>A step's error cannot be told from round-off below this.</summary>
    private const double LeastStepTolerance = 1e-14;

    private const int MostThreads = 1024;

    /// <summary>Whether patches follow the fine flow.</summary>
    public Regime Regime { get; init; }

    /// <summary>The largest <see cref="ManifoldPatch.Residual"/> that counts as converged.</summary>
    public double Tolerance { get; init; } = 1e-5;

    /// <summary>The degree of an atlas's splines. The default is 3, and 2 on patches of four dimensions.</summary>
    public int? Degree { get; init; }

    /// <summary>
    /// The cells along each axis of an atlas's patches. The default is 4, 2 or 1, falling with the dimension.
    /// </summary>
    public int? Cells { get; init; }

    /// <summary>Sacker's ε, which adds -εΔG to the invariance equation. It needs a degree of 2 or 3.</summary>
    public double Regularisation { get; init; }

    /// <summary>The most patches that one run, or one region, may add to an atlas.</summary>
    public int MaxPatches { get; init; } = 10_000;

    /// <summary>The number of threads. The default is one for each processor.</summary>
    public int? Threads { get; init; }

    /// <summary>The error allowed in a step of the coarse model.</summary>
    internal double StepTolerance => Math.Max(LeastStepTolerance, StepShare * Tolerance);

    internal int ThreadCount => Threads ?? Environment.ProcessorCount;

    /// <summary>The options, with <c>default</c> for each that is left to the library.</summary>
    public override string ToString()
    {
        return $"PlimOptions {{ Regime = {Regime}, Tolerance = {Wording.Number(Tolerance)}, Degree = {Show(Degree)}, " +
            $"Cells = {Show(Cells)}, Regularisation = {Wording.Number(Regularisation)}, " +
            $"MaxPatches = {Show(MaxPatches)}, Threads = {Show(Threads)} }}";

        static string Show(int? count) => count?.ToString(CultureInfo.InvariantCulture) ?? "default";
    }

    internal void Validate()
    {
        string? fault = this switch
        {
            { Regime: < Regime.Auto or > Regime.UnderResolved } => $"{(int)Regime} is not a regime.",
            { Tolerance: not (>= LeastTolerance and < 1) } =>
                $"The tolerance must be from {Wording.Number(LeastTolerance)} to below 1, " +
                $"not {Wording.Number(Tolerance)}.",
            { Degree: < 1 or > SplineSpace.MaxDegree } => $"The degree must be 1, 2 or 3, not {Degree}.",
            { Cells: < 1 } => $"A patch needs at least 1 cell, not {Cells}.",
            { Regularisation: not (>= 0 and < double.PositiveInfinity) } =>
                $"The regularisation must be finite and not negative, not {Wording.Number(Regularisation)}.",
            { Regularisation: > 0, Degree: 1 } =>
                "The regularisation has second derivatives, so it needs a degree of 2 or 3.",
            { MaxPatches: < 0 } => $"The most patches must not be negative, not {MaxPatches}.",
            { Threads: < 1 or > MostThreads } =>
                $"The number of threads must be from 1 to {Wording.Count(MostThreads)}, not {Threads}.",
            _ => null,
        };
        if (fault is not null)
        {
            throw new InvalidInputException(fault);
        }
    }
}
