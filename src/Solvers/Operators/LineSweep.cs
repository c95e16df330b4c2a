using FemCoarse.Mesh;

namespace FemCoarse.Solvers.Operators;

/// <summary>Shares the lines of a grid among threads, in whole planes where there are enough, since readers reuse work within one.</summary>
internal sealed class LineSweep
{
    private const int FewestNodesInTask = 1024;
    private const int MostTasks = 256;

    private readonly int _linesInUnit;
    private readonly int _units;

    public LineSweep(TensorBasis basis, ThreadTeam team)
        : this([.. basis.Axes.Select(axis => axis.Count)], team)
    {
    }

    public LineSweep(int[] counts, ThreadTeam team)
    {
        Team = team;
        _units = 1;
        _linesInUnit = 1;
        for (int axis = counts.Length - 1; axis > 0; axis--)
        {
            if (_units < 4 * team.Size)
            {
                _units = checked(_units * counts[axis]);
            }
            else
            {
                _linesInUnit = checked(_linesInUnit * counts[axis]);
            }
        }

        long nodes = (long)checked(_units * _linesInUnit) * counts[0];
        Tasks = (int)Math.Clamp(nodes / FewestNodesInTask, 1, Math.Min(_units, Math.Max(MostTasks, 4 * team.Size)));
    }

    /// <summary>The work on the lines <paramref name="start"/>..<paramref name="end"/>. Sums kept by task do not depend on timing.</summary>
    public delegate void Body(int start, int end, int worker, int task);

    public ThreadTeam Team { get; }

    public int Tasks { get; }

    public void Run(Body body) => Team.For(Tasks, (task, worker) =>
    {
        (int start, int end) = ThreadTeam.Share(_units, Tasks, task);
        body(start * _linesInUnit, end * _linesInUnit, worker, task);
    });
}
