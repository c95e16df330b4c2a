using FemCoarse.Assembly;
using FemCoarse.IO.Hdf5;
using FemCoarse.Mesh;
using FemCoarse.Systems;
using FemCoarse.Systems.Data;
using PureHDF;

namespace FemCoarse.IO.Results;

/// <summary>
/// The group <c>region</c> of a result: masks that are all positive where its fields hold. A formula is stored as its
/// steps, and anything else as levels on a lattice.
/// </summary>
internal static class RegionPart
{
    private const string Name = "region";

    /// <summary>C# code is sampled at about this many points.</summary>
    private const double LatticePoints = 1 << 21;

    /// <summary>Adds nothing for a whole box.</summary>
    public static void AddTo(H5Group parent, Measure measure, Grid grid)
    {
        if (measure.IsBox)
        {
            return;
        }

        H5Group region = [];
        foreach (Coefficient mask in measure.Weight is null ? measure.Masks : [.. measure.Masks, measure.Weight])
        {
            region[MaskName(region.Count)] = Describe(mask, grid);
        }

        parent[Name] = region;
    }

    public static Measure Read(IH5Group parent, Grid grid)
    {
        if (!parent.LinkExists(Name))
        {
            return Measure.Box;
        }

        IH5Group region = parent.Group(Name);
        List<Coefficient> masks = [];
        while (region.LinkExists(MaskName(masks.Count)))
        {
            IH5Group mask = region.Group(MaskName(masks.Count));
            masks.Add(mask.LinkExists("levels") ? ReadLevels(mask, grid) : FormulaSteps.Read(mask, grid.Dimension));
        }

        return Measure.Intersection(masks);
    }

    private static string MaskName(int index) => $"mask_{index}";

    private static H5Group Describe(Coefficient mask, Grid grid) => mask switch
    {
        { Expressions: [var formula] } => FormulaSteps.Describe(formula),
        SampledCoefficient { Interpolation: SampleInterpolation.Linear, Support: null, Samples: var samples }
            when samples.Dimension == grid.Dimension => Describe(samples.AxisArrays, samples.ComponentArrays[0]),
        _ => Sample(mask, grid),
    };

    private static H5Group Describe(double[][] axes, double[] levels)
    {
        H5Group group = new() { ["levels"] = levels };
        for (int axis = 0; axis < axes.Length; axis++)
        {
            group[ResultLayout.AxisName(axis)] = axes[axis];
        }

        return group;
    }

    /// <summary>The levels ±1 put the edge halfway between a point inside and a point outside.</summary>
    private static H5Group Sample(Coefficient mask, Grid grid)
    {
        int side = (int)Math.Pow(LatticePoints, 1.0 / grid.Dimension);
        double[][] axes = [.. grid.Axes.Select(axis => Evenly(axis, side))];
        double[] levels = new double[(int)Math.Round(Math.Pow(side, grid.Dimension))];
        int padded = Simd.RoundUp(side);
        double[] points = new double[grid.Dimension * padded];
        double[] values = new double[padded];
        points.AsSpan(^padded).Fill(axes[^1][0]);
        axes[^1].CopyTo(points.AsSpan(^padded));
        for (int line = 0; line < levels.Length / side; line++)
        {
            int rest = line;
            for (int axis = grid.Dimension - 2; axis >= 0; axis--)
            {
                points.AsSpan(axis * padded, padded).Fill(axes[axis][rest % side]);
                rest /= side;
            }

            mask.Evaluate(points, values, padded);
            for (int point = 0; point < side; point++)
            {
                levels[(line * side) + point] = values[point] > 0 ? 1 : -1;
            }
        }

        return Describe(axes, levels);
    }

    private static double[] Evenly(Axis axis, int count)
    {
        var fine = new Axis(axis.Min, axis.Max, count - 1);
        return [.. Enumerable.Range(0, count).Select(point => fine.CoordinateAt(point))];
    }

    private static SampledCoefficient ReadLevels(IH5Group mask, Grid grid)
    {
        var axes = new SampleAxis[grid.Dimension];
        for (int axis = 0; axis < axes.Length; axis++)
        {
            string name = ResultLayout.AxisName(axis);
            axes[axis] = new(name, Hdf5Reader.Numbers<double>(mask, name, count: null));
        }

        return Hdf5Reader.Valid(() =>
        {
            var arranger = new SampleArranger(axes);
            long count = arranger.Lengths.Aggregate(1L, (product, length) => checked(product * length));
            var levels = new SampleArray("levels", arranger.Lengths, Hdf5Reader.Numbers<double>(mask, "levels", count));
            GridSamples samples = arranger.Arrange([levels], array => IndexOrder.InAxisOrder(array, arranger.Lengths, false));
            return new SampledCoefficient(samples, SampleInterpolation.Linear)
                .On([.. grid.Axes.Select(axis => (axis.Min, axis.Max, axis.Periodic))]);
        });
    }
}
