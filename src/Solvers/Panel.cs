using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace FemCoarse.Solvers;

/// <summary>
/// A <em>panel</em> is eight vectors interleaved node by node: entry <c>node * Lanes + lane</c>. One node fills a 512-bit
/// register in double precision, and one pass over a matrix serves all eight vectors. These kernels work on any run of its nodes.
/// </summary>
internal static unsafe class Panel
{
    public const int Lanes = 8;

    /// <summary>The entries of a matrix between the lanes of two panels, stored by rows.</summary>
    public const int Square = Lanes * Lanes;

    public static int Needed(int vectors) => (vectors + Lanes - 1) / Lanes;

    /// <summary><c>sums += leftᵀ right</c>.</summary>
    [MethodImpl(Simd.Hot)]
    public static void AddProducts(Buffer<double> left, Buffer<double> right, Buffer<double> sums) =>
        Simd.Run<double, ProductsKernel>(new(left.Pointer, right.Slice(0, left.Length).Pointer, (nint)left.Length, sums.Slice(0, Square).Pointer));

    /// <summary><c>target += source · matrix</c>.</summary>
    [MethodImpl(Simd.Hot)]
    public static void AddMixture(Buffer<double> source, Buffer<double> matrix, Buffer<double> target) =>
        Simd.Run<double, MixtureKernel>(new(source.Pointer, matrix.Slice(0, Square).Pointer, (nint)source.Length, target.Slice(0, source.Length).Pointer));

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
            Vector256.Narrow(Vector256.Load(source.Pointer + i) * scale, Vector256.Load(source.Pointer + i + 4) * scale).Store(to + i);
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
            Vector256.WidenUpper(node).Store(to + i + 4);
        }
    }

    private readonly struct ProductsKernel(double* left, double* right, nint length, double* sums) : ISimdKernel<double>
    {
        [MethodImpl(Simd.Inline)]
        public void Run<TV>()
            where TV : unmanaged, ISimd<TV, double>
        {
            for (int lane = 0; lane < Lanes; lane += TV.Count)
            {
                double* to = sums + lane;
                TV s0 = TV.Load(to), s1 = TV.Load(to + 8), s2 = TV.Load(to + 16), s3 = TV.Load(to + 24);
                TV s4 = TV.Load(to + 32), s5 = TV.Load(to + 40), s6 = TV.Load(to + 48), s7 = TV.Load(to + 56);
                for (double* l = left, r = right + lane, end = left + length; l < end; l += Lanes, r += Lanes)
                {
                    Simd.Prefetch(l + length);
                    TV node = TV.Load(r);
                    (s0, s1) = (TV.MulAdd(node, TV.Broadcast(l[0]), s0), TV.MulAdd(node, TV.Broadcast(l[1]), s1));
                    (s2, s3) = (TV.MulAdd(node, TV.Broadcast(l[2]), s2), TV.MulAdd(node, TV.Broadcast(l[3]), s3));
                    (s4, s5) = (TV.MulAdd(node, TV.Broadcast(l[4]), s4), TV.MulAdd(node, TV.Broadcast(l[5]), s5));
                    (s6, s7) = (TV.MulAdd(node, TV.Broadcast(l[6]), s6), TV.MulAdd(node, TV.Broadcast(l[7]), s7));
                }

                TV.Store(to, s0);
                TV.Store(to + 8, s1);
                TV.Store(to + 16, s2);
                TV.Store(to + 24, s3);
                TV.Store(to + 32, s4);
                TV.Store(to + 40, s5);
                TV.Store(to + 48, s6);
                TV.Store(to + 56, s7);
            }
        }
    }

    private readonly struct MixtureKernel(double* source, double* matrix, nint length, double* target) : ISimdKernel<double>
    {
        [MethodImpl(Simd.Inline)]
        public void Run<TV>()
            where TV : unmanaged, ISimd<TV, double>
        {
            for (int lane = 0; lane < Lanes; lane += TV.Count)
            {
                double* m = matrix + lane;
                TV m0 = TV.Load(m), m1 = TV.Load(m + 8), m2 = TV.Load(m + 16), m3 = TV.Load(m + 24);
                TV m4 = TV.Load(m + 32), m5 = TV.Load(m + 40), m6 = TV.Load(m + 48), m7 = TV.Load(m + 56);
                for (double* s = source, t = target + lane, end = source + length; s < end; s += Lanes, t += Lanes)
                {
                    Simd.Prefetch(s + length);
                    TV even = TV.MulAdd(m0, TV.Broadcast(s[0]), TV.Load(t)), odd = m1 * TV.Broadcast(s[1]);
                    (even, odd) = (TV.MulAdd(m2, TV.Broadcast(s[2]), even), TV.MulAdd(m3, TV.Broadcast(s[3]), odd));
                    (even, odd) = (TV.MulAdd(m4, TV.Broadcast(s[4]), even), TV.MulAdd(m5, TV.Broadcast(s[5]), odd));
                    TV.Store(t, TV.MulAdd(m6, TV.Broadcast(s[6]), even) + TV.MulAdd(m7, TV.Broadcast(s[7]), odd));
                }
            }
        }
    }
}
