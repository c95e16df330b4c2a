using FemCoarse.Mesh;

namespace FemCoarse.Solvers.Multigrid;

/// <summary>
/// What a finer level needs of a coarser one. The preconditioner inverts the matrix times <paramref name="Scale"/>.
/// </summary>
internal sealed record CoarseLevel(FreeNodes Free, IPreconditioner Preconditioner, double Scale);

/// <summary>
/// A symmetric geometric multigrid W-cycle for scale · (K + shift · M), on top of a preconditioner for the next coarser basis.
/// A V-cycle would lose a constant factor on every level, and needs twice the iterations or more on a refined grid.
/// </summary>
internal sealed class MultigridLevel : IPreconditioner
{
    /// <summary>A level must have this many times fewer nodes for two visits to cost less than the level above.</summary>
    private const double ShrinkageForTwoVisits = 2.5;

    private readonly int _steps;
    private readonly bool _visitTwice;
    private readonly Smoother _smoother;
    private readonly IPreconditioner _coarse;
    private readonly float _coarseScale;
    private readonly GridTransfer _restriction;
    private readonly GridTransfer _prolongation;
    private readonly Buffer<float> _spare;
    private readonly Buffer<float> _coarseResidual;
    private readonly Buffer<float> _coarseCorrection;

    /// <summary>
    /// Smooths <paramref name="steps"/> times on each side of the coarse correction.
    /// <paramref name="scratch"/> has room for two panels, and is used only by this constructor.
    /// </summary>
    public MultigridLevel(Pencil pencil, double shift, int steps, CoarseLevel coarse, Buffer<float> scratch, Arena arena, ThreadTeam team)
    {
        _steps = steps;
        _coarse = coarse.Preconditioner;
        _coarseScale = (float)(coarse.Scale / pencil.Scale);
        _visitTwice = Visits(pencil.Basis, coarse.Free.Basis) == 2;
        _spare = pencil.Free.NewPanel<float>(arena);
        _coarseResidual = coarse.Free.NewPanel<float>(arena);
        _coarseCorrection = coarse.Free.NewPanel<float>(arena);

        // Lanczos multiplies only the last of these, so only that one must be 0 off the free nodes.
        _smoother = new Smoother(pencil, shift, [scratch.Row(0, _spare.Length), scratch.Row(1, _spare.Length), _spare], arena, team);
        AxisMatrix[] factors = pencil.Basis.ProlongationFrom(coarse.Free.Basis);
        _prolongation = new(factors, pencil.Free, arena, team);
        _restriction = new(Array.ConvertAll(factors, factor => factor.Transpose()), coarse.Free, arena, team);
    }

    /// <summary>How often a cycle goes down to a coarser level.</summary>
    public static int Visits(TensorBasis fine, TensorBasis coarse) => fine.Nodes > ShrinkageForTwoVisits * coarse.Nodes ? 2 : 1;

    public void Apply(Buffer<float> residual, Buffer<float> correction) => Cycle(residual, correction, fromZero: true);

    private void Cycle(Buffer<float> b, Buffer<float> solution, bool fromZero)
    {
        // The iterate changes panels at every step, an even number of times in all.
        Buffer<float> x = solution;
        Buffer<float> spare = _spare;
        _smoother.Smooth(b, ref x, ref spare, _steps, fromZero);
        _smoother.Residual(spare, _coarseScale, b, x);
        _restriction.Write(spare, _coarseResidual);
        _coarse.Apply(_coarseResidual, _coarseCorrection);
        if (_visitTwice && _coarse is MultigridLevel next)
        {
            next.Cycle(_coarseResidual, _coarseCorrection, fromZero: false);
        }

        _prolongation.Add(_coarseCorrection, x);
        _smoother.Smooth(b, ref x, ref spare, _steps, fromZero: false);
    }
}
