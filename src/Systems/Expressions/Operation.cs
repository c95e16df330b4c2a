namespace FemCoarse.Systems.Expressions;

/// <summary>What a node of an expression computes from its operands a and b.</summary>
internal enum Operation
{
    Constant,
    Variable,

    // Of two operands.
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Atan2,
    Hypot,
    Min,
    Max,

    /// <summary>The remainder of a/b with the sign of b.</summary>
    Mod,

    /// <summary>1 if a &lt; b, and else 0, also for NaN.</summary>
    Less,

    /// <summary>1 if a ≤ b, and else 0, also for NaN.</summary>
    LessOrEqual,

    /// <summary>1 if |a| ≤ b, and else 0. It chooses between two forms of one function, so it is no <see cref="Switch"/>.</summary>
    Within,

    /// <summary>a·b, but 0 if either is 0, even if the other is not finite.</summary>
    Times,

    /// <summary>b where the condition a is 1, and 0 where it is 0, even if b is not finite there.</summary>
    When,

    // Of one operand.
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Sech,
    Asinh,
    Acosh,
    Atanh,
    Exp,
    Expm1,
    Log,
    Log2,
    Log10,
    Log1p,
    Sqrt,
    Cbrt,
    Erf,
    Abs,
    Sign,

    /// <summary>1 from 0 on, and 0 below it.</summary>
    Step,
    Floor,
    Ceil,

    /// <summary>To the nearest whole number, with halves away from 0.</summary>
    Round,
}

/// <summary>The operations on plain numbers.</summary>
internal static class Operations
{
    /// <summary>An operation of one operand ignores <paramref name="b"/>.</summary>
    public static double Apply(this Operation operation, double a, double b) => operation switch
    {
        Operation.Add => a + b,
        Operation.Subtract => a - b,
        Operation.Multiply => a * b,
        Operation.Divide => a / b,
        Operation.Power => Math.Pow(a, b),
        Operation.Atan2 => Math.Atan2(a, b),
        Operation.Hypot => double.Hypot(a, b),
        Operation.Min => Math.Min(a, b),
        Operation.Max => Math.Max(a, b),
        Operation.Mod => SpecialFunctions.Mod(a, b),
        Operation.Less => a < b ? 1 : 0,
        Operation.LessOrEqual => a <= b ? 1 : 0,
        Operation.Within => Math.Abs(a) <= b ? 1 : 0,
        Operation.Times => a == 0 || b == 0 ? 0 : a * b,
        Operation.When => a <= 0 ? 0 : b,
        Operation.Sin => Math.Sin(a),
        Operation.Cos => Math.Cos(a),
        Operation.Tan => Math.Tan(a),
        Operation.Asin => Math.Asin(a),
        Operation.Acos => Math.Acos(a),
        Operation.Atan => Math.Atan(a),
        Operation.Sinh => Math.Sinh(a),
        Operation.Cosh => Math.Cosh(a),
        Operation.Tanh => Math.Tanh(a),
        Operation.Sech => 1 / Math.Cosh(a),
        Operation.Asinh => Math.Asinh(a),
        Operation.Acosh => Math.Acosh(a),
        Operation.Atanh => Math.Atanh(a),
        Operation.Exp => Math.Exp(a),
        Operation.Expm1 => SpecialFunctions.Expm1(a),
        Operation.Log => Math.Log(a),
        Operation.Log2 => Math.Log2(a),
        Operation.Log10 => Math.Log10(a),
        Operation.Log1p => SpecialFunctions.Log1p(a),
        Operation.Sqrt => Math.Sqrt(a),
        Operation.Cbrt => Math.Cbrt(a),
        Operation.Erf => SpecialFunctions.Erf(a),
        Operation.Abs => Math.Abs(a),
        Operation.Sign => double.IsNaN(a) ? a : Math.Sign(a),
        Operation.Step => SpecialFunctions.Step(a),
        Operation.Floor => Math.Floor(a),
        Operation.Ceil => Math.Ceiling(a),
        Operation.Round => Math.Round(a, MidpointRounding.AwayFromZero),
        _ => throw new ArgumentOutOfRangeException(nameof(operation)),
    };
}
