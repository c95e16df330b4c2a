namespace FemCoarse.Systems;

/// <summary>
/// The derivatives of chosen equations of a system by every variable: exact for equations given as text, and by
/// differences for C# code. It is immutable, and safe to share between threads.
/// </summary>
/// <remarks>
/// A difference needs to know over what distance in a variable the equations change, which is that variable's scale.
/// With the scales, a column costs two evaluations. Without them, the step is searched for, which costs about fifty.
/// </remarks>
internal abstract class Jacobian
{
    /// <summary>A part of an entry that is surely more than its error.</summary>
    public abstract double Noise { get; }

    /// <summary>For the equations <paramref name="rows"/>. <see cref="OdeSystem.Derivatives"/> has them all.</summary>
    public static Jacobian Of(OdeSystem system, int[] rows) => system.Expressions is { } rates
        ? new ExactJacobian(Array.ConvertAll(rows, row => rates[row]), system.Dimension)
        : new DifferencedJacobian(system, rows);

    /// <summary>Evaluates at one state.</summary>
    /// <param name="state">The variables.</param>
    /// <param name="scales">One for each variable, or none if they are not known.</param>
    /// <param name="matrix">Receives the derivative of row i by variable j at <c>i * dimension + j</c>.</param>
    public abstract void Evaluate(ReadOnlySpan<double> state, ReadOnlySpan<double> scales, Span<double> matrix);

    /// <summary>Evaluates at many states, as a <see cref="BatchFunction"/> whose components are the entries.</summary>
    public abstract void Evaluate(
        ReadOnlySpan<double> states, ReadOnlySpan<double> scales, Span<double> matrices, int count);

    /// <summary>
    /// False if the equations vary on a much shorter distance than these scales, which spoils differences.
    /// </summary>
    public abstract bool IsAccurate(ReadOnlySpan<double> state, ReadOnlySpan<double> scales);
}
