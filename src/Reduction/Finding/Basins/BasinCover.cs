using System.Numerics;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Finding.Fitting;
using FemCoarse.Reduction.Finding.Surveying;

namespace FemCoarse.Reduction.Finding.Basins;

/// <summary>Cells in the basin of an attractor, the traced values on them, and the fit of its first mode.</summary>
internal sealed class BasinCover
{
    /// <summary>A response curve that is this close to the adjoint equation's needs no finer grid.</summary>
    private const double GoodResponse = 0.005;

    /// <summary>Around an equilibrium, a box of which less can be resolved is too large.</summary>
    private const double GoodPart = 0.3;

    public BasinCover(GaussCells cells, FindScope scope, Linearisation attractor, Tracer tracer, Search search)
    {
        Cells = cells;
        Scope = scope;
        Targets = tracer.Trace(new(cells.Points.Dimension, cells.Points.States));
        Fit = new(cells, Targets[0], attractor.Modes[0].Rate.Imaginary != 0, search);
        Field = Fit.Solve(attractor.Set.States);
        ResponseError = Field is not null && attractor.Set is Cycle cycle ? Tube.ResponseError(Field, cycle) : null;
        Shortfall = Field is null ? double.PositiveInfinity : (ResponseError / GoodResponse) ?? (GoodPart / Fit.PartKept);
    }

    public GaussCells Cells { get; }

    public FindScope Scope { get; }

    /// <summary>For each readable mode, its value at each point.</summary>
    public Complex[][] Targets { get; }

    public CellFit Fit { get; }

    /// <summary>Null if no cell could be resolved.</summary>
    public SparseField? Field { get; }

    /// <summary>For a cycle, as <see cref="Tube.ResponseError"/> gives it.</summary>
    public double? ResponseError { get; }

    /// <summary>At most 1 if the cells resolve the first mode well, and the larger the worse they do.</summary>
    public double Shortfall { get; }
}
