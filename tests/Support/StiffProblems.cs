using FemCoarse.Reduction;

namespace FemCoarse.Tests.Support;

/// <summary>Four problems of Mazzia and Magherini's Test Set for Initial Value Problem Solvers (Bari), with its values.</summary>
internal static class StiffProblems
{
    public const string Robertson = "a' = -0.04*a + 1e4*b*c; b' = 0.04*a - 1e4*b*c - 3e7*b^2; c' = 3e7*b^2";
    public const string Oregonator = "x' = 77.27*(y + x*(1 - 8.375e-6*x - y)); y' = (z - (1 + x)*y)/77.27; z' = 0.161*(x - z)";

    private const string Hires =
        "a' = -1.71*a + 0.43*b + 8.32*c + 0.0007; b' = 1.71*a - 8.75*b; c' = -10.03*c + 0.43*d + 0.035*f;"
        + "d' = 8.32*b + 1.71*c - 1.12*d; f' = -1.745*f + 0.43*g + 0.43*h;"
        + "g' = -280*g*k + 0.69*d + 1.71*f - 0.43*g + 0.69*h; h' = 280*g*k - 1.81*h; k' = -280*g*k + 1.81*h";

    public static (SlowFastProblem Problem, double[] End) Named(string name) => name switch
    {
        "ROBER" => (
            SlowFast.Problem(Robertson, [1, 0, 0], "", new(1e11, 1e11)),
            [2.083340149701255e-8, 8.333360770334713e-14, 0.999999979166505]),
        "HIRES" => (
            SlowFast.Problem(Hires, [1, 0, 0, 0, 0, 0, 0, 0.0057], "", new(321.8122, 100)),
            [7.371312573325668e-4, 1.442485726316185e-4, 5.888729740967575e-5, 1.175651343283149e-3,
                2.386356198831331e-3, 6.238968252742796e-3, 2.849998395185769e-3, 2.850001604814231e-3]),
        "OREGO" => (
            SlowFast.Problem(Oregonator, [1, 2, 3], "", new(360, 30)),
            [1.000814870318523, 1228.178521549917, 132.0554942846706]),
        _ => (
            SlowFast.Problem("x' = v; v' = ((1 - x^2)*v - x)/1e-6", [2, 0], "", new(2, 0.5)),
            [1.706167732170483, -0.8928097010247975]),
    };
}
