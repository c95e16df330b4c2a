using FemCoarse.Mesh;
using FemCoarse.Reduction.Pi;
using FemCoarse.Reduction.Pi.Selection;
using FemCoarse.Systems;

namespace FemCoarse.Tests.Reduction;

public sealed class UnitsTests
{
    /// <summary>X, Y and Z stand for the variables in their natural units.</summary>
    [Theory]
    [InlineData("Y; X - X^2", new[] { -1.0, 2, -1, 1 }, 3, 0, 0, 2)]
    [InlineData("-0.05*X; X^2 - Y", new[] { -1.0, 1, -1, 2 }, 2, 0, -1, 1)]
    [InlineData("Y; (1 - X^2)*Y - X", new[] { -3.0, 3, -3, 3 }, 2, 1, 0, 1)]
    [InlineData("10*(Y - X); 25*X - Y - X*Z; X*Y - 8/3*Z", new[] { -20.0, 20, -26, 26, 0, 48 }, 1, 1, 0, 1)]
    public void ScalingAxesOrTimeChangesNeitherNullityNorVerdict(string rates, double[] box, int degree, double a, double b, int nullity)
    {
        string[] equations = rates.Split(';');
        int n = equations.Length;
        (int Nullity, Verdict Verdict) plain = Judge(1, 1, 1, 1);
        Assert.Equal(nullity, plain.Nullity);
        foreach (double scale in (double[])[1e6, 1e-6])
        {
            Assert.Equal(plain, Judge(scale, 1, 1, 1));
            Assert.Equal(plain, Judge(1, scale, scale, scale));
            for (int axis = 0; axis < n; axis++)
            {
                Assert.Equal(plain, Judge(1, [.. Enumerable.Range(0, 3).Select(k => k == axis ? scale : 1)]));
            }
        }

        (int, Verdict) Judge(double speed, params double[] units)
        {
            var system = OdeSystem.Parse(
                new Dictionary<string, double> { ["c"] = speed, ["u0"] = units[0], ["u1"] = units[1], ["u2"] = units[2] },
                [.. equations.Select((rate, k) => $"x{k}' = c*u{k}*({rate.Replace("X", "(x0/u0)").Replace("Y", "(x1/u1)").Replace("Z", "(x2/u2)")})")]);
            var grid = new Grid([.. Enumerable.Range(0, n).Select(k => new Axis(box[2 * k] * units[k], box[(2 * k) + 1] * units[k], 8))]);
            PiSolution solution = new PiProblem(system, new SplineSpace(grid, degree), a, b * speed).Solve(new() { Threads = 1 });
            Assert.True(solution.Converged);
            return (solution.Nullity, solution.Select(new SelectionOptions { Samples = 500, Threads = 1 }).Assessment.Verdict);
        }
    }
}
