using System.Numerics;
using FemCoarse.Assembly.Scattered;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Sampling;
using FemCoarse.Solvers.Hermitian;

namespace FemCoarse.Reduction.Finding.Fitting;

/// <summary>
/// Fits a field to values that are known at the Gauss points of some cells, by least squares. It cuts out the cells where
/// there is no value, or where the splines cannot follow the values, as beside a singular point.
/// </summary>
internal sealed class CellFit
{
    /// <summary>
    /// The weight of roughness against a typical spline's mass. It only decides splines that barely reach the region.
    /// </summary>
    private const double Penalty = 1e-11;

    /// <summary>The residual of the normal equations, against their right side, at which they count as solved.</summary>
    private const double Tolerance = 1e-8;

    /// <summary>What averaging adds to that, for each time that its form outweighs the mass.</summary>
    private const double RoundOff = 1e-11;

    /// <summary>A value so many times the typical one is close to a pole.</summary>
    private const double LargestValue = 100;

    /// <summary>A cell that misses by more than this is always cut out.</summary>
    private const double GrossMisfit = 0.1;

    /// <summary>No stricter cut is made that would leave less than this part of the cells.</summary>
    private const double LeastPartKept = 0.75;

    /// <summary>A singular cell spoils its neighbours until it is gone, so the limit is lowered in steps.</summary>
    private static readonly double[] Limits = [0.5, GrossMisfit, 1e-2, 1e-3, 3e-4];

    private readonly GaussCells _cells;
    private readonly Complex[] _targets;
    private readonly bool _isComplex;
    private readonly Search _search;
    private readonly double _typical;
    private int _known;

    /// <param name="cells">The cells.</param>
    /// <param name="targets">The value at each point, or NaN.</param>
    /// <param name="isComplex">False keeps only their real parts.</param>
    /// <param name="search">The run of find.</param>
    public CellFit(GaussCells cells, Complex[] targets, bool isComplex, Search search)
    {
        _cells = cells;
        _targets = targets;
        _isComplex = isComplex;
        _search = search;
        const int Samples = 4001;
        _typical = Statistics.Median(
            [.. targets.Where((_, point) => point % (1 + (targets.Length / Samples)) == 0).Select(Complex.Abs).Where(double.IsFinite)]);
        Kept = Array.ConvertAll(Worst(point => _targets[point].Magnitude), largest => largest <= LargestValue * _typical);
        _known = Kept.Count(isKept => isKept);
    }

    /// <summary>For each cell, whether the field holds on it.</summary>
    public bool[] Kept { get; private set; }

    /// <summary>The kept cells, as a part of those on which the values are known.</summary>
    public double PartKept => Kept.Count(isKept => isKept) / Math.Max(1.0, _known);

    /// <summary>The largest error at a Gauss point of a kept cell, as a part of the value there or of a typical one.</summary>
    public double Misfit { get; private set; }

    /// <summary>Cuts out the cells in which other values are missing.</summary>
    public void KeepOnlyWhereKnown(Complex[] others)
    {
        Kept = [.. Worst(point => others[point].Magnitude).Select((largest, cell) => Kept[cell] && double.IsFinite(largest))];
        _known = Kept.Count(isKept => isKept);
    }

    /// <summary>Fits and cuts. Null if no cell is left.</summary>
    /// <param name="needed">States that only a gross misfit may cut out, one after another.</param>
    /// <param name="leastLimit">No cell is cut that misses by less.</param>
    public SparseField? Solve(double[] needed, double leastLimit = 0)
    {
        SparseField? field = Project(averagingTime: 0);
        double[] offsets = new double[_cells.Numbering.Dimension];
        HashSet<long> neededCells = [.. needed.Chunk(offsets.Length).Select(state => _cells.Numbering.Locate(state, offsets))];
        double[] misfits = Misfits(field);
        foreach (double limit in Limits.Where(limit => limit >= leastLimit))
        {
            bool[] passing = [.. Kept.Select((isKept, cell) => isKept && misfits[cell] <= limit)];
            if (passing.SequenceEqual(Kept))
            {
                continue;
            }

            bool cutsNeeded = Kept.Where((isKept, cell) => isKept && !passing[cell] && neededCells.Contains(_cells.Cells[cell])).Any();
            if (limit < GrossMisfit && (cutsNeeded || passing.Count(passes => passes) < LeastPartKept * _known))
            {
                break;
            }

            Kept = passing;
            field = Project(averagingTime: 0);
            misfits = Misfits(field);
        }

        Misfit = misfits.Where((_, cell) => Kept[cell]).DefaultIfEmpty().Max();
        return field;
    }

    /// <summary>
    /// The field with the least mean of |c - target|² + τ² |H·∇c|² on the kept cells. For τ > 0 that averages the target along
    /// the flow, over about that time. Null if there is no such cell.
    /// </summary>
    public SparseField? Project(double averagingTime)
    {
        if (!Kept.Contains(true))
        {
            return null;
        }

        using var forms = ScatteredForms.Assemble(_cells.Space, _cells.On(Kept), _search.Team, _search.Options.MemoryLimit);
        double penalty = Penalty * forms.Trace(new(0, Residual: 0, Mass: 1, Penalty: 0)) / forms.Unknowns;
        var weights = new FormWeights(Rate: 0, averagingTime * averagingTime, Mass: 1, penalty);
        using var factor = new FormFactor<double>(forms, weights);
        Complex[] moments = forms.Values.Moments(_targets);
        Complex[] coefficients = [.. moments];
        factor.Solve([coefficients]);

        Complex[] residual = forms.Multiply(weights, coefficients).Form;
        ComplexVectors.AddMultiple(-1, moments, residual);
        double roundOff = RoundOff * forms.Trace(weights) / forms.Trace(weights with { Residual = 0 });
        _search.Converged &= ComplexVectors.Norm(residual) <= (Tolerance + roundOff) * ComplexVectors.Norm(moments);
        return forms.Splines.Field(coefficients, _isComplex);
    }

    private double[] Misfits(SparseField? field)
    {
        Complex[]? values = field?.ValuesAt(_cells.Points.States, _search.Team);
        double Size(int point) => Math.Max(_typical, _targets[point].Magnitude);
        return Worst(point => values is null ? 0 : (values[point] - _targets[point]).Magnitude / Size(point));
    }

    /// <summary>For each cell, the largest value of a function at its points in the region. NaN wins.</summary>
    private double[] Worst(Func<int, double> function)
    {
        double[] worst = new double[_cells.Cells.Length];
        double[] weights = _cells.Points.Weights!;
        for (int point = 0; point < weights.Length; point++)
        {
            int cell = point / _cells.PerCell;
            worst[cell] = weights[point] > 0 ? Math.Max(worst[cell], function(point)) : worst[cell];
        }

        return worst;
    }
}
