using FemCoarse.Mesh;

namespace FemCoarse.Solvers.Operators;

/// <summary>A weight times a Kronecker product. Factors that are the same object are applied once.</summary>
internal sealed record KroneckerTerm(double Weight, AxisMatrix[] Factors);

/// <summary>
/// The cost of a chain: the axis matrices applied at each node, and the tensors that the last axis produces.
/// </summary>
internal readonly record struct ChainSize(int Matrices, int Tensors);

/// <summary>
/// Arranges a sum of Kronecker products for a <see cref="KroneckerOperator{T}"/>. Above a middle axis, terms with the
/// same later factors share a tensor. Below it, terms with the same earlier factors are added up before those are
/// applied.
/// </summary>
internal static class KroneckerChain
{
    /// <summary>The cheapest chain, indexed by axis, then output. Every axis is tried as the middle one.</summary>
    public static AxisTerm[][][] Arrange(IReadOnlyList<KroneckerTerm> terms)
    {
        int dimension = terms[0].Factors.Length;

        // later[axis][term] numbers the distinct runs of factors from that axis up, and earlier[axis][term] those
        // before it.
        int[][] later = new int[dimension + 1][];
        int[][] earlier = new int[dimension + 1][];
        earlier[0] = new int[terms.Count];
        later[dimension] = new int[terms.Count];
        for (int axis = 0; axis < dimension; axis++)
        {
            earlier[axis + 1] = Refine(earlier[axis], terms, axis);
            later[dimension - 1 - axis] = Refine(later[dimension - axis], terms, dimension - 1 - axis);
        }

        AxisTerm[][][]? best = null;
        for (int middle = 0; middle < dimension; middle++)
        {
            var chain = new AxisTerm[dimension][][];
            for (int axis = 0; axis < dimension; axis++)
            {
                int[] inputs = axis < middle ? earlier[axis + 1] : later[axis + 1];
                int[] outputs = axis > middle ? later[axis] : earlier[axis];
                chain[axis] = AlongAxis(terms, axis, inputs, outputs, weighted: axis == middle);
            }

            if (best is null || Cost(chain) < Cost(best))
            {
                best = chain;
            }
        }

        return best!;
    }

    public static ChainSize Size(AxisTerm[][][] chain) =>
        new(chain.Sum(axis => axis.Sum(output => output.Length)), chain[^1].Length);

    /// <summary>The first axis counts twice: it is applied node by node, not to long runs.</summary>
    private static int Cost(AxisTerm[][][] chain) => Size(chain).Matrices + chain[0][0].Length;

    /// <summary>Splits groups of terms, so that those in one group also have the same factor on this axis.</summary>
    private static int[] Refine(int[] groups, IReadOnlyList<KroneckerTerm> terms, int axis)
    {
        int[] refined = new int[groups.Length];
        int count = 0;
        for (int term = 0; term < groups.Length; term++)
        {
            int firstAlike = 0;
            while (groups[firstAlike] != groups[term] || terms[firstAlike].Factors[axis] != terms[term].Factors[axis])
            {
                firstAlike++;
            }

            if (firstAlike < term)
            {
                refined[term] = refined[firstAlike];
            }
            else
            {
                refined[term] = count;
                count++;
            }
        }

        return refined;
    }

    /// <summary>
    /// The matrices that lead from each term's input to its output. On the middle axis, which takes the weights, the
    /// terms that share both are added up. On any other, such terms have the same factor.
    /// </summary>
    private static AxisTerm[][] AlongAxis(
        IReadOnlyList<KroneckerTerm> terms, int axis, int[] inputs, int[] outputs, bool weighted)
    {
        var stage = new AxisTerm[outputs.Max() + 1][];
        for (int output = 0; output < stage.Length; output++)
        {
            var matrices = new AxisMatrix?[inputs.Max() + 1];
            for (int term = 0; term < terms.Count; term++)
            {
                if (outputs[term] == output)
                {
                    int input = inputs[term];
                    AxisMatrix factor = terms[term].Factors[axis];
                    matrices[input] = weighted ? factor.MultiplyAdd(terms[term].Weight, matrices[input]) : factor;
                }
            }

            stage[output] = new AxisTerm[matrices.Count(matrix => matrix is not null)];
            int next = 0;
            for (int input = 0; input < matrices.Length; input++)
            {
                if (matrices[input] is { } matrix)
                {
                    stage[output][next++] = new(input, matrix);
                }
            }
        }

        return stage;
    }
}
