namespace FemCoarse.Validation;

/// <summary>Distances between series, and how the tables write numbers.</summary>
internal static class Figures
{
    public static string Figure(double value) => value is > 0 and < 1e-3 ? Small(value) : $"{value:G3}";

    public static string Small(double value) => value == 0 ? "0" : $"{value:0e0}";

    public static double Largest(IEnumerable<double> left, IEnumerable<double> right) => left.Zip(right, (one, other) => Math.Abs(one - other)).Max();

    public static double Rms(IEnumerable<double> left, IEnumerable<double> right) => Math.Sqrt(left.Zip(right, (one, other) => (one - other) * (one - other)).Average());
}
