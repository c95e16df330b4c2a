using FemCoarse.Systems;
using MathNet.Numerics.LinearAlgebra;

namespace FemCoarse.Reduction.Premise;

/// <summary>
/// The split into slow and fast variables that the Jacobian suggests. Its eigenvalues are parted at their widest gap.
/// The slow variables are those with the largest share in the slow modes, which is the diagonal of the projector on them.
/// </summary>
/// <param name="Gap">The ratio of the rates on the two sides, at a typical state.</param>
/// <param name="Slow">None if the gap is too narrow.</param>
/// <param name="Combinations">What is slow in place of those of them that are not slow alone.</param>
internal sealed record SplitProposal(double Gap, int[] Slow, LinearCombination[] Combinations)
{
    /// <summary>Each state takes a dense eigenproblem.</summary>
    public const int MostVariables = 200;

    /// <summary>The states looked at.</summary>
    public const int Samples = 7;

    private const double LeastGap = 10;
    private const int MostSignSteps = 60;

    /// <summary>Null if no state has a finite Jacobian, or there is only one variable.</summary>
    public static SplitProposal? At(SlowFastProblem problem, IReadOnlyList<double[]> states)
    {
        int n = problem.System.Dimension;
        double[] sizes = RunStates.Sizes(problem, states);
        double[] periods = AnglePeriods.Of(problem.System, states[0]);
        (double[] State, double[] Rates)[] samples =
        [
            .. states.Select(state => (state, Rates(Jacobian(problem.System, state, sizes, periods), problem.Schedule.End)))
                .Where(sample => sample.Item2.Length == n),
        ];
        if (n == 1 || samples.Length == 0)
        {
            return null;
        }

        (double[] State, double[] Rates) Typical(int count) =>
            samples.OrderBy(sample => GapAfter(sample.Rates, count)).ElementAt(samples.Length / 2);

        int slowCount = Enumerable.Range(1, n - 1).MaxBy(count => GapAfter(Typical(count).Rates, count));
        (double[] typical, double[] rates) = Typical(slowCount);
        double gap = GapAfter(rates, slowCount);
        if (gap < LeastGap)
        {
            return new(gap, [], []);
        }

        double middle = Math.Sqrt(rates[slowCount] * rates[slowCount - 1]);
        double[] shares = SlowShares(Jacobian(problem.System, typical, sizes, periods) / middle);
        int[] slow = [.. Enumerable.Range(0, n).OrderByDescending(i => shares[i]).Take(slowCount).Order()];
        var coupling = new FastCoupling(problem.System, slow, sizes, 1 / rates[slowCount - 1]);
        coupling.Linearise(typical);
        bool hasPhase = Enumerable.Range(0, n).Except(slow).Any(i => periods[i] > 0);
        return new(gap, slow, hasPhase ? [] : [.. slow.Select((_, j) => coupling.SlowCombination(j)).OfType<LinearCombination>()]);
    }

    private static double GapAfter(double[] rates, int count) => rates[count] / rates[count - 1];

    /// <summary>Ascending. What hardly changes within the run counts as changing once in it.</summary>
    private static double[] Rates(Matrix<double> jacobian, double duration) =>
        [.. BalancedEigenvalues.Of(jacobian).Select(rate => Math.Max(rate.Magnitude, 1 / duration)).Order()];

    /// <summary>In units of the sizes. An angle that turns at a steady rate has no eigenvalue, and is given that rate.</summary>
    private static Matrix<double> Jacobian(OdeSystem system, double[] state, double[] sizes, double[] periods)
    {
        int n = system.Dimension;
        double[] slopes = new double[n * n];
        system.Derivatives.Evaluate(state, sizes, slopes);
        double[] rates = TermSizes.Probe(system.Evaluate, n, state);
        for (int i = 0; i < n; i++)
        {
            bool isSteadyAngle = periods[i] > 0 && Vectors.Largest(slopes.AsSpan(i * n, n)) == 0;
            slopes[(i * n) + i] -= isSteadyAngle ? Math.Tau * Math.Abs(rates[i]) / periods[i] : 0;
        }

        return Matrix<double>.Build.Dense(n, n, (i, j) => slopes[(i * n) + j] * sizes[j] / sizes[i]);
    }

    /// <summary>
    /// The diagonal of the projector on the eigenvalues below 1 in size. Cayley's transform gives those a positive real
    /// part, and Newton's iteration for the matrix sign takes them to 1 and the others to -1.
    /// </summary>
    private static double[] SlowShares(Matrix<double> matrix)
    {
        const double Converged = 1e-3;
        Matrix<double> identity = Matrix<double>.Build.DenseIdentity(matrix.RowCount);
        Matrix<double> sign = (2 * (identity - matrix).Inverse()) - identity;
        double change = double.PositiveInfinity;
        for (int step = 0; step < MostSignSteps && change > Converged; step++)
        {
            Matrix<double> next = (sign + sign.Inverse()) / 2;
            change = (next - sign).Diagonal().InfinityNorm();
            sign = next;
        }

        return [.. sign.Diagonal().Select(entry => (1 + entry) / 2)];
    }
}
