using System.Numerics;
using FemCoarse.Reduction.Finding;

namespace FemCoarse.IO.Coarse;

/// <summary>One real column or array by which a field is shown.</summary>
/// <param name="Suffix">What follows the field's name.</param>
/// <param name="Of">The part of a value.</param>
/// <param name="Slope">Its derivative, from the value and the value's derivative.</param>
internal sealed record FieldPart(string Suffix, Func<Complex, double> Of, Func<Complex, Complex, double> Slope)
{
    private static readonly FieldPart[] OfReal = [new("", c => c.Real, (_, slope) => slope.Real)];

    private static readonly FieldPart[] OfComplex =
    [
        new("_re", c => c.Real, (_, slope) => slope.Real),
        new("_im", c => c.Imaginary, (_, slope) => slope.Imaginary),
        new("_abs", c => c.Magnitude, (c, slope) => c.Magnitude * (slope / c).Real),
        new("_arg", c => c.Phase, (c, slope) => (slope / c).Imaginary),
    ];

    public static IReadOnlyList<FieldPart> All(bool isComplex) => isComplex ? OfComplex : OfReal;

    /// <summary>The columns or arrays of a variable.</summary>
    public static IEnumerable<string> NamesOf(CoarseVariable variable) =>
        All(variable.Field.IsComplex).Select(part => variable.Name + part.Suffix);
}
