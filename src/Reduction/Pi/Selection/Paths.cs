namespace FemCoarse.Reduction.Pi.Selection;

/// <summary>What became of a trajectory.</summary>
internal enum Fate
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
        (Times, Fates, Recorded, States) = (times, new Fate[starts.Count], new int[starts.Count], new Cloud[times.Length]);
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

    public Fate[] Fates { get; }

    /// <summary>How many of the times each trajectory reached.</summary>
    public int[] Recorded { get; }

    /// <summary>The most steps that any trajectory took.</summary>
    public int Steps { get; set; }

    public int Count(Fate fate)
    {
        int count = 0;
        foreach (Fate each in Fates)
        {
            count += each == fate ? 1 : 0;
        }

        return count;
    }

    /// <summary>The states at one time of the trajectories that reached another.</summary>
    public Cloud Lasting(Index time, Index until)
    {
        int last = until.GetOffset(Times.Length);
        return States[time].Where(path => Recorded[path] > last);
    }

    /// <summary>The last of the times that a part of the trajectories reached; 0 if there is none.</summary>
    public int LastReachedBy(double part)
    {
        int time = Times.Length - 1;
        while (time > 0 && Lasting(0, time).Count < Math.Max(1, part * Fates.Length))
        {
            time--;
        }

        return time;
    }
}
