namespace FemCoarse.Systems;

/// <summary>
/// Evaluates a coefficient on lines of points that differ in their first coordinate only. One thread uses it.
/// </summary>
internal abstract class CoefficientLine
{
    /// <summary><paramref name="count"/> is the number of points in a line, and a multiple of 8.</summary>
    protected CoefficientLine(int components, int count, Arena arena)
    {
        Count = count;
        Values = arena.Allocate<double>((long)components * count);
    }

    public int Count { get; }

    /// <summary>One row for each component.</summary>
    public Buffer<double> Values { get; }

    /// <summary>Moves the line along an axis after the first.</summary>
    public abstract void Place(int axis, double coordinate);

    public abstract void Evaluate();
}

/// <summary>A line as a batch of points like any other.</summary>
internal sealed class BatchLine : CoefficientLine
{
    private readonly Coefficient _coefficient;
    private readonly Buffer<double> _points;

    public BatchLine(Coefficient coefficient, double[] firstCoordinates, int dimension, Arena arena)
        : base(coefficient.Components, firstCoordinates.Length, arena)
    {
        _coefficient = coefficient;
        _points = arena.Allocate<double>((long)dimension * Count);
        firstCoordinates.CopyTo(_points.Span);
    }

    public override void Place(int axis, double coordinate) => _points.Row(axis, Count).Span.Fill(coordinate);

    public override void Evaluate() => _coefficient.Evaluate(_points.Span, Values.Span, Count);
}
