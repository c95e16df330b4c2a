using FemCoarse.Mesh;
using FemCoarse.Solvers.Direct;
using FemCoarse.Solvers.Multigrid;

namespace FemCoarse.Solvers.Planning;

/// <summary>What a <see cref="HierarchyPlan"/> aims at on its finest level.</summary>
internal enum Strategy
{
    /// <summary>A Cholesky factor.</summary>
    Factor,

    /// <summary>Multigrid, in the least time.</summary>
    Cycle,

    /// <summary>Multigrid, in the least memory.</summary>
    LeanCycle,
}

/// <summary>
/// The levels of a nested solve, with its time and its peak memory. Making it takes no memory, however large the grid.
/// </summary>
internal sealed class HierarchyPlan
{
    /// <summary>Levels need several times as many unknowns as lanes.</summary>
    private const int UnknownsPerLane = 4;

    /// <summary>
    /// An exact coarse solve saves iterations on the finer levels, so it may cost this many times more than cycles.
    /// </summary>
    private const double WorthOfExactness = 1.5;

    /// <summary>Up to this many entries in a row, not even the cheapest chain of factors beats a stored stencil.</summary>
    private const int ShortRow = 100;

    /// <summary>Arenas round up to whole slabs.</summary>
    private const double SlackBytes = 16 << 20;

    private readonly IPencilSource _source;
    private readonly Strategy _strategy;
    private readonly int _threads;

    /// <summary>
    /// <paramref name="panels"/> is for the finest level. Coarser ones carry one more, of modes that may overtake the
    /// wanted ones.
    /// </summary>
    public HierarchyPlan(IPencilSource source, TensorBasis finest, int panels, Strategy strategy, int threads)
    {
        _source = source;
        _strategy = strategy;
        _threads = threads;
        List<LevelPlan> levels = PlanLevels(Bases(finest, panels + 1), panels);
        levels.Reverse();
        Levels = levels;
        Time = levels.Sum(level => level.Time);
        Bytes = SlackBytes + PeakBytes();
    }

    /// <summary>From the coarsest to the finest.</summary>
    public IReadOnlyList<LevelPlan> Levels { get; }

    public LevelPlan Finest => Levels[^1];

    /// <summary>The levels of one cycle: from the finest that is factored, up.</summary>
    public LevelPlan[] Cycle
    {
        get
        {
            LevelPlan[] levels = [.. Levels];
            return levels[Array.FindLastIndex(levels, level => level.Cholesky is not null)..];
        }
    }

    public double Time { get; }

    public double Bytes { get; }

    /// <summary>From the finest down.</summary>
    private List<TensorBasis> Bases(TensorBasis finest, int coarsePanels)
    {
        List<TensorBasis> bases = [finest];
        int fewest = UnknownsPerLane * Panel.Lanes * coarsePanels;
        while (bases[^1].Coarsen(_source.Speeds) is { } coarser && _source.Unknowns(coarser) >= fewest)
        {
            bases.Add(coarser);
        }

        return bases;
    }

    /// <summary>Goes down until a factor pays. That level and all below it are factored.</summary>
    private List<LevelPlan> PlanLevels(List<TensorBasis> bases, int panels)
    {
        var stored = new LevelPlan(bases[0], panels) { StoresMass = _source.StoresMass };
        bool factorFinest = _strategy == Strategy.Factor || bases.Count == 1;
        List<LevelPlan> levels = [factorFinest ? Factored(stored) : Cycled(stored)];
        double visits = levels[0].Iterations * panels;
        foreach (TensorBasis basis in bases[1..])
        {
            LevelPlan finer = levels[^1];
            visits *= MultigridLevel.Visits(finer.Basis, basis);
            stored = stored with { Basis = basis, Panels = panels + 1, IsCoarse = true };
            LevelPlan factored = Factored(stored);
            LevelPlan cycled = Cycled(stored);
            bool mustFactor = basis == bases[^1] || finer.Cholesky is not null;
            levels.Add(mustFactor || Pays(factored, cycled, visits, levels[0]) ? factored : cycled);
        }

        return levels;
    }

    private static LevelPlan Factored(LevelPlan stored) => stored with { Cholesky = new CholeskyPlan(stored.Basis) };

    /// <summary>Stored or matrix-free, whichever suits the strategy.</summary>
    private LevelPlan Cycled(LevelPlan stored)
    {
        bool lean = _strategy == Strategy.LeanCycle;
        if ((!lean && stored.Basis.LongestRow <= ShortRow) || _source.MatrixFree is not { } chain)
        {
            return stored;
        }

        LevelPlan free = stored with { Chain = chain };
        return lean || free.Time < stored.Time ? free : stored;
    }

    /// <summary>An exact level is visited once where a cycled one is visited twice.</summary>
    private bool Pays(LevelPlan factored, LevelPlan cycled, double visits, LevelPlan finest)
    {
        double exactTime = factored.SetupTime + (visits / 2 * factored.PreconditionerTime);
        bool quicker = exactTime < WorthOfExactness * visits * cycled.PreconditionerTime;
        return quicker && (_strategy != Strategy.LeanCycle || factored.PreconditionerBytes(_threads) < finest.IterateBytes / 2);
    }

    private double PeakBytes()
    {
        // Galerkin products need the finer matrices first, so those wait while the coarser levels are solved.
        double waiting = _source.IsSeparable ? 0 : Levels.Sum(level => level.MatrixBytes);
        double coarserPreconditioners = 0;
        double coarserIterates = 0;
        double peak = 0;
        foreach (LevelPlan level in Levels)
        {
            waiting -= _source.IsSeparable ? 0 : level.MatrixBytes;
            coarserPreconditioners = level.Cholesky is null ? coarserPreconditioners : 0;
            double scratch = level.Chain is null ? _source.ScratchBytes(level.Basis, _threads) : 0;
            double starting = coarserIterates + Math.Max(scratch, level.IterateBytes);
            double iterating = level.VectorBytes(_threads) + level.PreconditionerBytes(_threads);
            peak = Math.Max(peak, waiting + coarserPreconditioners + level.MatrixBytes + Math.Max(starting, iterating));
            coarserPreconditioners += level.PreconditionerBytes(_threads);
            coarserIterates = level.IterateBytes;
        }

        return peak;
    }
}
