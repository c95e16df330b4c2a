using FemCoarse.Solvers;
using FemCoarse.Systems;

namespace FemCoarse.Reduction.Premise;

/// <summary>
/// Finds the linear combinations w·f that a system conserves. Then w·H = 0 at every state, so w is in the null space of
/// the rates at a few more states than there are variables.
/// </summary>
internal sealed class ConservationLaws(OdeSystem system, double[] sizes)
{
    /// <summary>The elimination takes the cube of this.</summary>
    public const int MostVariables = 500;

    private const int SpareSamples = 8;

    /// <summary>The samples are moved away from 0 by up to this part of the sizes, so that none is special.</summary>
    private const double SpreadPart = 0.2;

    /// <summary>Rates cancel if this part of them is left. A slow leak beside rates 1e9 times as fast is still seen.</summary>
    private const double RoundOff = 1e-12;

    /// <summary>A term below this part of the largest is an error of the elimination.</summary>
    private const double NegligibleTerm = 1e-9;

    /// <summary>
    /// The laws among some variables that hold near some states. A variable's weight is 0 in every law but its own if it is
    /// a pivot. One whose rate is always 0 is no law.
    /// </summary>
    public List<LinearCombination> Among(int[] variables, IReadOnlyList<double[]> states)
    {
        int count = variables.Length + SpareSamples;
        double[][] rates = [.. Enumerable.Range(0, count).Select(k => RatesNear(states[k * states.Count / count], k)).Where(IsFinite)];
        if (rates.Length <= variables.Length)
        {
            return [];
        }

        double[] units = [.. Enumerable.Range(0, system.Dimension).Select(i => rates.Max(sample => Math.Abs(sample[i])))];
        int[] moving = Array.FindAll(variables, i => double.IsNormal(units[i]));
        double[][] rows = Array.ConvertAll(rates, sample => Array.ConvertAll(moving, i => sample[i] / units[i]));
        return [.. NullSpace(rows, moving.Length).Select(Law).Where(law => HoldsNear(law, states))];

        LinearCombination Law((double[] Vector, int Free) found)
        {
            double[] weights = new double[system.Dimension];
            double largest = Vectors.Largest(found.Vector);
            for (int k = 0; k < moving.Length; k++)
            {
                bool counts = k == found.Free || Math.Abs(found.Vector[k]) > NegligibleTerm * largest;
                weights[moving[k]] = counts ? found.Vector[k] / units[moving[k]] * units[moving[found.Free]] : 0;
            }

            return new(weights, moving[found.Free]);
        }
    }

    /// <summary>Whether nothing comes on near any of these states that breaks a law.</summary>
    public bool HoldsNear(LinearCombination law, IReadOnlyList<double[]> states) =>
        states.Select(RatesNear).Where(IsFinite).All(rates =>
            Math.Abs(Vectors.Dot(law.Weights, rates)) <= NegligibleTerm * law.Variables.Sum(i => Math.Abs(law.Weights[i] * rates[i])));

    private static bool IsFinite(double[] rates) => double.IsFinite(Vectors.Largest(rates));

    /// <summary>By Gauss-Jordan elimination in place. Each column that depends on earlier ones gives a vector.</summary>
    private static IEnumerable<(double[] Vector, int Free)> NullSpace(double[][] rows, int columns)
    {
        List<int> pivots = [];
        for (int column = 0; column < columns; column++)
        {
            int rank = pivots.Count;
            int best = Enumerable.Range(rank, rows.Length - rank).MaxBy(row => Math.Abs(rows[row][column]));
            if (Math.Abs(rows[best][column]) <= RoundOff * Math.Sqrt(columns))
            {
                double[] vector = Vectors.Unit(column, columns);
                for (int row = 0; row < rank; row++)
                {
                    vector[pivots[row]] = -rows[row][column];
                }

                yield return (vector, column);
                continue;
            }

            (rows[rank], rows[best]) = (rows[best], rows[rank]);
            Vectors.Scale(1 / rows[rank][column], rows[rank]);
            foreach (double[] row in rows.Where(row => row != rows[rank]))
            {
                Vectors.AddMultiple(-row[column], rows[rank], row);
            }

            pivots.Add(column);
        }
    }

    private double[] RatesNear(double[] state, int seed)
    {
        double[] moved = new double[state.Length];
        Noise.Fill<double>(moved, seed);
        for (int i = 0; i < moved.Length; i++)
        {
            moved[i] = state[i] + Math.CopySign(SpreadPart * sizes[i] * moved[i], state[i]);
        }

        return TermSizes.Probe(system.Evaluate, system.Dimension, moved);
    }
}
