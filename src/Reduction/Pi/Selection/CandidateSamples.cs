using FemCoarse.Mesh;
using FemCoarse.Reduction.Sampling;
using static FemCoarse.Runtime.SmallMatrix;

namespace FemCoarse.Reduction.Pi.Selection;

/// <summary>
/// The values of candidates for Π at three times, less their means: a row for each, and a column a trajectory.
/// </summary>
internal sealed record CandidateSamples(double[][] Start, double[][] Midway, double[][] End)
{
    /// <summary>The number of candidates.</summary>
    public int Count => Start.Length;

    public static CandidateSamples Of(SplineField[] fields, Snapshots states, ThreadTeam team)
    {
        double[][] Centred(Cloud cloud) => Array.ConvertAll(Observable.Values(fields, cloud, team), Statistics.Centred);
        return new(Centred(states.Start), Centred(states.Midway), Centred(states.End));
    }

    /// <summary>New candidates, one for each row of weights.</summary>
    public CandidateSamples Combined(double[][] weights) =>
        new(Multiply(weights, Start), Multiply(weights, Midway), Multiply(weights, End));

    public Closure ClosureOf(double[] weights) =>
        new(new Bins(Combine(weights, Start)), Combine(weights, Midway), Combine(weights, End));
}
