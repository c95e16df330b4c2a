using FemCoarse.Systems;
using FemCoarse.Systems.Expressions;

namespace FemCoarse.Assembly;

/// <summary>One component of a coefficient.</summary>
internal sealed record Component(Coefficient Source, int Index)
{
    /// <summary>Null unless the coefficient was given by formulas.</summary>
    public Expression? Formula => Source.Expressions?[Index];

    /// <summary>Infinite unless it is a polynomial along that axis.</summary>
    public double DegreeAlong(int axis) => Formula is { } root ? Calculus.Degrees([root], axis)[0] : double.PositiveInfinity;

    public double[] ValuesAt(double[] points, int count)
    {
        double[] values = new double[Source.Components * count];
        Source.Evaluate(points, values, count);
        return values[(Index * count)..((Index + 1) * count)];
    }

    public override string ToString() => Source.Components == 1 ? $"({Source})" : $"({Source})[{Index}]";
}

/// <summary>One term of an operator: a number, times functions of position, times the derivative along an axis.</summary>
internal sealed record Monomial(double Weight, Component[] Factors, int Axis)
{
    /// <summary>The axis of a term that does not differentiate.</summary>
    public const int NoAxis = -1;

    public override string ToString()
    {
        string number = Weight == 1 ? "" : $"{Wording.Number(Weight)} ";
        string factors = string.Concat(Factors.Select(factor => $"{factor} "));
        return number + factors + (Axis == NoAxis ? "u" : $"∂u/∂x{Axis + 1}");
    }
}
