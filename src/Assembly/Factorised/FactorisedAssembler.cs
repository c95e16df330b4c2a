using FemCoarse.Mesh;
using FemCoarse.Solvers.Operators;

namespace FemCoarse.Assembly.Factorised;

/// <summary>
/// Assembles any <see cref="Integrand"/> by sum factorisation over the whole grid (Bressan and Takacs, "Sum factorization
/// techniques in isogeometric analysis"). There are no element matrices. An instance is one thread's work space.
/// </summary>
internal sealed class FactorisedAssembler
{
    private readonly Quadrature _quadrature;
    private readonly AxisContraction[] _contractions;
    private readonly LineIntegrator _line;
    private readonly Buffer<double>[] _matrices;
    private readonly Buffer<double>[] _loads;

    private FactorisedAssembler(Quadrature quadrature, AxisContraction[] contractions, LineIntegrator line, Arena arena)
    {
        _quadrature = quadrature;
        _contractions = contractions;
        _line = line;
        _matrices = new Buffer<double>[contractions.Length];
        _loads = new Buffer<double>[contractions.Length];
        for (int axis = 1; axis < contractions.Length; axis++)
        {
            _matrices[axis] = arena.Allocate<double>(contractions[axis].Points * contractions[axis].MatrixLength);
            _loads[axis] = arena.Allocate<double>(contractions[axis].Points * contractions[axis].LoadLength);
        }
    }

    /// <summary>
    /// The matrix has no entries if the integrand has no products, and the load has none if nothing is loaded.
    /// </summary>
    public static (StencilMatrix Matrix, Buffer<double> Load) Assemble(
        Integrand integrand, Quadrature quadrature, Arena arena, ThreadTeam team)
    {
        var layout = new StencilLayout(quadrature.Basis);
        long entryCount = integrand.Products.Count == 0 ? 0 : layout.Length;
        long loadCount = integrand.Loaded is null ? 0 : layout.Basis.Size;
        Buffer<double> entries = arena.Allocate<double>(AxisContraction.Padded(entryCount));
        Buffer<double> load = arena.Allocate<double>(AxisContraction.Padded(loadCount));
        double volume = quadrature.Volume(team);
        using var scratch = new Arena();
        LineIntegrator NewLine() => new(integrand, quadrature, volume, layout, scratch);
        int last = layout.Basis.Dimension - 1;
        if (last == 0)
        {
            NewLine().Integrate(entries, load, entries.Length, load.Length);
            return (new(layout, entries), load.Slice(0, loadCount));
        }

        var contractions = new AxisContraction[last + 1];
        team.For(last, (task, _) => contractions[task + 1] = new(task + 1, integrand, quadrature, layout, scratch));
        int planes = layout.Basis.Axes[last].Count;
        team.For(planes, (plane, _) =>
        {
            entries.Row(plane, entryCount / planes).Clear();
            load.Row(plane, loadCount / planes).Clear();
        });

        var workers = new FactorisedAssembler?[team.Size];
        foreach (int[] colour in Colours(layout.Basis.Axes[last]))
        {
            team.For(colour.Length, (task, worker) =>
            {
                FactorisedAssembler assembler = workers[worker] ??= new(quadrature, contractions, NewLine(), scratch);
                assembler.AddCell(last, colour[task], entries, load);
            });
        }

        return (new(layout, entries), load.Slice(0, loadCount));
    }

    /// <summary>Groups of cells that share no function, and so can be added at the same time.</summary>
    private static IEnumerable<int[]> Colours(SplineBasis axis)
    {
        int period = axis.Degree + 1;

        // The last cells of a periodic axis meet the first, and each gets a colour of its own.
        int regular = axis.Periodic ? axis.Cells / period * period : axis.Cells;
        int Colour(int cell) => cell < regular ? cell % period : period + cell;
        return Enumerable.Range(0, axis.Cells).GroupBy(Colour).Select(colour => colour.ToArray());
    }

    /// <summary>Returns whether the cell, with all those within it along the earlier axes, reaches into the region.</summary>
    private bool AddCell(int axis, int cell, Buffer<double> nextMatrices, Buffer<double> nextLoads)
    {
        AxisContraction contraction = _contractions[axis];
        bool reaches = false;
        for (int q = 0; q < contraction.Points; q++)
        {
            Buffer<double> matrices = _matrices[axis].Row(q, contraction.MatrixLength);
            Buffer<double> loads = _loads[axis].Row(q, contraction.LoadLength);
            _line.Place(axis, _quadrature.Axes[axis].Coordinates[(cell * contraction.Points) + q]);
            if (axis == 1)
            {
                reaches |= _line.Integrate(matrices, loads, contraction.MatrixStride, contraction.LoadStride);
                continue;
            }

            matrices.Clear();
            loads.Clear();
            for (int inner = 0; inner < _quadrature.Basis.Axes[axis - 1].Cells; inner++)
            {
                reaches |= AddCell(axis - 1, inner, matrices, loads);
            }
        }

        if (reaches)
        {
            contraction.Add(cell, _matrices[axis], _loads[axis], nextMatrices, nextLoads);
        }

        return reaches;
    }
}
