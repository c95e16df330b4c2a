using System.Runtime.CompilerServices;

namespace FemCoarse.Systems.Expressions;

/// <summary>A register of one number, for the code that follows a single trajectory.</summary>
internal readonly unsafe struct OneLane(double value) : ISimd<OneLane, double>
{
    private readonly double _value = value;

    public static int Count => 1;

    [MethodImpl(Simd.Inline)]
    public static OneLane Load(double* source) => new(*source);

    [MethodImpl(Simd.Inline)]
    public static OneLane Broadcast(double value) => new(value);

    [MethodImpl(Simd.Inline)]
    public static void Store(double* destination, OneLane value) => *destination = value._value;

    [MethodImpl(Simd.Inline)]
    public static OneLane MulAdd(OneLane a, OneLane b, OneLane c) =>
        new(double.MultiplyAddEstimate(a._value, b._value, c._value));

    [MethodImpl(Simd.Inline)]
    public static OneLane operator +(OneLane a, OneLane b) => new(a._value + b._value);

    [MethodImpl(Simd.Inline)]
    public static OneLane operator -(OneLane a, OneLane b) => new(a._value - b._value);

    [MethodImpl(Simd.Inline)]
    public static OneLane operator *(OneLane a, OneLane b) => new(a._value * b._value);

    [MethodImpl(Simd.Inline)]
    public static OneLane operator /(OneLane a, OneLane b) => new(a._value / b._value);

    [MethodImpl(Simd.Inline)]
    public static OneLane IfAtMost(OneLane a, OneLane b, OneLane then, OneLane otherwise) =>
        a._value <= b._value ? then : otherwise;

    public static OneLane Sqrt(OneLane a) => new(Math.Sqrt(a._value));

    public static OneLane Abs(OneLane a) => new(Math.Abs(a._value));

    public static OneLane Min(OneLane a, OneLane b) => new(Math.Min(a._value, b._value));

    public static OneLane Max(OneLane a, OneLane b) => new(Math.Max(a._value, b._value));

    public static OneLane Sin(OneLane a) => new(Math.Sin(a._value));

    public static OneLane Cos(OneLane a) => new(Math.Cos(a._value));

    public static OneLane Exp(OneLane a) => new(Math.Exp(a._value));

    public static OneLane Log(OneLane a) => new(Math.Log(a._value));
}
