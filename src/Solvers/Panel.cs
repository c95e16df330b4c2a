using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace FemCoarse.Solvers;

/// <summary>
/// A <em>panel</em> is eight vectors interleaved node by node: entry <c>node * Lanes + lane</c>. One node fills a
/// 512-bit register in double precision, and one pass over a matrix serves all eight vectors. These kernels work on any
/// run of its nodes.
/// </summary>
internal static unsafe class Panel
{
    public const int Lanes = 8;

    /// <summary>The entries of a matrix between the lanes of two panels, stored by rows.</summary>
    public const int Square = Lanes * Lanes;

    /// <summary>The number of panels that hold so many vectors.</summary>
    public static int Needed(int vectors) => (vectors + Lanes - 1) / Lanes;

    /// <summary><c>sums += leftᵀ right</c>.</summary>
    [MethodImpl(Simd.Hot)]
    public static void AddProducts(Buffer<double> left, Buffer<double> right, Buffer<double> sums)
    {
        double* rightNodes = right.Slice(0, left.Length).Pointer;
        double* square = sums.Slice(0, Square).Pointer;
        Simd.Run<double, ProductsKernel>(new(left.Pointer, rightNodes, (nint)left.Length, square));
    }

    /// <summary><c>target += source · matrix</c>.</summary>
    [MethodImpl(Simd.Hot)]
    public static void AddMixture(Buffer<double> source, Buffer<double> matrix, Buffer<double> target)
    {
        double* square = matrix.Slice(0, Square).Pointer;
        double* targetNodes = target.Slice(0, source.Length).Pointer;
        Simd.Run<double, MixtureKernel>(new(source.Pointer, square, (nint)source.Length, targetNodes));
    }

    /// <summary>Adds every node to <paramref name="sums"/>, lane by lane.</summary>
    [MethodImpl(Simd.Hot)]
    public static void AddNodes(Buffer<double> source, Buffer<double> sums)
    {
        var total = Vector512.Create<double>(sums.Span);
        for (long i = 0; i < source.Length; i += Lanes)
        {
            total += Vector512.Load(source.Pointer + i);
        }

        total.CopyTo(sums.Span);
    }

    /// <summary>Adds the square of every node, times its weight, to <paramref name="sums"/>.</summary>
    [MethodImpl(Simd.Hot)]
    public static void AddSquares(Buffer<double> source, Buffer<double> weights, Buffer<double> sums)
    {
        var total = Vector512.Create<double>(sums.Span);
        double* nodes = source.Slice(0, weights.Length * Lanes).Pointer;
        for (long i = 0; i < weights.Length; i++)
        {
            var node = Vector512.Load(nodes + (i * Lanes));
            total += node * node * weights.Pointer[i];
        }

        total.CopyTo(sums.Span);
    }

    /// <summary>Sets every node to <paramref name="node"/>.</summary>
    [MethodImpl(Simd.Hot)]
    public static void Fill(Buffer<double> target, Buffer<double> node)
    {
        var value = Vector512.Create<double>(node.Span);
        for (long i = 0; i < target.Length; i += Lanes)
        {
            value.Store(target.Pointer + i);
        }
    }

    /// <summary>Rounds <c>scale · source</c> to single precision.</summary>
    [MethodImpl(Simd.Hot)]
    public static void Narrow(Buffer<double> source, double scale, Buffer<float> target)
    {
        float* to = target.Slice(0, source.Length).Pointer;
        for (long i = 0; i < source.Length; i += Lanes)
        {
            Vector256<double> lower = Vector256.Load(source.Pointer + i) * scale;
            Vector256<double> upper = Vector256.Load(source.Pointer + i + (Lanes / 2)) * scale;
            Vector256.Narrow(lower, upper).Store(to + i);
        }
    }

    [MethodImpl(Simd.Hot)]
    public static void Widen(Buffer<float> source, Buffer<double> target)
    {
        double* to = target.Slice(0, source.Length).Pointer;
        for (long i = 0; i < source.Length; i += Lanes)
        {
            var node = Vector256.Load(source.Pointer + i);
            Vector256.WidenLower(node).Store(to + i);
            Vector256.WidenUpper(node).Store(to + i + (Lanes / 2));
        }
    }

    /// <summary>
    /// Row i of leftᵀ right is the sum over the nodes of left's lane i times right's whole node. The eight rows stay in
    /// registers. Callers work through a panel run by run, so the next run is prefetched.
    /// </summary>
    private readonly struct ProductsKernel(double* left, double* right, nint length, double* sums) : ISimdKernel<double>
    {
        [MethodImpl(Simd.Inline)]
        public void Run<TV>()
            where TV : unmanaged, ISimd<TV, double>
        {
            for (int lane = 0; lane < Lanes; lane += TV.Count)
            {
                double* to = sums + lane;
                TV sum0 = TV.Load(to);
                TV sum1 = TV.Load(to + Lanes);
                TV sum2 = TV.Load(to + (2 * Lanes));
                TV sum3 = TV.Load(to + (3 * Lanes));
                TV sum4 = TV.Load(to + (4 * Lanes));
                TV sum5 = TV.Load(to + (5 * Lanes));
                TV sum6 = TV.Load(to + (6 * Lanes));
                TV sum7 = TV.Load(to + (7 * Lanes));
                double* rightNode = right + lane;
                double* end = left + length;
                for (double* leftNode = left; leftNode < end; leftNode += Lanes, rightNode += Lanes)
                {
                    Simd.Prefetch(leftNode + length);
                    TV node = TV.Load(rightNode);
                    sum0 = TV.MulAdd(node, TV.Broadcast(leftNode[0]), sum0);
                    sum1 = TV.MulAdd(node, TV.Broadcast(leftNode[1]), sum1);
                    sum2 = TV.MulAdd(node, TV.Broadcast(leftNode[2]), sum2);
                    sum3 = TV.MulAdd(node, TV.Broadcast(leftNode[3]), sum3);
                    sum4 = TV.MulAdd(node, TV.Broadcast(leftNode[4]), sum4);
                    sum5 = TV.MulAdd(node, TV.Broadcast(leftNode[5]), sum5);
                    sum6 = TV.MulAdd(node, TV.Broadcast(leftNode[6]), sum6);
                    sum7 = TV.MulAdd(node, TV.Broadcast(leftNode[7]), sum7);
                }

                TV.Store(to, sum0);
                TV.Store(to + Lanes, sum1);
                TV.Store(to + (2 * Lanes), sum2);
                TV.Store(to + (3 * Lanes), sum3);
                TV.Store(to + (4 * Lanes), sum4);
                TV.Store(to + (5 * Lanes), sum5);
                TV.Store(to + (6 * Lanes), sum6);
                TV.Store(to + (7 * Lanes), sum7);
            }
        }
    }

    /// <summary>
    /// A node of the product is the sum of the matrix's rows, each times a lane of the source's node. The rows stay in
    /// registers, and two partial sums hide the latency of the additions.
    /// </summary>
    private readonly struct MixtureKernel(
        double* source, double* matrix, nint length, double* target) : ISimdKernel<double>
    {
        [MethodImpl(Simd.Inline)]
        public void Run<TV>()
            where TV : unmanaged, ISimd<TV, double>
        {
            for (int lane = 0; lane < Lanes; lane += TV.Count)
            {
                double* rows = matrix + lane;
                TV row0 = TV.Load(rows);
                TV row1 = TV.Load(rows + Lanes);
                TV row2 = TV.Load(rows + (2 * Lanes));
                TV row3 = TV.Load(rows + (3 * Lanes));
                TV row4 = TV.Load(rows + (4 * Lanes));
                TV row5 = TV.Load(rows + (5 * Lanes));
                TV row6 = TV.Load(rows + (6 * Lanes));
                TV row7 = TV.Load(rows + (7 * Lanes));
                double* to = target + lane;
                double* end = source + length;
                for (double* from = source; from < end; from += Lanes, to += Lanes)
                {
                    Simd.Prefetch(from + length);
                    TV even = TV.MulAdd(row0, TV.Broadcast(from[0]), TV.Load(to));
                    TV odd = row1 * TV.Broadcast(from[1]);
                    even = TV.MulAdd(row2, TV.Broadcast(from[2]), even);
                    odd = TV.MulAdd(row3, TV.Broadcast(from[3]), odd);
                    even = TV.MulAdd(row4, TV.Broadcast(from[4]), even);
                    odd = TV.MulAdd(row5, TV.Broadcast(from[5]), odd);
                    even = TV.MulAdd(row6, TV.Broadcast(from[6]), even);
                    odd = TV.MulAdd(row7, TV.Broadcast(from[7]), odd);
                    TV.Store(to, even + odd);
                }
            }
        }
    }
}
