using System.Runtime.CompilerServices;

namespace FemCoarse.Systems.Expressions;

/// <summary>Functions that the runtime lacks. Its own ExpM1 and LogP1 lose every digit near 0.</summary>
internal static class SpecialFunctions
{
    /// <summary>Beyond this distance from 0, exp(x) - 1 cancels nothing.</summary>
    private const double CancellationRange = 1;

    /// <summary>
    /// exp(x) - 1, by Kahan's method: the rounding error of exp(x) is the same in both factors, and cancels.
    /// </summary>
    public static double Expm1(double x)
    {
        double rounded = Math.Exp(x);
        if (Math.Abs(x) > CancellationRange)
        {
            return rounded - 1;
        }

        return rounded == 1 ? x : (rounded - 1) * (x / Math.Log(rounded));
    }

    /// <summary>log(1 + x), likewise.</summary>
    public static double Log1p(double x)
    {
        double rounded = 1 + x;
        return rounded == 1 || double.IsPositiveInfinity(x) ? x : Math.Log(rounded) * (x / (rounded - 1));
    }

    public static double Mod(double a, double b)
    {
        double remainder = a % b;
        bool wrongSign = remainder != 0 && double.IsNegative(remainder) != double.IsNegative(b);
        return wrongSign ? remainder + b : remainder;
    }

    public static double Step(double x)
    {
        if (double.IsNaN(x))
        {
            return x;
        }

        return x >= 0 ? 1 : 0;
    }

    /// <summary>It is not inlined, so that only a formula that uses it waits for the library to load.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public static double Erf(double x) => MathNet.Numerics.SpecialFunctions.Erf(x);
}
