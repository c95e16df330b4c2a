using FemCoarse.Mesh;
using FemCoarse.Solvers.Operators;
using FemCoarse.Systems;

namespace FemCoarse.Assembly;

/// <summary>
/// Assembles K_AB = ∫ (Lφ_A)(Lφ_B) and f_A = ∫ Lφ_A, with Lφ = H·∇φ - bφ, by sum factorisation over the whole grid
/// (Bressan and Takacs, "Sum factorization techniques in isogeometric analysis"). There are no element matrices.
/// An instance is one thread's work space.
/// </summary>
internal sealed class LeastSquaresAssembler
{
    private readonly Quadrature _quadrature;
    private readonly AxisContraction[] _contractions;
    private readonly LineIntegrator _line;
    private readonly Buffer<double>[] _matrices;
    private readonly Buffer<double>[] _loads;

    private LeastSquaresAssembler(Quadrature quadrature, AxisContraction[] contractions, LineIntegrator line, Arena arena)
    {
        (_quadrature, _contractions, _line) = (quadrature, contractions, line);
        _matrices = new Buffer<double>[contractions.Length];
        _loads = new Buffer<double>[contractions.Length];
        for (int axis = 1; axis < contractions.Length; axis++)
        {
            _matrices[axis] = arena.Allocate<double>(contractions[axis].Points * contractions[axis].MatrixLength);
            _loads[axis] = arena.Allocate<double>(contractions[axis].Points * contractions[axis].LoadLength);
        }
    }

    public static (StencilMatrix Stiffness, Buffer<double> Load) Assemble(OdeSystem system, double b, Quadrature quadrature, Arena arena, ThreadTeam team)
    {
        TensorBasis basis = quadrature.Basis;
        var layout = new StencilLayout(basis);
        int last = basis.Dimension - 1;
        Buffer<double> entries = arena.Allocate<double>(AxisContraction.Padded(layout.Length));
        Buffer<double> load = arena.Allocate<double>(AxisContraction.Padded(basis.Size));
        using var scratch = new Arena();
        if (last == 0)
        {
            new LineIntegrator(system, b, quadrature, layout, scratch).Integrate(entries, load, entries.Length, load.Length);
            return (new StencilMatrix(layout, entries, arena), load.Slice(0, basis.Size));
        }

        var contractions = new AxisContraction[basis.Dimension];
        int planes = basis.Axes[last].Count;
        team.For(last, (task, _) => contractions[task + 1] = new AxisContraction(task + 1, quadrature, layout, scratch));
        team.For(planes, (plane, _) =>
        {
            entries.Row(plane, layout.Length / planes).Clear();
            load.Row(plane, basis.Size / planes).Clear();
        });
        var workers = new LeastSquaresAssembler?[team.Size];
        foreach (int[] colour in Colours(basis.Axes[last]))
        {
            team.For(colour.Length, (task, worker) =>
                (workers[worker] ??= new(quadrature, contractions, new LineIntegrator(system, b, quadrature, layout, scratch), scratch)).AddCell(last, colour[task], entries, load));
        }

        return (new StencilMatrix(layout, entries, arena), load.Slice(0, basis.Size));
    }

    /// <summary>Groups of cells that share no function, and so can be added at the same time.</summary>
    private static IEnumerable<int[]> Colours(SplineBasis axis)
    {
        int period = axis.Degree + 1, regular = axis.Periodic ? axis.Cells / period * period : axis.Cells;
        return Enumerable.Range(0, axis.Cells).GroupBy(cell => cell < regular ? cell % period : period + cell).Select(colour => colour.ToArray());
    }

    private void AddCell(int axis, int cell, Buffer<double> nextMatrices, Buffer<double> nextLoads)
    {
        AxisContraction contraction = _contractions[axis];
        for (int q = 0; q < contraction.Points; q++)
        {
            Buffer<double> matrices = _matrices[axis].Row(q, contraction.MatrixLength), loads = _loads[axis].Row(q, contraction.LoadLength);
            _line.Field.Place(axis, _quadrature.Axes[axis].Coordinates[(cell * contraction.Points) + q]);
            if (axis == 1)
            {
                _line.Integrate(matrices, loads, contraction.MatrixStride, contraction.LoadStride);
                continue;
            }

            matrices.Clear();
            loads.Clear();
            for (int inner = 0; inner < _quadrature.Basis.Axes[axis - 1].Cells; inner++)
            {
                AddCell(axis - 1, inner, matrices, loads);
            }
        }

        contraction.Add(cell, _matrices[axis], _loads[axis], nextMatrices, nextLoads);
    }
}
