using FemCoarse.Mesh;
using FemCoarse.Systems;

namespace FemCoarse.Assembly;

/// <summary>
/// What is integrated over: a grid's whole box, or a region of it with a weight. Every integral is a mean, so the weight
/// need not be normalised. Nothing outside the region counts, not even NaN. It is immutable.
/// </summary>
public sealed class Measure
{
    /// <summary>So many random points tell what part of the box is in the region, well enough to plan a solve.</summary>
    private const int ShareSamples = 4096;

    private Measure(Coefficient? inside, Coefficient? weight, Coefficient[] supports)
    {
        Inside = inside;
        Weight = weight;
        Supports = supports;
    }

    /// <summary>The whole box, with every part alike.</summary>
    public static Measure Box { get; } = new(null, null, []);

    /// <summary>Positive in the region. Null if that is the whole box.</summary>
    public Coefficient? Inside { get; }

    /// <summary>The density in the region. Null if it is constant.</summary>
    public Coefficient? Weight { get; }

    /// <summary>Whether it is the whole box with no weight.</summary>
    public bool IsBox => Weight is null && !IsMasked;

    /// <summary>
    /// The <see cref="Coefficient.Support"/> of each coefficient that has one. The region is cut down to them.
    /// </summary>
    internal IReadOnlyList<Coefficient> Supports { get; }

    internal bool IsMasked => Inside is not null || Supports.Count > 0;

    /// <summary>A point is in the region if all of these are positive.</summary>
    internal IEnumerable<Coefficient> Masks => Inside is null ? Supports : [Inside, .. Supports];

    /// <summary>A part of the box, with a density.</summary>
    /// <param name="inside">
    /// Positive in the region, as the comparison <c>"x^2 + y^2 &lt; 1"</c> is. Null for the whole box.
    /// </param>
    /// <param name="weight">At least 0 in the region. Null for a constant.</param>
    /// <exception cref="InvalidInputException">One of them is not a scalar.</exception>
    public static Measure Region(Coefficient? inside, Coefficient? weight = null)
    {
        inside?.RequireScalar("A region's condition");
        weight?.RequireScalar("A weight");
        return new(inside, weight, []);
    }

    /// <summary>Whether a point is in the region. The box itself is not checked.</summary>
    public bool Contains(params ReadOnlySpan<double> point)
    {
        foreach (Coefficient mask in Masks)
        {
            if (!(mask.ValuesAt(point)[0] > 0))
            {
                return false;
            }
        }

        return true;
    }

    /// <inheritdoc/>
    public override string ToString()
    {
        string where = Inside is null ? "The whole box" : $"The region {Inside}";
        string solids = Supports.Count == 0 ? "" : ", less its solids";
        return where + solids + (Weight is null ? "" : $", with the weight {Weight}");
    }

    /// <summary>Where all of some scalars are positive.</summary>
    internal static Measure Intersection(IEnumerable<Coefficient> masks) => new(null, null, [.. masks]);

    /// <summary>This measure, less the places where some coefficients are not defined.</summary>
    internal Measure Within(IEnumerable<Coefficient> coefficients)
    {
        Coefficient[] supports = [.. Supports.Union(coefficients.Select(coefficient => coefficient.Support).OfType<Coefficient>())];
        return supports.Length == Supports.Count ? this : new(Inside, Weight, supports);
    }

    /// <exception cref="InvalidInputException">A coefficient needs more coordinates.</exception>
    internal void RequireDimension(int dimension)
    {
        Inside?.RequireDimension(dimension);
        Weight?.RequireDimension(dimension);
    }

    /// <summary>The weight at a batch of points, as for a <see cref="BatchFunction"/>. It is 0 outside the region.</summary>
    internal double[] WeightsAt(ReadOnlySpan<double> points, int count)
    {
        double[] weights = new double[count];
        Array.Fill(weights, 1);
        Weight?.Evaluate(points, weights, count);
        double[] inside = new double[count];
        foreach (Coefficient mask in Masks)
        {
            mask.Evaluate(points, inside, count);
            for (int point = 0; point < count; point++)
            {
                weights[point] = inside[point] > 0 ? weights[point] : 0;
            }
        }

        return weights;
    }

    /// <summary>An estimate of the part of a box that has any weight. It is never 0.</summary>
    internal double ShareOf(Grid grid)
    {
        if (IsBox)
        {
            return 1;
        }

        int inside = WeightsAt(grid.RandomPoints(ShareSamples), ShareSamples).Count(weight => weight > 0);
        return (double)Math.Max(1, inside) / ShareSamples;
    }
}
