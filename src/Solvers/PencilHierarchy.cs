using System.Diagnostics;
using FemCoarse.Solvers.Operators;
using FemCoarse.Solvers.Planning;

namespace FemCoarse.Solvers;

/// <summary>The pencils of a solve's levels. Each is made when it is first asked for, and kept until it is released.</summary>
/// <param name="source">The problem.</param>
/// <param name="levels">From the coarsest to the finest.</param>
/// <param name="team">Its threads.</param>
internal sealed class PencilHierarchy(IPencilSource source, IReadOnlyList<LevelPlan> levels, ThreadTeam team) : IDisposable
{
    private readonly Pencil?[] _pencils = new Pencil?[levels.Count];
    private readonly Arena?[] _arenas = new Arena?[levels.Count];

    public IReadOnlyList<LevelPlan> Levels => levels;

    public Pencil Finest => this[levels.Count - 1];

    /// <summary>The time that the finest level took.</summary>
    public TimeSpan AssemblyTime { get; private set; }

    public Pencil this[int level] => _pencils[level] ??= Make(level);

    /// <summary>K with rows that are quick to read. A matrix-free one is written out, until its level is released.</summary>
    public IGridOperator StoredStiffness(int level) => levels[level].Chain is null
        ? this[level].Stiffness
        : source.Discretise(levels[level].Basis, matrixFree: false, ArenaOf(level), team).Stiffness;

    public void Release(int level)
    {
        _arenas[level]?.Dispose();
        _pencils[level] = null;
    }

    public void Dispose()
    {
        for (int level = 0; level < levels.Count; level++)
        {
            Release(level);
        }
    }

    private Arena ArenaOf(int level) => _arenas[level] ??= new();

    private Pencil Make(int level)
    {
        LevelPlan plan = levels[level];
        bool isFinest = level == levels.Count - 1;
        if (!isFinest && !source.IsSeparable)
        {
            return this[level + 1].Coarsen(plan.Basis, ArenaOf(level), team);
        }

        long started = Stopwatch.GetTimestamp();
        Pencil pencil = source.Discretise(plan.Basis, plan.Chain is not null, ArenaOf(level), team);
        if (isFinest)
        {
            AssemblyTime = Stopwatch.GetElapsedTime(started);
        }

        return pencil;
    }
}
