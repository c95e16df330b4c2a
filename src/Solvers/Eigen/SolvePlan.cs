using FemCoarse.Mesh;
using FemCoarse.Solvers.Direct;

namespace FemCoarse.Solvers.Eigen;

/// <summary>The levels of a nested solve, with its time and its peak memory. Making it takes no memory, however large the grid.</summary>
internal sealed class SolvePlan
{
    /// <summary>Levels need several times as many nodes as lanes.</summary>
    private const int NodesPerLane = 4;

    /// <summary>Arenas round up to whole slabs.</summary>
    private const double SlackBytes = 16 << 20;

    /// <summary><paramref name="direct"/> is about the finest level; a coarser one is factored whenever that pays.</summary>
    public SolvePlan(IPencilSource source, TensorBasis finest, SpectrumRequest request, bool direct, bool saveMemory, int threads)
    {
        // At least one guard; coarser levels carry a panel of further modes, which may overtake the wanted ones.
        int panels = Panel.Needed(request.Modes + (request.Particular ? 2 : 1));
        var levels = new List<LevelPlan>();
        double uses = 0;
        for (TensorBasis? basis = finest; basis is not null;)
        {
            TensorBasis? next = basis.Coarsen() is { } coarser && coarser.Nodes >= NodesPerLane * Panel.Lanes * (panels + 1) ? coarser : null;
            var iterated = new LevelPlan(basis, levels.Count == 0 ? panels : panels + 1, null, null, levels.Count);
            if (basis.Dimension > 2 && (saveMemory || basis.Degree > 1 || Tune.Get("FREE", -1) > 0) && source.MatrixFree is { } chain && iterated with { Chain = chain } is var free)
            {
                iterated = Tune.Get("FREE", saveMemory || free.Time < iterated.Time ? 1 : 0) > 0 ? free : iterated;
            }

            bool mustFactor = next is null || (levels.Count == 0 ? direct : levels[^1].Cholesky is not null);
            LevelPlan? factored = mustFactor || levels.Count > 0 ? iterated with { Cholesky = new CholeskyPlan(basis), Chain = null } : null;
            uses = (uses * iterated.Cycle.Visits) + (iterated.Iterations * iterated.Panels);
            bool pays = factored is not null && factored.SetupTime + (uses * factored.PreconditionerTime) < Tune.Get("PAYS", 5) * uses * iterated.PreconditionerTime;
            levels.Add(mustFactor || pays ? factored! : iterated);
            basis = next;
        }

        levels.Reverse();
        Levels = levels;
        double kept = 0, before = 0;
        foreach (LevelPlan level in levels)
        {
            kept = level.Cholesky is null ? kept : 0;
            double assembling = level.IterateBytes + Math.Max(before, level.MatrixBytes + (level.Chain is null ? source.ScratchBytes(level.Basis, threads) : 0));
            double iterating = level.MatrixBytes + level.VectorBytes(threads) + level.PreconditionerBytes(threads);
            Bytes = Math.Max(Bytes, SlackBytes + kept + Math.Max(assembling, iterating));
            (kept, before) = (kept + level.PreconditionerBytes(threads), level.IterateBytes);
            Time += level.Time;
        }
    }

    /// <summary>From the coarsest to the finest.</summary>
    public IReadOnlyList<LevelPlan> Levels { get; }

    public double Time { get; }

    public double Bytes { get; }
}
