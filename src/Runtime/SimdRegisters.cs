using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace FemCoarse.Runtime;

// The runtime's own ISimdVector is internal, so these three adapters are the one place where a width is spelled out.

internal readonly unsafe struct Simd512<T>(Vector512<T> value) : ISimd<Simd512<T>, T>
    where T : unmanaged
{
    private readonly Vector512<T> _value = value;

    public static int Count => Vector512<T>.Count;

    [MethodImpl(Simd.Inline)]
    public static Simd512<T> Load(T* source) => new(Vector512.Load(source));

    [MethodImpl(Simd.Inline)]
    public static Simd512<T> Broadcast(T value) => new(Vector512.Create(value));

    [MethodImpl(Simd.Inline)]
    public static void Store(T* destination, Simd512<T> value) => value._value.Store(destination);

    [MethodImpl(Simd.Inline)]
    public static Simd512<T> MulAdd(Simd512<T> a, Simd512<T> b, Simd512<T> c) => new(typeof(T) == typeof(double)
        ? Vector512.MultiplyAddEstimate(a._value.AsDouble(), b._value.AsDouble(), c._value.AsDouble()).As<double, T>()
        : Vector512.MultiplyAddEstimate(a._value.AsSingle(), b._value.AsSingle(), c._value.AsSingle()).As<float, T>());

    [MethodImpl(Simd.Inline)]
    public static Simd512<T> operator +(Simd512<T> a, Simd512<T> b) => new(a._value + b._value);

    [MethodImpl(Simd.Inline)]
    public static Simd512<T> operator -(Simd512<T> a, Simd512<T> b) => new(a._value - b._value);

    [MethodImpl(Simd.Inline)]
    public static Simd512<T> operator *(Simd512<T> a, Simd512<T> b) => new(a._value * b._value);

    [MethodImpl(Simd.Inline)]
    public static Simd512<T> operator /(Simd512<T> a, Simd512<T> b) => new(a._value / b._value);

    [MethodImpl(Simd.Inline)]
    public static Simd512<T> Sqrt(Simd512<T> a) => new(Vector512.Sqrt(a._value));

    [MethodImpl(Simd.Inline)]
    public static Simd512<T> Abs(Simd512<T> a) => new(Vector512.Abs(a._value));

    [MethodImpl(Simd.Inline)]
    public static Simd512<T> Min(Simd512<T> a, Simd512<T> b) => new(Vector512.Min(a._value, b._value));

    [MethodImpl(Simd.Inline)]
    public static Simd512<T> Max(Simd512<T> a, Simd512<T> b) => new(Vector512.Max(a._value, b._value));

    [MethodImpl(Simd.Inline)]
    public static Simd512<T> IfAtMost(Simd512<T> a, Simd512<T> b, Simd512<T> then, Simd512<T> otherwise) =>
        new(Vector512.ConditionalSelect(Vector512.LessThanOrEqual(a._value, b._value), then._value, otherwise._value));

    public static Simd512<T> Sin(Simd512<T> a) => new(Vector512.Sin(a._value.AsDouble()).As<double, T>());

    public static Simd512<T> Cos(Simd512<T> a) => new(Vector512.Cos(a._value.AsDouble()).As<double, T>());

    public static Simd512<T> Exp(Simd512<T> a) => new(Vector512.Exp(a._value.AsDouble()).As<double, T>());

    public static Simd512<T> Log(Simd512<T> a) => new(Vector512.Log(a._value.AsDouble()).As<double, T>());
}

internal readonly unsafe struct Simd256<T>(Vector256<T> value) : ISimd<Simd256<T>, T>
    where T : unmanaged
{
    private readonly Vector256<T> _value = value;

    public static int Count => Vector256<T>.Count;

    [MethodImpl(Simd.Inline)]
    public static Simd256<T> Load(T* source) => new(Vector256.Load(source));

    [MethodImpl(Simd.Inline)]
    public static Simd256<T> Broadcast(T value) => new(Vector256.Create(value));

    [MethodImpl(Simd.Inline)]
    public static void Store(T* destination, Simd256<T> value) => value._value.Store(destination);

    [MethodImpl(Simd.Inline)]
    public static Simd256<T> MulAdd(Simd256<T> a, Simd256<T> b, Simd256<T> c) => new(typeof(T) == typeof(double)
        ? Vector256.MultiplyAddEstimate(a._value.AsDouble(), b._value.AsDouble(), c._value.AsDouble()).As<double, T>()
        : Vector256.MultiplyAddEstimate(a._value.AsSingle(), b._value.AsSingle(), c._value.AsSingle()).As<float, T>());

    [MethodImpl(Simd.Inline)]
    public static Simd256<T> operator +(Simd256<T> a, Simd256<T> b) => new(a._value + b._value);

    [MethodImpl(Simd.Inline)]
    public static Simd256<T> operator -(Simd256<T> a, Simd256<T> b) => new(a._value - b._value);

    [MethodImpl(Simd.Inline)]
    public static Simd256<T> operator *(Simd256<T> a, Simd256<T> b) => new(a._value * b._value);

    [MethodImpl(Simd.Inline)]
    public static Simd256<T> operator /(Simd256<T> a, Simd256<T> b) => new(a._value / b._value);

    [MethodImpl(Simd.Inline)]
    public static Simd256<T> Sqrt(Simd256<T> a) => new(Vector256.Sqrt(a._value));

    [MethodImpl(Simd.Inline)]
    public static Simd256<T> Abs(Simd256<T> a) => new(Vector256.Abs(a._value));

    [MethodImpl(Simd.Inline)]
    public static Simd256<T> Min(Simd256<T> a, Simd256<T> b) => new(Vector256.Min(a._value, b._value));

    [MethodImpl(Simd.Inline)]
    public static Simd256<T> Max(Simd256<T> a, Simd256<T> b) => new(Vector256.Max(a._value, b._value));

    [MethodImpl(Simd.Inline)]
    public static Simd256<T> IfAtMost(Simd256<T> a, Simd256<T> b, Simd256<T> then, Simd256<T> otherwise) =>
        new(Vector256.ConditionalSelect(Vector256.LessThanOrEqual(a._value, b._value), then._value, otherwise._value));

    public static Simd256<T> Sin(Simd256<T> a) => new(Vector256.Sin(a._value.AsDouble()).As<double, T>());

    public static Simd256<T> Cos(Simd256<T> a) => new(Vector256.Cos(a._value.AsDouble()).As<double, T>());

    public static Simd256<T> Exp(Simd256<T> a) => new(Vector256.Exp(a._value.AsDouble()).As<double, T>());

    public static Simd256<T> Log(Simd256<T> a) => new(Vector256.Log(a._value.AsDouble()).As<double, T>());
}

internal readonly unsafe struct Simd128<T>(Vector128<T> value) : ISimd<Simd128<T>, T>
    where T : unmanaged
{
    private readonly Vector128<T> _value = value;

    public static int Count => Vector128<T>.Count;

    [MethodImpl(Simd.Inline)]
    public static Simd128<T> Load(T* source) => new(Vector128.Load(source));

    [MethodImpl(Simd.Inline)]
    public static Simd128<T> Broadcast(T value) => new(Vector128.Create(value));

    [MethodImpl(Simd.Inline)]
    public static void Store(T* destination, Simd128<T> value) => value._value.Store(destination);

    [MethodImpl(Simd.Inline)]
    public static Simd128<T> MulAdd(Simd128<T> a, Simd128<T> b, Simd128<T> c) => new(typeof(T) == typeof(double)
        ? Vector128.MultiplyAddEstimate(a._value.AsDouble(), b._value.AsDouble(), c._value.AsDouble()).As<double, T>()
        : Vector128.MultiplyAddEstimate(a._value.AsSingle(), b._value.AsSingle(), c._value.AsSingle()).As<float, T>());

    [MethodImpl(Simd.Inline)]
    public static Simd128<T> operator +(Simd128<T> a, Simd128<T> b) => new(a._value + b._value);

    [MethodImpl(Simd.Inline)]
    public static Simd128<T> operator -(Simd128<T> a, Simd128<T> b) => new(a._value - b._value);

    [MethodImpl(Simd.Inline)]
    public static Simd128<T> operator *(Simd128<T> a, Simd128<T> b) => new(a._value * b._value);

    [MethodImpl(Simd.Inline)]
    public static Simd128<T> operator /(Simd128<T> a, Simd128<T> b) => new(a._value / b._value);

    [MethodImpl(Simd.Inline)]
    public static Simd128<T> Sqrt(Simd128<T> a) => new(Vector128.Sqrt(a._value));

    [MethodImpl(Simd.Inline)]
    public static Simd128<T> Abs(Simd128<T> a) => new(Vector128.Abs(a._value));

    [MethodImpl(Simd.Inline)]
    public static Simd128<T> Min(Simd128<T> a, Simd128<T> b) => new(Vector128.Min(a._value, b._value));

    [MethodImpl(Simd.Inline)]
    public static Simd128<T> Max(Simd128<T> a, Simd128<T> b) => new(Vector128.Max(a._value, b._value));

    [MethodImpl(Simd.Inline)]
    public static Simd128<T> IfAtMost(Simd128<T> a, Simd128<T> b, Simd128<T> then, Simd128<T> otherwise) =>
        new(Vector128.ConditionalSelect(Vector128.LessThanOrEqual(a._value, b._value), then._value, otherwise._value));

    public static Simd128<T> Sin(Simd128<T> a) => new(Vector128.Sin(a._value.AsDouble()).As<double, T>());

    public static Simd128<T> Cos(Simd128<T> a) => new(Vector128.Cos(a._value.AsDouble()).As<double, T>());

    public static Simd128<T> Exp(Simd128<T> a) => new(Vector128.Exp(a._value.AsDouble()).As<double, T>());

    public static Simd128<T> Log(Simd128<T> a) => new(Vector128.Log(a._value.AsDouble()).As<double, T>());
}
