namespace FemCoarse.Systems;

/// <summary>A vector function of many points at once. It may be called from several threads.</summary>
internal interface IBatchFunction
{
    /// <summary>
    /// Component <c>c</c> of point <c>i</c> is at <c>c * count + i</c> in both spans.
    /// <paramref name="count"/> is a multiple of <see cref="Simd.MaxDoubles"/>.
    /// </summary>
    void Evaluate(ReadOnlySpan<double> inputs, Span<double> outputs, int count);
}
