namespace FemCoarse.Reduction.Sampling;

/// <summary>What became of a trajectory.</summary>
internal enum PathOutcome
{
    Stayed,
    Left,
    BlewUp,
    OutOfSteps,

    /// <summary>It has not joined the others on the attractor.</summary>
    Lingered,
}

/// <summary>Trajectories, recorded at common times. A state is valid only if its trajectory lasted until then.</summary>
internal sealed class Paths
{
    public Paths(Cloud starts, double[] times)
    {
        Times = times;
        Outcomes = new PathOutcome[starts.Count];
        Recorded = new int[starts.Count];
        States = new Cloud[times.Length];
        States[0] = starts;
        for (int time = 1; time < times.Length; time++)
        {
            States[time] = new Cloud(starts.Dimension, starts.Count);
        }
    }

    /// <summary>Ascending, from 0.</summary>
    public double[] Times { get; }

    /// <summary>For each time. Periodic coordinates run on without wrapping.</summary>
    public Cloud[] States { get; }

    /// <summary>For each trajectory.</summary>
    public PathOutcome[] Outcomes { get; }

    /// <summary>How many of the times each trajectory reached.</summary>
    public int[] Recorded { get; }

    /// <summary>The most steps that any trajectory took.</summary>
    public int Steps { get; set; }

    /// <summary>The steps that a trajectory took on average.</summary>
    public double MeanSteps { get; set; }

    public int Count(PathOutcome outcome)
    {
        int count = 0;
        foreach (PathOutcome each in Outcomes)
        {
            count += each == outcome ? 1 : 0;
        }

        return count;
    }

    /// <summary>The states at one time of the trajectories that reached another.</summary>
    public Cloud Lasting(Index time, Index until)
    {
        int last = until.GetOffset(Times.Length);
        return States[time].Where(path => Recorded[path] > last);
    }

    /// <summary>The index of the last time that a part of the trajectories reached; 0 if there is none.</summary>
    public int LastReachedBy(double part)
    {
        double enough = Math.Max(1, part * Outcomes.Length);
        int time = Times.Length - 1;
        while (time > 0 && Lasting(0, time).Count < enough)
        {
            time--;
        }

        return time;
    }
}
