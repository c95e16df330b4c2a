using FemCoarse.Reduction.Equilibria;
using FemCoarse.Systems;

namespace FemCoarse.Reduction.Premise;

/// <summary>
/// How far the slow variables I are carried when the fast ones f relax: by W Δf, where W = (∂L/∂f) J⁻¹. So I - W f is
/// what the fast motion leaves alone, and is a slow left eigenvector of the whole Jacobian. Where the scales are
/// separate, W is as small as their ratio.
/// </summary>
internal sealed class FastCoupling
{
    /// <summary>A term below this part of the slow variable's size is left out of its combination.</summary>
    private const double ShownPart = 0.02;

    /// <summary>W is good only to the ratio of the time scales. A weight this near a whole number is taken for it.</summary>
    private const double WholePart = 0.01;

    private readonly FastEquations _equations;
    private readonly Jacobian _slowDerivatives;
    private readonly double[] _slopes;
    private readonly double _shift;

    /// <param name="system">The equations.</param>
    /// <param name="slow">The variables I.</param>
    /// <param name="sizes">Of every variable.</param>
    /// <param name="duration">Of the run. What takes longer than that to relax does not.</param>
    public FastCoupling(OdeSystem system, int[] slow, double[] sizes, double duration)
    {
        _equations = new(system, [.. Enumerable.Range(0, system.Dimension).Except(slow)], slow, sizes);
        _slowDerivatives = system.DerivativesOf(slow);
        _slopes = new double[slow.Length * system.Dimension];
        _shift = 1 / duration;
    }

    public void Linearise(double[] state)
    {
        _equations.Linearise(state);
        _equations.Factor(_shift);
        _slowDerivatives.Evaluate(state, _equations.Scales, _slopes);
    }

    /// <summary>W times the change of the fast variables from one state to another.</summary>
    public double[] Carried(double[] from, double[] to) => Carried(_equations.Difference(to, from));

    /// <summary>The combination that is slow in place of the j-th slow variable. Null if it is that variable alone.</summary>
    public LinearCombination? SlowCombination(int j)
    {
        int pivot = _equations.Slow[j];
        int[] fast = _equations.Fast;
        double[] weights = Vectors.Unit(pivot, _equations.Dimension);
        for (int i = 0; i < fast.Length; i++)
        {
            double weight = -Carried(Vectors.Unit(i, fast.Length))[j];
            bool isShown = Math.Abs(weight) * _equations.Scales[fast[i]] > ShownPart * _equations.Scales[pivot];
            bool isWhole = Math.Abs(weight - Math.Round(weight)) < WholePart * Math.Min(1, Math.Abs(weight));
            weights[fast[i]] = !isShown ? 0 : isWhole ? Math.Round(weight) : weight;
        }

        var combination = new LinearCombination(weights, pivot);
        return combination.Variables.Count() > 1 ? combination : null;
    }

    private double[] Carried(double[] change)
    {
        double[] lag = _equations.Solve(change);
        double[] carried = new double[_equations.Slow.Length];
        for (int j = 0; j < carried.Length; j++)
        {
            for (int i = 0; i < lag.Length; i++)
            {
                carried[j] -= _slopes[(j * _equations.Dimension) + _equations.Fast[i]] * lag[i];
            }
        }

        return carried;
    }
}
