using System.Numerics;
using System.Text.RegularExpressions;
using FemCoarse.Systems.Expressions;

namespace FemCoarse.IO.Problems;

/// <summary>Reads a constant such as <c>-0.25+0.97i</c> or <c>2*pi*i/T</c> with the parser of real expressions.</summary>
internal static partial class ComplexConstant
{
    /// <summary>
    /// A number that ends in i or j is imaginary, and so is i alone unless the user has defined it. The expression is evaluated
    /// with several real numbers for the unit, and must be a straight line in it.
    /// </summary>
    public static Complex Evaluate(string text, string place, NameScope scope)
    {
        double With(int unit)
        {
            string literals = ImaginaryNumber().Replace(text, $"($1*{unit})");
            return scope.Constant(scope.Defines("i") ? literals : Unit().Replace(literals, $"({unit})"), place);
        }

        if (!ImaginaryNumber().IsMatch(text) && (scope.Defines("i") || !Unit().IsMatch(text)))
        {
            return scope.Constant(text, place);
        }

        const double RoundOff = 1e-12;
        double real = With(0);
        double imaginary = (With(1) - With(-1)) / 2;
        return Math.Abs(With(3) - real - (3 * imaginary)) <= RoundOff * (Math.Abs(real) + Math.Abs(imaginary))
            ? new(real, imaginary)
            : throw new InvalidInputException($"{place}: write {Wording.Quote(text)} as a real part plus a multiple of i.");
    }

    [GeneratedRegex(@"(?<![\w.])((?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)[ij](?!\w)")]
    private static partial Regex ImaginaryNumber();

    [GeneratedRegex(@"(?<![\w.])i(?![\w(])")]
    private static partial Regex Unit();
}
