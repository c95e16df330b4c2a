using System.Reflection;
using System.Runtime.CompilerServices;

namespace FemCoarse.Systems.Expressions;

/// <summary>
/// The operations on whole registers. Each gives what <see cref="Operations.Apply"/> does in every lane.
/// </summary>
internal static unsafe class RegisterFunctions<TV>
    where TV : unmanaged, ISimd<TV, double>
{
    /// <summary>The method that takes an operation's operands, or null if it must go <see cref="LaneByLane"/>.</summary>
    public static MethodInfo? Find(Operation operation)
    {
        string name = operation switch
        {
            Operation.Add => "op_Addition",
            Operation.Subtract => "op_Subtraction",
            Operation.Multiply => "op_Multiply",
            Operation.Divide => "op_Division",
            _ => operation.ToString(),
        };
        return typeof(TV).GetMethod(name) ?? typeof(RegisterFunctions<TV>).GetMethod(name);
    }

    [MethodImpl(Simd.Inline)]
    public static TV LessOrEqual(TV a, TV b) => TV.IfAtMost(a, b, TV.Broadcast(1), TV.Broadcast(0));

    [MethodImpl(Simd.Inline)]
    public static TV Less(TV a, TV b) => TV.IfAtMost(b, a, TV.Broadcast(0), LessOrEqual(a, b));

    [MethodImpl(Simd.Inline)]
    public static TV When(TV condition, TV value) => TV.IfAtMost(condition, TV.Broadcast(0), TV.Broadcast(0), value);

    [MethodImpl(Simd.Inline)]
    public static TV Within(TV a, TV b) => LessOrEqual(TV.Abs(a), b);

    [MethodImpl(Simd.Inline)]
    public static TV Times(TV a, TV b) => When(TV.Abs(a), When(TV.Abs(b), a * b));

    /// <summary>A NaN fails both comparisons, and so passes through.</summary>
    [MethodImpl(Simd.Inline)]
    public static TV Step(TV a)
    {
        TV zero = TV.Broadcast(0);
        return TV.IfAtMost(zero, a, TV.Broadcast(1), TV.IfAtMost(a, zero, zero, a));
    }

    [MethodImpl(Simd.Inline)]
    public static TV Sign(TV a) => Step(a) - LessOrEqual(a, TV.Broadcast(0));

    /// <summary>An operation of one operand ignores <paramref name="b"/>.</summary>
    [MethodImpl(Simd.Hot)]
    public static TV LaneByLane(TV a, TV b, Operation operation)
    {
        double* left = (double*)&a;
        double* right = (double*)&b;
        for (int lane = 0; lane < TV.Count; lane++)
        {
            left[lane] = operation.Apply(left[lane], right[lane]);
        }

        return a;
    }
}
