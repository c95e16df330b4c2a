using FemCoarse.Mesh;
using FemCoarse.Solvers.Direct;
using FemCoarse.Solvers.Multigrid;

namespace FemCoarse.Solvers.Eigen;

/// <summary>The levels of a nested solve, with its time and its peak memory. Making it takes no memory, however large the grid.</summary>
internal sealed class SolvePlan
{
    /// <summary>Levels need several times as many nodes as lanes.</summary>
    private const int NodesPerLane = 4;

    /// <summary>An exact coarse solve saves iterations on the finer levels, so it may cost this many times more than cycles.</summary>
    private const double WorthOfExactness = 1.5;

    /// <summary>Arenas round up to whole slabs.</summary>
    private const double SlackBytes = 16 << 20;

    /// <summary><paramref name="direct"/> is about the finest level; a coarser one is factored whenever that pays.</summary>
    public SolvePlan(IPencilSource source, TensorBasis finest, SpectrumRequest request, bool direct, bool saveMemory, int threads)
    {
        // At least one guard; coarser levels carry a panel of further modes, which may overtake the wanted ones.
        int panels = Panel.Needed(request.Modes + (request.Particular ? 2 : 1));
        var levels = new List<LevelPlan>();
        double cycles = 0;
        for (TensorBasis? basis = finest; basis is not null;)
        {
            TensorBasis? next = basis.Coarsen(source.Speeds) is { } coarser && coarser.Nodes >= NodesPerLane * Panel.Lanes * (panels + 1) ? coarser : null;
            bool coarse = levels.Count > 0;
            LevelPlan stored = new(basis, coarse ? panels + 1 : panels, null, null, coarse), iterated = stored;

            // Where a stencil is this small, not even the cheapest chain of factors can beat it.
            if ((saveMemory || Math.Pow(basis.Width, basis.Dimension) > 100) && source.MatrixFree is { } chain)
            {
                LevelPlan free = stored with { Chain = chain };
                iterated = saveMemory || free.Time < stored.Time ? free : stored;
            }

            bool mustFactor = next is null || (coarse ? levels[^1].Cholesky is not null : direct);
            LevelPlan? factored = mustFactor || coarse ? stored with { Cholesky = new CholeskyPlan(basis) } : null;
            cycles = coarse ? MultigridLevel.Visits(levels[^1].Basis, basis) * cycles : iterated.Iterations * panels;
            bool pays = coarse && factored is not null
                && factored.SetupTime + (cycles / 2 * factored.PreconditionerTime) < WorthOfExactness * cycles * iterated.PreconditionerTime
                && (!saveMemory || factored.PreconditionerBytes(threads) < levels[0].IterateBytes / 2);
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
