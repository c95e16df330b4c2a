using FemCoarse.Mesh;
using FemCoarse.Systems;

namespace FemCoarse.Reduction.Pi.Selection;

/// <summary>A change of some variables' signs that maps trajectories to trajectories: the paper's criterion (1).</summary>
public sealed class Symmetry
{
    private const int TestPoints = 64;

    private readonly Grid _grid;
    private readonly int _flips;

    /// <summary>The coordinate that each axis is mirrored about.</summary>
    private readonly double[] _mirrors;

    private Symmetry(OdeSystem system, Grid grid, int flips, double[] mirrors)
    {
        (_grid, _flips, _mirrors) = (grid, flips, mirrors);
        Description = string.Join(", ", system.Variables.Select((name, axis) => !Flips(axis) ? null : mirrors[axis] == 0 ? $"{name} → -{name}" : $"{name} → {Wording.Number(2 * mirrors[axis])} - {name}").OfType<string>());
    }

    /// <summary>The map in words, such as <c>x → -x, y → -y</c>.</summary>
    public string Description { get; }

    /// <summary>The mirror image of a state.</summary>
    public double[] Apply(params ReadOnlySpan<double> state)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(state.Length, _mirrors.Length);
        double[] image = state.ToArray();
        for (int axis = 0; axis < image.Length; axis++)
        {
            image[axis] = Flips(axis) ? (2 * _mirrors[axis]) - image[axis] : image[axis];
        }

        return image;
    }

    /// <summary>Tries every change of signs, about the centre of the domain and then about 0, at some points of the domain.</summary>
    internal static Symmetry[] Find(OdeSystem system, Grid grid, Cloud points)
    {
        double[] centres = Statistics.Table(grid.Dimension, axis => (grid.Axes[axis].Min + grid.Axes[axis].Max) / 2);
        var found = new List<Symmetry>();
        for (int flips = 1; flips < 1 << grid.Dimension; flips++)
        {
            Symmetry[] tried = [new(system, grid, flips, centres), new(system, grid, flips, new double[grid.Dimension])];
            if (Array.Find(tried, symmetry => symmetry.Holds(system, points.Slice(0, TestPoints))) is { } holding)
            {
                found.Add(holding);
            }
        }

        return [.. found];
    }

    /// <summary>Those of the points whose images are in the domain too, and the images.</summary>
    internal (Cloud Points, Cloud Images) Pair(Cloud points)
    {
        Cloud kept = points.Where(i => _grid.Contains(Apply(points[i]))), images = new(points.Dimension, kept.Count);
        for (int i = 0; i < kept.Count; i++)
        {
            Apply(kept[i]).CopyTo(images[i]);
        }

        return (kept, images);
    }

    /// <summary>Removes a field's odd part, if the mirror maps the grid onto itself.</summary>
    internal void MakeEven(Span<double> coefficients, SplineSpace space)
    {
        SplineBasis[] axes = space.Basis.Axes;
        if (axes.Where((basis, axis) => Flips(axis) && _mirrors[axis] != (basis.Axis.Min + basis.Axis.Max) / 2).Any())
        {
            return;
        }

        int Image(int axis, int function) => Flips(axis) ? axes[axis].Wrap(axes[axis].Cells + axes[axis].Degree - 1 - function) : function;
        int length = space.Basis.LineLength;
        int[] along = [.. Enumerable.Range(0, length).Select(function => Image(0, function))];
        for (int line = 0; line < space.Basis.Lines; line++)
        {
            int mirrored = 0;
            for (int axis = 1, rest = line, stride = length; axis < axes.Length; stride *= axes[axis++].Count)
            {
                (rest, int function) = Math.DivRem(rest, axes[axis].Count);
                mirrored += stride * Image(axis, function);
            }

            for (int i = 0; i < length; i++)
            {
                (int node, int image) = ((line * length) + i, mirrored + along[i]);
                coefficients[node] = coefficients[image] = (coefficients[node] + coefficients[image]) / 2;
            }
        }
    }

    private bool Flips(int axis) => ((_flips >> axis) & 1) != 0;

    private bool Holds(OdeSystem system, Cloud tried)
    {
        (Cloud points, Cloud images) = Pair(tried);
        int n = points.Dimension;
        double[] rate = new double[n], imageRate = new double[n], size = new double[n], mismatch = new double[n];
        for (int i = 0; i < points.Count; i++)
        {
            system.Evaluate(points[i], rate);
            system.Evaluate(images[i], imageRate);
            for (int axis = 0; axis < n; axis++)
            {
                size[axis] += Math.Abs(rate[axis]);
                mismatch[axis] += Math.Abs(imageRate[axis] - (Flips(axis) ? -rate[axis] : rate[axis]));
            }
        }

        return points.Count >= TestPoints / 8 && Statistics.Table(n, axis => mismatch[axis] <= 1e-9 * size[axis] ? 0 : 1).Max() == 0;
    }
}
