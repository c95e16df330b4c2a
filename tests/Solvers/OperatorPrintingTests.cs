using FemCoarse.Solvers;

namespace FemCoarse.Tests.Solvers;

public class OperatorPrintingTests
{
    private static readonly CsrMatrix Diagonal = new([0, 1, 2], [0, 1], [2, 8]);

    [Fact]
    public void OperatorsAndOptionsPrintTheirSizes()
    {
        ISymmetricOperator identity = SymmetricOperator.Create(1200, (vector, product) => vector.CopyTo(product));
        Assert.Equal("Sparse matrix of size 2 with 2 entries", Diagonal.ToString());
        Assert.Equal("Operator of size 1,200", identity.ToString());
        Assert.Equal(
            "Tolerance 1e-08, at most 10,000 iterations, seed 0, no preconditioner, mass matrix of size 1,200",
            new OperatorOptions { Mass = identity }.ToString());
    }

    [Fact]
    public void ResultsPrintTheirStatusAndNumbers()
    {
        Assert.Matches(
            @"^Converged after 2 iterations, residual \S+, x = \[0\.5, 0\.125\]$",
            Diagonal.SolveCg([1, 1]).ToString());
        Assert.Matches(@"^Converged, residual \S+, x = \[0\.5, 0\.125\], rank 2$", Diagonal.SolveSvd([1, 1]).ToString());
        Assert.Matches(@"^Converged.*, eigenvalues \[2, 8\]$", Diagonal.LowestModes(2).ToString());
    }

    [Fact]
    public void ALongVectorIsCutShort()
    {
        ISymmetricOperator identity = SymmetricOperator.Create(1200, (vector, product) => vector.CopyTo(product));
        double[] ones = [.. Enumerable.Repeat(1.0, identity.Size)];
        Assert.EndsWith(
            "x = [1, 1, 1, 1, 1, 1, ... (1,200 in all)]", identity.SolveCg(ones).ToString(), StringComparison.Ordinal);
    }
}
