using System.Runtime.CompilerServices;
using FemCoarse.Systems.Expressions;

namespace FemCoarse.Systems;

/// <summary>The Jacobian of formulas, by symbolic differentiation. It needs no scales.</summary>
internal sealed class ExactJacobian : Jacobian
{
    private readonly int _entries;
    private readonly int[] _nonZeroPlaces;
    private readonly CompiledExpressions _nonZeros;

    // A batch stores its zeros too: that is cheaper than moving every entry's lanes into place afterwards.
    private readonly CompiledExpressions _all;

    public ExactJacobian(Expression[] equations, int dimension)
    {
        _entries = equations.Length * dimension;
        (int Place, Expression Slope)[] nonZeros =
        [
            .. Calculus.NonZeroSlopes(equations)
                .Select(entry => (Place: (entry.Root * dimension) + entry.Variable, entry.Slope))
                .OrderBy(entry => entry.Place),
        ];
        var slopes = new Expression[_entries];
        Array.Fill(slopes, Expression.Zero);
        foreach ((int place, Expression slope) in nonZeros)
        {
            slopes[place] = slope;
        }

        _nonZeroPlaces = Array.ConvertAll(nonZeros, entry => entry.Place);
        _nonZeros = new(Array.ConvertAll(nonZeros, entry => entry.Slope), dimension);
        _all = new(slopes, dimension);
    }

    public override double Noise => 1e-13;

    [MethodImpl(Simd.Hot)]
    public override void Evaluate(ReadOnlySpan<double> state, ReadOnlySpan<double> scales, Span<double> matrix)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(matrix.Length, _entries);
        _nonZeros.Evaluate(state, matrix[.._nonZeroPlaces.Length]);
        matrix[_nonZeroPlaces.Length..].Clear();

        // The values lie packed at the front. Moving the last one first overwrites none that has yet to move.
        for (int k = _nonZeroPlaces.Length - 1; k >= 0; k--)
        {
            double value = matrix[k];
            matrix[k] = 0;
            matrix[_nonZeroPlaces[k]] = value;
        }
    }

    public override void Evaluate(
        ReadOnlySpan<double> states, ReadOnlySpan<double> scales, Span<double> matrices, int count) =>
        _all.Evaluate(states, matrices, count);

    public override bool IsAccurate(ReadOnlySpan<double> state, ReadOnlySpan<double> scales) => true;
}
