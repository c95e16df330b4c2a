using System.Numerics;

namespace FemCoarse.Reduction.Finding;

/// <summary>Complex rates and shares, as messages give them.</summary>
internal static class RateWording
{
    private const int Digits = 7;

    public static string Of(Complex rate)
    {
        string real = Wording.Number(rate.Real, Digits);
        string imaginary = $"{Wording.Number(Math.Abs(rate.Imaginary), Digits)}i";
        return rate switch
        {
            { Imaginary: 0 } => real,
            { Real: 0, Imaginary: > 0 } => imaginary,
            _ => $"{real}{(rate.Imaginary < 0 ? '-' : '+')}{imaginary}",
        };
    }

    public static string Percent(double share) => $"{Wording.Number(100 * share, 3)}%";
}
