using System.Runtime.CompilerServices;
using FemCoarse.Mesh;

namespace FemCoarse.Solvers.Operators;

/// <summary>
/// Forms Pᵀ A P of a stored stencil, where the prolongation P is a Kronecker product, one axis at a time. Along a later axis
/// a coarse block of entries is a combination of fine blocks. The first axis comes last, when the fewest entries are left,
/// since half of its entries have to be fetched from the neighbours.
/// </summary>
internal sealed class GalerkinProduct
{
    private readonly StencilLayout _fine;
    private readonly StencilLayout _coarse;

    /// <summary>Coarse along every axis but the first.</summary>
    private readonly StencilLayout _halfway;

    /// <summary>For each later axis and each coarse place along it, the fine blocks that add up to it.</summary>
    private readonly Buffer<Summand<double>>[][] _blocks;

    /// <summary>For each coarse place along the first axis, the fine entries that add up to it.</summary>
    private readonly FineEntry[][] _firstAxis;

    private GalerkinProduct(StencilLayout fine, TensorBasis coarse, Arena scratch)
    {
        _fine = fine;
        _coarse = new(coarse);
        _halfway = new(new TensorBasis([fine.Basis.Axes[0], .. coarse.Axes[1..]]));
        _firstAxis = FineEntries(0);
        _blocks = new Buffer<Summand<double>>[coarse.Dimension][];
        for (int axis = 1; axis < coarse.Dimension; axis++)
        {
            _blocks[axis] = Array.ConvertAll(FineEntries(axis), entries => Summands(axis, entries, scratch));
        }
    }

    public static StencilMatrix Of(StencilMatrix fine, TensorBasis coarse, Arena arena, ThreadTeam team)
    {
        using var scratch = new Arena();
        var product = new GalerkinProduct(fine.Layout, coarse, scratch);
        Buffer<double> halfway = coarse.Dimension == 1 ? fine.Entries : product.CoarsenLaterAxes(fine.Entries, scratch, team);
        return new(product._coarse, product.CoarsenFirstAxis(halfway, arena, team));
    }

    private FineEntry[][] FineEntries(int axis)
    {
        SplineBasis fine = _fine.Basis.Axes[axis];
        SplineBasis coarse = _coarse.Basis.Axes[axis];
        AxisMatrix prolongation = fine.ProlongationFrom(coarse);
        AxisMatrix restriction = prolongation.Transpose();
        var places = new FineEntry[StencilLayout.Places(coarse, axis == 0)][];
        for (int place = 0; place < places.Length; place++)
        {
            double share = StencilLayout.EntryAt(coarse, axis == 0, place, out int row, out int column);
            places[place] = share == 0 ? [] : Between(row, column, share);
        }

        return places;

        FineEntry[] Between(int row, int column, double share)
        {
            var entries = new List<FineEntry>();
            for (int child = restriction.Starts[row]; child < restriction.Starts[row + 1]; child++)
            {
                int index = restriction.Indices[child];
                for (int offset = -fine.Degree; offset <= fine.Degree; offset++)
                {
                    int other = fine.Wrap(index + offset);
                    if (other >= 0 && prolongation[other, column] != 0)
                    {
                        entries.Add(new(index, offset, other, share * restriction.Values[child] * prolongation[other, column]));
                    }
                }
            }

            return [.. entries];
        }
    }

    private Buffer<Summand<double>> Summands(int axis, FineEntry[] entries, Arena scratch)
    {
        Buffer<Summand<double>> summands = scratch.Allocate<Summand<double>>(entries.Length);
        for (int i = 0; i < entries.Length; i++)
        {
            summands[i] = new(_fine.Position(axis, entries[i].Index, entries[i].Offset), entries[i].Weight);
        }

        return summands;
    }

    private Buffer<double> CoarsenLaterAxes(Buffer<double> entries, Arena scratch, ThreadTeam team)
    {
        int last = _fine.Basis.Dimension - 1;
        Buffer<double> halfway = scratch.Allocate<double>(_halfway.Length);
        Buffer<double>[][] work = team.PerWorker(() => Array.ConvertAll(_fine.BlockSizes[..last], scratch.Allocate<double>));
        team.For(_blocks[last].Length, (place, worker) => CoarsenBlock(last, place, entries, halfway, work[worker]));
        return halfway;
    }

    /// <summary>Fills one place of an axis in <paramref name="target"/>, coarsening the axes within it too.</summary>
    private void CoarsenBlock(int axis, int place, Buffer<double> source, Buffer<double> target, Buffer<double>[] work)
    {
        Buffer<double> block = target.Row(place, _halfway.BlockSizes[axis - 1]);
        Buffer<double> combined = axis == 1 ? block : work[axis - 1];
        Combination.Apply(combined, source, _blocks[axis][place], accumulate: false);
        for (int inner = 0; axis > 1 && inner < _blocks[axis - 1].Length; inner++)
        {
            CoarsenBlock(axis - 1, inner, combined, block, work);
        }
    }

    private Buffer<double> CoarsenFirstAxis(Buffer<double> halfway, Arena arena, ThreadTeam team)
    {
        // Blocks that reach outside the grid belong to no neighbour, and stay 0.
        Buffer<double> entries = arena.Zeros<double>(_coarse.Length);
        new LineSweep(_coarse.Basis, team).Run((start, end, _, _) =>
        {
            var sources = new Neighbourhood(_halfway);
            var targets = new Neighbourhood(_coarse);
            for (int line = start; line < end; line++)
            {
                ReadOnlySpan<Neighbour> from = sources.Of(line);
                ReadOnlySpan<Neighbour> to = targets.Of(line);
                for (int i = 0; i < from.Length; i++)
                {
                    CoarsenRun(halfway, from[i], entries.Slice(to[i].Own - _coarse.Basis.Degree, _firstAxis.Length));
                }
            }
        });
        return entries;
    }

    [MethodImpl(Simd.Hot)]
    private void CoarsenRun(Buffer<double> halfway, Neighbour neighbour, Buffer<double> target)
    {
        long pitch = _halfway.Pitch;
        for (int place = 0; place < _firstAxis.Length; place++)
        {
            double sum = 0;
            foreach (FineEntry entry in _firstAxis[place])
            {
                long position = entry.Offset >= 0
                    ? neighbour.Own + (entry.Offset * pitch) + entry.Index
                    : neighbour.Mirror - (entry.Offset * pitch) + entry.Other;
                sum += entry.Weight * halfway[position];
            }

            target[place] = sum;
        }
    }

    /// <summary>
    /// The entry from a fine node to the <paramref name="Other"/> one that lies <paramref name="Offset"/> from it.
    /// </summary>
    private readonly record struct FineEntry(int Index, int Offset, int Other, double Weight);
}
