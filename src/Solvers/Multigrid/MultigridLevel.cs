using FemCoarse.Mesh;
using FemCoarse.Solvers.Operators;

namespace FemCoarse.Solvers.Multigrid;

/// <summary>
/// A symmetric geometric multigrid W-cycle for scale · (K + shift · M), on top of a preconditioner for the next coarser basis.
/// A V-cycle would lose a constant factor on every level, and needs twice the iterations or more on a refined grid.
/// </summary>
internal sealed class MultigridLevel : IPreconditioner
{
    private readonly int _steps;
    private readonly bool _visitTwice;
    private readonly Smoother _smoother;
    private readonly IPreconditioner _coarse;
    private readonly float _coarseScale;
    private readonly (LineSweep Sweep, ILineReader<float>[] Readers) _restriction;
    private readonly (LineSweep Sweep, ILineReader<float>[] Readers) _prolongation;
    private readonly Buffer<float> _spare;
    private readonly Buffer<float> _coarseResidual;
    private readonly Buffer<float> _coarseCorrection;

    /// <summary>Smooths <paramref name="steps"/> times on each side of the coarse correction. <paramref name="scratch"/> has room for two panels, and is used only here.</summary>
    public MultigridLevel(Pencil pencil, double shift, int steps, CoarseLevel coarse, Buffer<float> scratch, Arena arena, ThreadTeam team)
    {
        long length = pencil.Basis.Size * Panel.Lanes;
        (_steps, _coarse, _coarseScale) = (steps, coarse.Preconditioner, (float)(coarse.Scale / pencil.Scale));
        _visitTwice = Visits(pencil.Basis, coarse.Basis) == 2;
        _spare = arena.Allocate<float>(length);
        _coarseResidual = arena.Allocate<float>(coarse.Basis.Size * Panel.Lanes);
        _coarseCorrection = arena.Allocate<float>(_coarseResidual.Length);
        _smoother = new Smoother(pencil, shift, [_spare, scratch.Row(0, length), scratch.Row(1, length)], arena, team);
        AxisMatrix[] factors = pencil.Basis.ProlongationFrom(coarse.Basis);
        KroneckerOperator<float> up = new(factors, arena), down = new([.. factors.Select(factor => factor.Transpose())], arena);
        _prolongation = (new LineSweep(pencil.Basis, team), team.PerWorker(() => up.CreateReader(arena)));
        _restriction = (new LineSweep(coarse.Basis, team), team.PerWorker(() => down.CreateReader(arena)));
    }

    /// <summary>A level that is coarser along one axis only costs too much to visit twice.</summary>
    public static int Visits(TensorBasis fine, TensorBasis coarse) => fine.Nodes > 2.5 * coarse.Nodes ? 2 : 1;

    public void Apply(Buffer<float> residual, Buffer<float> correction) => Cycle(residual, correction, fromZero: true);

    private void Cycle(Buffer<float> b, Buffer<float> solution, bool fromZero)
    {
        // The iterate changes panels at every step, an even number of times in all.
        Buffer<float> x = solution, spare = _spare;
        _smoother.Smooth(b, ref x, ref spare, _steps, fromZero);
        _smoother.Residual(spare, _coarseScale, b, x);
        Transfer(_restriction, spare, _coarseResidual, add: false);
        _coarse.Apply(_coarseResidual, _coarseCorrection);
        if (_visitTwice && _coarse is MultigridLevel next)
        {
            next.Cycle(_coarseResidual, _coarseCorrection, fromZero: false);
        }

        Transfer(_prolongation, _coarseCorrection, x, add: true);
        _smoother.Smooth(b, ref x, ref spare, _steps, fromZero: false);
    }

    private void Transfer((LineSweep Sweep, ILineReader<float>[] Readers) transfer, Buffer<float> source, Buffer<float> target, bool add) =>
        transfer.Sweep.Run((start, end, worker, _) =>
        {
            ILineReader<float> reader = transfer.Readers[worker];
            Buffer<float> zeros = _smoother.Zeros;
            reader.Begin(source);
            for (int line = start; line < end; line++)
            {
                Buffer<float> values = reader.Read(line), to = target.Row(line, values.Length);
                Relaxation.Blend(to, 1, add ? to : zeros, 1, values, 0, _smoother.Ones, zeros, zeros);
            }
        });
}

/// <summary>What a finer level needs of a coarser one. The preconditioner inverts the matrix times <paramref name="Scale"/>.</summary>
internal sealed record CoarseLevel(TensorBasis Basis, IPreconditioner Preconditioner, double Scale);
