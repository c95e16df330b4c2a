using FemCoarse.Mesh;

namespace FemCoarse.Solvers.Operators;

/// <summary>
/// Shares the lines of a grid among threads, in whole planes where there are enough, since readers reuse work within
/// one.
/// </summary>
internal sealed class LineSweep
{
    /// <summary>Less work than this takes longer to hand to a thread than to do.</summary>
    private const int FewestNodesInTask = 1024;

    private const int MostTasks = 256;

    /// <summary>With several tasks each, threads that finish early can help the others.</summary>
    private const int TasksPerThread = 4;

    private readonly FreeNodes? _free;

    /// <summary>Lines are dealt out in units: planes, or if those are too few, slices of them.</summary>
    private readonly int _units = 1;
    private readonly int _linesInUnit = 1;

    public LineSweep(TensorBasis basis, ThreadTeam team)
        : this(Array.ConvertAll(basis.Axes, axis => axis.Count), team)
    {
    }

    /// <summary>A sweep that passes over the lines with no free node.</summary>
    public LineSweep(FreeNodes free, ThreadTeam team)
        : this(free.Basis, team) => _free = free.AreAll ? null : free;

    public LineSweep(int[] counts, ThreadTeam team)
    {
        Team = team;
        int enough = TasksPerThread * team.Size;
        for (int axis = counts.Length - 1; axis > 0; axis--)
        {
            if (_units < enough)
            {
                _units = checked(_units * counts[axis]);
            }
            else
            {
                _linesInUnit = checked(_linesInUnit * counts[axis]);
            }
        }

        long nodes = (long)checked(_units * _linesInUnit) * counts[0];
        int most = Math.Min(_units, Math.Max(MostTasks, enough));
        Tasks = (int)Math.Clamp(nodes / FewestNodesInTask, 1, most);
    }

    /// <summary>
    /// The work on the lines <paramref name="start"/>..<paramref name="end"/>. A task may have several such runs, or none.
    /// Sums kept by task do not depend on timing.
    /// </summary>
    public delegate void Body(int start, int end, int worker, int task);

    public ThreadTeam Team { get; }

    public int Tasks { get; }

    public void Run(Body body) => Team.For(Tasks, (task, worker) =>
    {
        (int firstUnit, int endUnit) = ThreadTeam.Share(_units, Tasks, task);
        int end = endUnit * _linesInUnit;
        for (int start = firstUnit * _linesInUnit; start < end;)
        {
            int stop = _free is null ? end : NextEmptyLine(start, end);
            if (stop > start)
            {
                body(start, stop, worker, task);
            }

            start = stop + 1;
        }
    });

    private int NextEmptyLine(int line, int end)
    {
        while (line < end && _free!.Range(line).Count > 0)
        {
            line++;
        }

        return line;
    }
}
