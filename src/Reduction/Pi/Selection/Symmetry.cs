using FemCoarse.Mesh;
using FemCoarse.Reduction.Sampling;
using FemCoarse.Systems;

namespace FemCoarse.Reduction.Pi.Selection;

/// <summary>A change of some variables' signs that maps trajectories to trajectories: the paper's criterion (1).</summary>
public sealed class Symmetry
{
    private const int TestPoints = 64;

    /// <summary>A mirror that keeps fewer of the test points in the domain is of no use there.</summary>
    private const int FewestImages = 8;

    /// <summary>The most that a rate may differ from its mirror image, as a part of its size.</summary>
    private const double Tolerance = 1e-9;

    private readonly StateDomain _domain;

    /// <summary>One bit for each axis.</summary>
    private readonly int _flips;

    /// <summary>The coordinate that each axis is mirrored about.</summary>
    private readonly double[] _mirrors;

    private Symmetry(OdeSystem system, StateDomain domain, int flips, double[] mirrors)
    {
        _domain = domain;
        _flips = flips;
        _mirrors = mirrors;
        Description = string.Join(", ", FlippedAxes.Select(axis => Describe(system.Variables[axis], mirrors[axis])));
    }

    /// <summary>The map in words, such as <c>x → -x, y → -y</c>.</summary>
    public string Description { get; }

    private IEnumerable<int> FlippedAxes => Enumerable.Range(0, _mirrors.Length).Where(Flips);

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

    /// <inheritdoc/>
    public override string ToString() => Description;

    /// <summary>
    /// Tries every change of signs, about the centre of the domain and then about 0, at some points of the domain.
    /// </summary>
    internal static Symmetry[] Find(OdeSystem system, StateDomain domain, Cloud points)
    {
        double[] centre = Statistics.Table(domain.Dimension, axis => Centre(domain.Grid.Axes[axis]));
        double[] origin = new double[domain.Dimension];
        Cloud tested = points.Slice(0, TestPoints);
        List<Symmetry> found = [];
        for (int flips = 1; flips < 1 << domain.Dimension; flips++)
        {
            Symmetry[] tried = [new(system, domain, flips, centre), new(system, domain, flips, origin)];
            if (Array.Find(tried, symmetry => symmetry.Holds(system, tested)) is { } holding)
            {
                found.Add(holding);
            }
        }

        return [.. found];
    }

    /// <summary>Those of the points whose images are in the domain too, and the images.</summary>
    internal (Cloud Points, Cloud Images) Pair(Cloud points)
    {
        Cloud kept = points.Where(i => _domain.Contains(Apply(points[i])));
        var images = new Cloud(points.Dimension, kept.Count);
        for (int i = 0; i < kept.Count; i++)
        {
            Apply(kept[i]).CopyTo(images[i]);
        }

        return (kept, images);
    }

    /// <summary>Removes a field's odd part, if the mirror maps the grid onto itself.</summary>
    internal void MakeEven(Span<double> coefficients, SplineSpace space)
    {
        if (FlippedAxes.Any(axis => _mirrors[axis] != Centre(space.Grid.Axes[axis])))
        {
            return;
        }

        SplineBasis[] axes = space.Basis.Axes;
        int length = space.Basis.LineLength;
        int[] imagesInLine = [.. Enumerable.Range(0, length).Select(function => ImageOfFunction(axes, 0, function))];
        for (int line = 0; line < space.Basis.Lines; line++)
        {
            Span<double> own = coefficients.Slice(line * length, length);
            Span<double> mirrored = coefficients.Slice(ImageOfLine(axes, line) * length, length);
            for (int i = 0; i < length; i++)
            {
                double mean = (own[i] + mirrored[imagesInLine[i]]) / 2;
                own[i] = mean;
                mirrored[imagesInLine[i]] = mean;
            }
        }
    }

    private static double Centre(Axis axis) => (axis.Min + axis.Max) / 2;

    private static string Describe(string name, double mirror) =>
        mirror == 0 ? $"{name} → -{name}" : $"{name} → {Wording.Number(2 * mirror)} - {name}";

    private bool Flips(int axis) => ((_flips >> axis) & 1) != 0;

    private int ImageOfFunction(SplineBasis[] axes, int axis, int function)
    {
        SplineBasis basis = axes[axis];
        return Flips(axis) ? basis.Wrap(basis.Cells + basis.Degree - 1 - function) : function;
    }

    /// <summary>A line holds the coefficients along the first axis.</summary>
    private int ImageOfLine(SplineBasis[] axes, int line)
    {
        int image = 0;
        int stride = 1;
        for (int axis = 1; axis < axes.Length; axis++)
        {
            int function = line / stride % axes[axis].Count;
            image += stride * ImageOfFunction(axes, axis, function);
            stride *= axes[axis].Count;
        }

        return image;
    }

    private bool Holds(OdeSystem system, Cloud tested)
    {
        (Cloud points, Cloud images) = Pair(tested);
        int dimension = points.Dimension;
        double[] rate = new double[dimension];
        double[] imageRate = new double[dimension];
        double[] size = new double[dimension];
        double[] mismatch = new double[dimension];
        for (int i = 0; i < points.Count; i++)
        {
            system.Evaluate(points[i], rate);
            system.Evaluate(images[i], imageRate);
            for (int axis = 0; axis < dimension; axis++)
            {
                double expected = Flips(axis) ? -rate[axis] : rate[axis];
                size[axis] += Math.Abs(expected);
                mismatch[axis] += Math.Abs(imageRate[axis] - expected);
            }
        }

        return points.Count >= FewestImages
            && Enumerable.Range(0, dimension).All(axis => mismatch[axis] <= Tolerance * size[axis]);
    }
}
