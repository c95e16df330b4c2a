namespace FemCoarse.Systems.Expressions;

/// <summary>
/// What a node of an expression computes. From <see cref="Sin"/> on, the lower-cased name is the function's name in text.
/// </summary>
internal enum Operation
{
    Constant,
    Variable,
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,

    /// <summary>1 for a positive argument, else 0. It arises only in the derivatives of abs, min and max.</summary>
    Step,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Exp,
    Log,
    Sqrt,
    Abs,
    Atan2,
    Min,
    Max,
}

internal static class Operations
{
    public static readonly string[] FunctionNames =
        ["sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh", "exp", "log", "sqrt", "abs", "atan2", "min", "max"];

    public static Operation? FindFunction(string name) => Array.IndexOf(FunctionNames, name) is >= 0 and int index ? Operation.Sin + index : null;

    public static int Arity(this Operation operation) => operation switch
    {
        Operation.Constant or Operation.Variable => 0,
        >= Operation.Step and <= Operation.Abs => 1,
        _ => 2,
    };

    public static double Apply(this Operation operation, double a, double b) => operation switch
    {
        Operation.Add => a + b,
        Operation.Subtract => a - b,
        Operation.Multiply => a * b,
        Operation.Divide => a / b,
        Operation.Power => Math.Pow(a, b),
        Operation.Step => a > 0 ? 1 : 0,
        Operation.Sin => Math.Sin(a),
        Operation.Cos => Math.Cos(a),
        Operation.Tan => Math.Tan(a),
        Operation.Asin => Math.Asin(a),
        Operation.Acos => Math.Acos(a),
        Operation.Atan => Math.Atan(a),
        Operation.Sinh => Math.Sinh(a),
        Operation.Cosh => Math.Cosh(a),
        Operation.Tanh => Math.Tanh(a),
        Operation.Exp => Math.Exp(a),
        Operation.Log => Math.Log(a),
        Operation.Sqrt => Math.Sqrt(a),
        Operation.Abs => Math.Abs(a),
        Operation.Atan2 => Math.Atan2(a, b),
        Operation.Min => Math.Min(a, b),
        Operation.Max => Math.Max(a, b),
        _ => throw new ArgumentOutOfRangeException(nameof(operation)),
    };
}
