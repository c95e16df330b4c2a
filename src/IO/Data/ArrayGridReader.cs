using FemCoarse.Systems.Data;

namespace FemCoarse.IO.Data;

/// <summary>Makes a velocity on a grid from the arrays of a file, and works out what their indices stand for.</summary>
internal sealed class ArrayGridReader(ArrayFile file, GridRequest request)
{
    public GridSamples Read()
    {
        SampleArray[] coordinates = Array.ConvertAll(request.Axes, ReadSqueezed);
        SampleArray[] velocity = Array.ConvertAll(request.Velocity, ReadSqueezed);
        if (Array.Find(velocity, array => !array.Shape.SequenceEqual(velocity[0].Shape)) is { } other)
        {
            throw request.Error(
                $"{velocity[0].Name} has the shape {velocity[0].ShapeText}, but {other.Name} has {other.ShapeText}. "
                + "All components must be given at the same points.");
        }

        int[] varyingIndices = Array.ConvertAll(coordinates, VaryingIndex);
        SampleAxis[] axes = [.. coordinates.Zip(varyingIndices, AxisAlong)];
        SampleArranger arranger = request.InFile(() => new SampleArranger(axes));

        // Coordinates that are given at every point are indexed as the velocity is.
        bool AgreesWithCoordinates(int[] order) => Enumerable.Range(0, axes.Length)
            .All(axis => coordinates[axis].Shape.Length == 1 || order[varyingIndices[axis]] == axis);

        IndexOrder[] candidates = request.Order is null
            ? [.. AxisOrders().Where(AgreesWithCoordinates).SelectMany(WithComponent)]
            : WithComponent(Array.ConvertAll(request.Order, request.MeaningOf));
        IndexOrder chosen = Choose(candidates, velocity[0], arranger);
        return request.InFile(() => arranger.Arrange(velocity, _ => chosen));
    }

    private static SampleAxis AxisAlong(SampleArray array, int index)
    {
        int stride = array.StrideOf(index);
        return new SampleAxis(array.Name, [.. Enumerable.Range(0, array.Shape[index]).Select(i => array.Values[i * stride])]);
    }

    private static bool VariesOnlyAlong(SampleArray array, int index)
    {
        int stride = array.StrideOf(index);
        for (int entry = 0; entry < array.Values.Length; entry++)
        {
            if (array.Values[entry] != array.Values[entry / stride % array.Shape[index] * stride])
            {
                return false;
            }
        }

        return true;
    }

    private static IEnumerable<int[]> Permutations(int[] items) => items.Length == 1
        ? [items]
        : items.SelectMany(first => Permutations([.. items.Except([first])]).Select(rest => (int[])[first, .. rest]));

    /// <summary>Drops indices of length 1, such as MATLAB gives a vector and a simulation gives its one time.</summary>
    private SampleArray ReadSqueezed(string name)
    {
        SampleArray array = file.Read(name);
        if (array.Values.Length < 2)
        {
            throw request.Error($"{array.Name} is {(array.Values.Length == 0 ? "empty" : "a single number")}, not an array.");
        }

        return array with { Shape = Array.FindAll(array.Shape, length => length > 1) };
    }

    /// <summary>The index along which coordinates change. They may be given at every point, as meshgrid gives them.</summary>
    private int VaryingIndex(SampleArray array)
    {
        if (array.Shape.Length == 1)
        {
            return 0;
        }

        int[] indices = array.Shape.Length == request.Dimension ? [.. Enumerable.Range(0, request.Dimension)] : [];
        int index = Array.FindIndex(indices, candidate => VariesOnlyAlong(array, candidate));
        return index >= 0 ? index : throw request.Error(
            $"{array.Name}, of the shape {array.ShapeText}, is not an axis of a tensor grid. "
            + "Give a vector of coordinates, or an array that changes along one index only.");
    }

    /// <summary>Every order of the axes, likeliest first: as listed, as meshgrid has them, and reversed.</summary>
    private IEnumerable<int[]> AxisOrders()
    {
        int[] listed = [.. Enumerable.Range(0, request.Dimension)];
        int[] meshgrid = listed.Length > 1 ? [1, 0, .. listed[2..]] : listed;
        int[][] likely = [listed, meshgrid, [.. Enumerable.Reverse(listed)]];
        return likely.Concat(Permutations(listed)).DistinctBy(order => string.Concat(order));
    }

    private IndexOrder[] WithComponent(int[] order) => request.HasComponentIndex && order.Length == request.Dimension
        ? [new([.. order, IndexOrder.Component]), new([IndexOrder.Component, .. order])]
        : [new(order)];

    private IndexOrder Choose(IndexOrder[] candidates, SampleArray velocity, SampleArranger arranger)
    {
        IndexOrder[] fitting = Array.FindAll(
            candidates, order => order.Fits(velocity.Shape, arranger.Lengths, components: request.Dimension));
        if (fitting.Length == 0)
        {
            string lengths = string.Join(", ", request.Labels.Zip(arranger.Lengths, (label, n) => $"{label} has {n}"));
            string components = request.HasComponentIndex ? $", and a first or last index of {request.Dimension} components" : "";
            string order = request.Order is null ? "" : " in the given order";
            throw request.Error(
                $"{velocity.Name} has the shape {velocity.ShapeText}, which does not match the axes{order}. "
                + $"It needs an index for each axis ({lengths} points){components}.");
        }

        if (fitting.Length > 1)
        {
            arranger.Warnings.Add(
                $"The shape of {velocity.Name}, {velocity.ShapeText}, leaves the order of its indices ambiguous. "
                + $"It was taken as order = {request.Describe(fitting[0])}. Give that{request.OrderPlace} to confirm it, "
                + $"or another such as order = {request.Describe(fitting[1])} to change it.");
        }

        return fitting[0];
    }
}
