using FemCoarse.Mesh;

namespace FemCoarse.Solvers.Operators;

/// <summary>A weight times a Kronecker product. Factors that are the same object are applied once.</summary>
internal sealed record KroneckerTerm(double Weight, AxisMatrix[] Factors);

/// <summary>The cost of a chain: the axis matrices applied at each node, and the tensors that the last axis produces.</summary>
internal readonly record struct ChainSize(int Matrices, int Tensors);

/// <summary>
/// Arranges a sum of Kronecker products for a <see cref="KroneckerOperator{T}"/>. Above a middle axis, terms with the same
/// later factors share a tensor. Below it, terms with the same earlier factors are added up before those are applied.
/// </summary>
internal static class KroneckerChain
{
    public static AxisTerm[][][] Arrange(IReadOnlyList<KroneckerTerm> terms)
    {
        int dimension = terms[0].Factors.Length;

        // later[axis][term] numbers the distinct runs of factors from that axis up, and earlier[axis][term] those before it.
        int[][] later = new int[dimension + 1][], earlier = new int[dimension + 1][];
        later[dimension] = earlier[0] = new int[terms.Count];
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
                chain[axis] = Stage(terms, axis, axis < middle ? earlier[axis + 1] : later[axis + 1], axis > middle ? later[axis] : earlier[axis], axis == middle);
            }

            best = best is null || Cost(chain) < Cost(best) ? chain : best;
        }

        return best!;
    }

    public static ChainSize Size(AxisTerm[][][] chain) => new(chain.Sum(axis => axis.Sum(output => output.Length)), chain[^1].Length);

    /// <summary>The first axis counts twice: it is applied node by node, not to long runs.</summary>
    private static int Cost(AxisTerm[][][] chain) => Size(chain).Matrices + chain[0][0].Length;

    private static int[] Refine(int[] groups, IReadOnlyList<KroneckerTerm> terms, int axis)
    {
        int[] refined = new int[groups.Length];
        for (int term = 0, count = 0; term < groups.Length; term++)
        {
            int twin = 0;
            while (groups[twin] != groups[term] || terms[twin].Factors[axis] != terms[term].Factors[axis])
            {
                twin++;
            }

            refined[term] = twin < term ? refined[twin] : count++;
        }

        return refined;
    }

    private static AxisTerm[][] Stage(IReadOnlyList<KroneckerTerm> terms, int axis, int[] inputs, int[] outputs, bool weighted)
    {
        var stage = new AxisTerm[outputs.Max() + 1][];
        for (int output = 0; output < stage.Length; output++)
        {
            var matrices = new AxisMatrix?[inputs.Max() + 1];
            for (int term = 0; term < terms.Count; term++)
            {
                if (outputs[term] == output)
                {
                    matrices[inputs[term]] = weighted ? terms[term].Factors[axis].MultiplyAdd(terms[term].Weight, matrices[inputs[term]]) : terms[term].Factors[axis];
                }
            }

            stage[output] = new AxisTerm[matrices.Count(matrix => matrix is not null)];
            for (int input = 0, next = 0; input < matrices.Length; input++)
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
