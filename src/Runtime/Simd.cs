using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.Arm;
using System.Runtime.Intrinsics.X86;

namespace FemCoarse.Runtime;

/// <summary>
/// A SIMD register of <typeparamref name="T"/>. Kernels are generic over it, so one source serves every width.
/// </summary>
internal unsafe interface ISimd<TSelf, T>
    where TSelf : unmanaged, ISimd<TSelf, T>
    where T : unmanaged
{
    static abstract int Count { get; }

    static abstract TSelf Load(T* source);

    static abstract TSelf Broadcast(T value);

    static abstract void Store(T* destination, TSelf value);

    /// <summary>a·b + c, fused where the processor can.</summary>
    static abstract TSelf MulAdd(TSelf a, TSelf b, TSelf c);

    static abstract TSelf operator +(TSelf a, TSelf b);

    static abstract TSelf operator -(TSelf a, TSelf b);

    static abstract TSelf operator *(TSelf a, TSelf b);

    static abstract TSelf operator /(TSelf a, TSelf b);

    static abstract TSelf Sqrt(TSelf a);

    static abstract TSelf Abs(TSelf a);

    static abstract TSelf Min(TSelf a, TSelf b);

    static abstract TSelf Max(TSelf a, TSelf b);

    /// <summary>In each lane, <c>a &lt;= b ? then : otherwise</c>.</summary>
    static abstract TSelf IfAtMost(TSelf a, TSelf b, TSelf then, TSelf otherwise);

    /// <summary>
    /// Like <see cref="Cos"/>, <see cref="Exp"/> and <see cref="Log"/>, for <see cref="double"/> only.
    /// </summary>
    static abstract TSelf Sin(TSelf a);

    static abstract TSelf Cos(TSelf a);

    static abstract TSelf Exp(TSelf a);

    static abstract TSelf Log(TSelf a);
}

/// <summary>
/// A loop whose arguments are the fields of a struct, and whose register type is chosen by <see cref="Simd"/>.
/// </summary>
internal interface ISimdKernel<T>
    where T : unmanaged
{
    void Run<TV>()
        where TV : unmanaged, ISimd<TV, T>;
}

/// <summary>Picks the register width. The choice folds to a constant when the caller is compiled.</summary>
internal static class Simd
{
    /// <summary>For hot loops: a solve is over before tiered compilation would get round to optimising them.</summary>
    public const MethodImplOptions Hot = MethodImplOptions.AggressiveOptimization;

    public const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    /// <summary>Doubles in the widest register. Lengths that are a multiple of it need no remainder loop.</summary>
    public const int MaxDoubles = 8;

    public static int RegisterBytes
    {
        [MethodImpl(Inline)]
        get
        {
            if (Avx512F.IsSupported)
            {
                return Vector512<byte>.Count;
            }

            return Vector256.IsHardwareAccelerated ? Vector256<byte>.Count : Vector128<byte>.Count;
        }
    }

    public static bool Has32Registers
    {
        [MethodImpl(Inline)]
        get => Avx512F.IsSupported || AdvSimd.Arm64.IsSupported;
    }

    /// <summary>The next multiple of <see cref="MaxDoubles"/>.</summary>
    public static int RoundUp(int count) => (count + MaxDoubles - 1) / MaxDoubles * MaxDoubles;

    /// <summary>Asks for a cache line early. The address need not be valid.</summary>
    [MethodImpl(Inline)]
    public static unsafe void Prefetch(void* address)
    {
        if (Sse.IsSupported)
        {
            Sse.Prefetch0(address);
        }
    }

    /// <summary>Runs a kernel on the widest register.</summary>
    [MethodImpl(Inline)]
    public static void Run<T, TKernel>(TKernel kernel)
        where T : unmanaged
        where TKernel : ISimdKernel<T>, allows ref struct
    {
        if (Avx512F.IsSupported)
        {
            kernel.Run<Simd512<T>>();
        }
        else if (Vector256.IsHardwareAccelerated)
        {
            kernel.Run<Simd256<T>>();
        }
        else
        {
            kernel.Run<Simd128<T>>();
        }
    }

    /// <summary>Runs a kernel on the widest register that has at most eight lanes.</summary>
    [MethodImpl(Inline)]
    public static void RunEightWide<T, TKernel>(TKernel kernel)
        where T : unmanaged
        where TKernel : ISimdKernel<T>, allows ref struct
    {
        if (typeof(T) == typeof(float) && Avx512F.IsSupported)
        {
            kernel.Run<Simd256<T>>();
        }
        else
        {
            Run<T, TKernel>(kernel);
        }
    }
}
