using FemCoarse.Reduction.Equilibria;
using FemCoarse.Systems;

namespace FemCoarse.Tests.Reduction.Equilibria;

public sealed class NewtonTests
{
    [Theory]
    [InlineData(false, 1e-8)]
    [InlineData(true, 1e-3)]
    public void AReversibleReactionKeepsItsTotal(bool asCode, double tolerance)
    {
        OdeSystem text = OdeSystem.Parse("s' = 1", "a' = 1e4*(b*s - a)", "b' = 1e4*(a - b*s)");
        OdeSystem system = asCode ? OdeSystem.Create(text.Variables, text.Evaluate) : text;
        var equations = new FastEquations(system, [1, 2], [0], [1, 1, 1]) { MayConserve = true };
        double[]? root = equations.Search([0.7, 1.6, 0.1], tolerance: 1e-9);
        Assert.NotNull(root);
        Assert.Equal(0.7, root[1], tolerance);
        Assert.Equal(1, root[2], tolerance);
    }

    [Fact]
    public void ADistantRootIsFoundAndAMissingOneIsNot()
    {
        // Undamped steps diverge on the arctangent from beyond 1.4.
        var equations = new FastEquations(OdeSystem.Parse("s' = 1", "y' = s - atan(y)"), [1], [0], [1, 1]);
        Assert.Null(equations.Correct([0.5, 30]));
        Assert.Equal(Math.Tan(0.5), equations.Search([0.5, 30])![1], 1e-13);
        Assert.Null(equations.Search([2, 1]));
    }
}
