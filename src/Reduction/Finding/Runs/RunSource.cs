using FemCoarse.Mesh;
using FemCoarse.Reduction.Sampling;

namespace FemCoarse.Reduction.Finding.Runs;

/// <summary>Gives separate runs to fit a variable on, to tune it on, and to test it on.</summary>
internal abstract class RunSource
{
    /// <summary>For each variable, its axis if it is an angle.</summary>
    public abstract IReadOnlyList<Axis?> Angles { get; }

    /// <summary>Finely sampled runs, from which to read the time scales.</summary>
    public abstract EvenRuns Pilot { get; }

    /// <summary>The box that the runs are to be fitted in, if that is not the one around them.</summary>
    public virtual Grid? Box => null;

    /// <summary>Where they lie, as in "on the chaotic attractor".</summary>
    public abstract string Place { get; }

    /// <summary>Angles that advance at a constant rate, such as the time of a forcing.</summary>
    public IEnumerable<int> ClockAxes =>
        from axis in Enumerable.Range(0, Angles.Count)
        where Angles[axis] is not null
        let rates = new Cloud(Angles.Count, Pilot.Points.Velocities).Coordinate(axis)
        where rates[0] != 0 && rates.All(rate => rate == rates[0])
        select axis;

    /// <summary>The spacing at which rows teach the most about an oscillation of some period, for their cost.</summary>
    public abstract double SpacingFor(double period);

    /// <summary>
    /// Up to about so many rows in all, in runs of at least <paramref name="runLength"/> rows where there is a choice.
    /// </summary>
    public abstract EvenRuns Draw(RandomUse use, double spacing, int runLength, int rows);
}
