using System.Runtime.CompilerServices;
using FemCoarse.Mesh;

namespace FemCoarse.Reduction.Finding.Surveying;

/// <summary>The least and the greatest value that each variable has taken.</summary>
internal sealed class StateBounds(ReadOnlySpan<double> first)
{
    public double[] Low { get; } = first.ToArray();

    public double[] High { get; } = first.ToArray();

    /// <summary>Of at least one state, given one after another.</summary>
    [MethodImpl(Simd.Hot)]
    public static StateBounds Of(ReadOnlySpan<double> states, int dimension)
    {
        var bounds = new StateBounds(states[..dimension]);
        for (int first = dimension; first < states.Length; first += dimension)
        {
            bounds.Include(states.Slice(first, dimension));
        }

        return bounds;
    }

    /// <summary>
    /// A box of one cell that reaches beyond the bounds by a part of their width. An angle has its whole turn.
    /// </summary>
    public Grid Box(IReadOnlyList<Axis?> angles, double margin) => new([.. angles.Select((angle, axis) =>
    {
        // A variable that does not move still needs an interval.
        const double LeastWidth = 1e-6;
        double least = Magnitude(axis) > 0 ? LeastWidth * Magnitude(axis) : 1;
        double room = Math.Max(margin * Width(axis), least - Width(axis));
        return angle ?? new Axis(Low[axis] - room, High[axis] + room, 1);
    })]);

    public double Width(int axis) => High[axis] - Low[axis];

    public double Magnitude(int axis) => Math.Max(Math.Abs(Low[axis]), Math.Abs(High[axis]));

    public void Include(ReadOnlySpan<double> state)
    {
        for (int axis = 0; axis < Low.Length; axis++)
        {
            Low[axis] = Math.Min(Low[axis], state[axis]);
            High[axis] = Math.Max(High[axis], state[axis]);
        }
    }
}
