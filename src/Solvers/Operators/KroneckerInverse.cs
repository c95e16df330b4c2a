using System.Runtime.CompilerServices;
using FemCoarse.Mesh;

namespace FemCoarse.Solvers.Operators;

/// <summary>Solves with a Kronecker product of symmetric positive definite factors, by substitution along each axis in turn.</summary>
internal sealed class KroneckerInverse
{
    private const int Lanes = Panel.Lanes;
    private const int FewestNodesInTask = 2048;

    private readonly (int Count, int Stride, Buffer<Summand<float>> Steps)[] _axes;
    private readonly int _nodes = 1;

    /// <summary>Each factor is first scaled to a unit diagonal.</summary>
    public KroneckerInverse(IReadOnlyList<AxisMatrix> factors, Arena arena)
    {
        _axes = new (int, int, Buffer<Summand<float>>)[factors.Count];
        for (int axis = 0; axis < factors.Count; axis++)
        {
            _axes[axis] = (factors[axis].Rows, _nodes, arena.Copy<Summand<float>>(Substitutions(factors[axis], (long)_nodes * Lanes)));
            _nodes *= factors[axis].Rows;
        }
    }

    /// <summary>Overwrites a panel with the solution.</summary>
    public unsafe void Solve(Buffer<float> panel, ThreadTeam team)
    {
        Buffer<float> whole = panel.Slice(0, (long)_nodes * Lanes);
        foreach ((int count, int stride, Buffer<Summand<float>> steps) in _axes)
        {
            int pencils = _nodes / count, tasks = Math.Clamp(_nodes / FewestNodesInTask, 1, Math.Min(pencils, 8 * team.Size));
            team.For(tasks, (task, _) =>
            {
                (int start, int end) = ThreadTeam.Share(pencils, tasks, task);
                Simd.RunEightWide<float, Kernel>(new(whole.Pointer, start, end, count, stride, steps.Pointer, steps.Pointer + steps.Length));
            });
        }
    }

    /// <summary>
    /// Forward and back substitution with the Cholesky factor, as a list of steps. A step is a header that holds the number
    /// of summands that follow, the last of which is the entry to overwrite.
    /// </summary>
    private static Summand<float>[] Substitutions(AxisMatrix matrix, long stride)
    {
        AxisMatrix lower = AxisCholesky.Lower(matrix), upper = lower.Transpose();
        var steps = new List<Summand<float>>();
        for (int step = 0; step < 2 * matrix.Rows; step++)
        {
            (AxisMatrix factor, int i) = step < matrix.Rows ? (lower, step) : (upper, (2 * matrix.Rows) - 1 - step);
            int header = steps.Count;
            steps.Add(default);
            for (int entry = factor.Starts[i]; entry < factor.Starts[i + 1]; entry++)
            {
                // The rows that close a periodic axis are dense, but decay quickly.
                int j = factor.Indices[entry];
                if (j != i && Math.Abs(factor.Values[entry]) > 1e-7 * factor[i, i])
                {
                    double rescale = factor == lower ? 1 : Math.Sqrt(matrix[i, i] / matrix[j, j]);
                    steps.Add(new(j * stride, (float)(-factor.Values[entry] / factor[i, i] * rescale)));
                }
            }

            steps.Add(new(i * stride, (float)(Math.Sqrt(matrix[i, i]) / factor[i, i])));
            steps[header] = new(steps.Count - header - 1, 0);
        }

        return [.. steps];
    }

    /// <summary>Substitutes along eight pencils of nodes at once, since each alone is a chain of dependent steps.</summary>
    private readonly unsafe struct Kernel(float* panel, int start, int end, int count, int stride, Summand<float>* steps, Summand<float>* stepsEnd) : ISimdKernel<float>
    {
        [MethodImpl(Simd.Hot)]
        public void Run<TV>()
            where TV : unmanaged, ISimd<TV, float>
        {
            for (int pencil = start; pencil < end; pencil += 8)
            {
                for (int lane = 0; lane < Lanes; lane += TV.Count)
                {
                    float* p0 = First(pencil) + lane, p1 = First(pencil + 1) + lane, p2 = First(pencil + 2) + lane, p3 = First(pencil + 3) + lane;
                    float* p4 = First(pencil + 4) + lane, p5 = First(pencil + 5) + lane, p6 = First(pencil + 6) + lane, p7 = First(pencil + 7) + lane;
                    for (Summand<float>* step = steps; step < stepsEnd; step++)
                    {
                        TV s0 = default, s1 = default, s2 = default, s3 = default, s4 = default, s5 = default, s6 = default, s7 = default;
                        long at = 0;
                        for (Summand<float>* last = step + step->Offset; step < last;)
                        {
                            at = (++step)->Offset;
                            TV weight = TV.Broadcast(step->Weight);
                            (s0, s1) = (TV.MulAdd(weight, TV.Load(p0 + at), s0), TV.MulAdd(weight, TV.Load(p1 + at), s1));
                            (s2, s3) = (TV.MulAdd(weight, TV.Load(p2 + at), s2), TV.MulAdd(weight, TV.Load(p3 + at), s3));
                            (s4, s5) = (TV.MulAdd(weight, TV.Load(p4 + at), s4), TV.MulAdd(weight, TV.Load(p5 + at), s5));
                            (s6, s7) = (TV.MulAdd(weight, TV.Load(p6 + at), s6), TV.MulAdd(weight, TV.Load(p7 + at), s7));
                        }

                        TV.Store(p0 + at, s0);
                        TV.Store(p1 + at, s1);
                        TV.Store(p2 + at, s2);
                        TV.Store(p3 + at, s3);
                        TV.Store(p4 + at, s4);
                        TV.Store(p5 + at, s5);
                        TV.Store(p6 + at, s6);
                        TV.Store(p7 + at, s7);
                    }
                }
            }
        }

        /// <summary>Past the end, the last pencil is simply solved again, in step with itself.</summary>
        private float* First(int pencil)
        {
            (int outer, int inner) = Math.DivRem(Math.Min(pencil, end - 1), stride);
            return panel + ((((long)outer * count * stride) + inner) * Lanes);
        }
    }
}
