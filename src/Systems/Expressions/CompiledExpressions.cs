using System.Reflection;
using System.Reflection.Emit;
using System.Runtime.CompilerServices;

namespace FemCoarse.Systems.Expressions;

/// <summary>
/// Expressions compiled together into straight-line SIMD code, with common subexpressions computed once.
/// </summary>
internal sealed unsafe class CompiledExpressions
{
    /// <summary>
    /// The JIT does not optimise a method this long. One a few times longer overflows the stack, or is not valid at all.
    /// </summary>
    private const int LongestCompiled = 5000;

    private readonly int _inputs;
    private readonly int _outputs;
    private readonly int _width;
    private readonly IReadOnlyList<Expression> _roots;

    // Each is compiled at its first use. Two threads may both do so, which does no harm.
    private Body? _batch;
    private Body? _single;

    public CompiledExpressions(IReadOnlyList<Expression> roots, int inputs, int? registerBytes = null) =>
        (_roots, _inputs, _outputs, _width) = (roots, inputs, roots.Count, (registerBytes ?? Simd.RegisterBytes) / sizeof(double));

    private delegate void Body(double* inputs, double* outputs, nint stride);

    /// <summary>As a <see cref="BatchFunction"/>.</summary>
    [MethodImpl(Simd.Hot)]
    public void Evaluate(ReadOnlySpan<double> inputs, Span<double> outputs, int count)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(count % Simd.MaxDoubles, 0);
        Body body = _batch ??= _width == 8 ? Emit<Simd512<double>>(_roots) : _width == 4 ? Emit<Simd256<double>>(_roots) : Emit<Simd128<double>>(_roots);
        fixed (double* source = inputs[..(_inputs * count)], destination = outputs[..(_outputs * count)])
        {
            for (int i = 0; i < count; i += _width)
            {
                body(source + i, destination + i, count);
            }
        }
    }

    /// <summary>Evaluates one point.</summary>
    [MethodImpl(Simd.Hot)]
    public void Evaluate(ReadOnlySpan<double> inputs, Span<double> outputs)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(inputs.Length, _inputs);
        ArgumentOutOfRangeException.ThrowIfNotEqual(outputs.Length, _outputs);
        fixed (double* source = inputs, destination = outputs)
        {
            (_single ??= Emit<OneLane>(_roots))(source, destination, 1);
        }
    }

    private static Body Emit<TV>(IReadOnlyList<Expression> roots)
        where TV : unmanaged, ISimd<TV, double>
    {
        if (Interpreted(roots, TV.Count) is { } interpreted)
        {
            return interpreted;
        }

        // The unused first argument makes a closed delegate, which is called without a stub that shifts the others.
        var method = new DynamicMethod("Evaluate", null, [typeof(object), typeof(double*), typeof(double*), typeof(nint)], typeof(CompiledExpressions).Module, skipVisibility: true);
        ILGenerator il = method.GetILGenerator();
        var computed = new Dictionary<(Operation, LocalBuilder?, LocalBuilder?, long), LocalBuilder>();
        LocalBuilder[] results = Expression.Fold<LocalBuilder>(roots, (node, left, right) =>
        {
            var key = (node.Operation, left, right, BitConverter.DoubleToInt64Bits(node.Value));
            if (!computed.TryGetValue(key, out LocalBuilder? local))
            {
                EmitNode<TV>(il, node, left, right);
                il.Emit(OpCodes.Stloc, computed[key] = local = il.DeclareLocal(typeof(TV)));
            }

            return local;
        });
        for (int i = 0; i < results.Length; i++)
        {
            EmitAddress(il, OpCodes.Ldarg_2, i);
            il.Emit(OpCodes.Ldloc, results[i]);
            il.Emit(OpCodes.Call, Member<TV>("Store"));
        }

        il.Emit(OpCodes.Ret);
        return method.CreateDelegate<Body>(new object());
    }

    private static Body? Interpreted(IReadOnlyList<Expression> roots, int points) =>
        Expression.InEvaluationOrder(roots).Count + roots.Count > LongestCompiled && new Tape(roots) is { Length: > LongestCompiled } tape
            ? (inputs, outputs, stride) => tape.Evaluate(inputs, outputs, stride, points)
            : null;

    private static void EmitNode<TV>(ILGenerator il, Expression node, LocalBuilder? left, LocalBuilder? right)
        where TV : unmanaged, ISimd<TV, double>
    {
        if (left is null)
        {
            if (node.IsConstant)
            {
                il.Emit(OpCodes.Ldc_R8, node.Value);
            }
            else
            {
                EmitAddress(il, OpCodes.Ldarg_1, (int)node.Value);
            }

            il.Emit(OpCodes.Call, Member<TV>(node.IsConstant ? "Broadcast" : "Load"));
            return;
        }

        MethodInfo? vectorised = typeof(TV).GetMethod(node.Operation switch
        {
            Operation.Add => "op_Addition",
            Operation.Subtract => "op_Subtraction",
            Operation.Multiply => "op_Multiply",
            Operation.Divide => "op_Division",
            _ => node.Operation.ToString(),
        });
        il.Emit(OpCodes.Ldloc, left);
        if (right is not null || vectorised is null)
        {
            il.Emit(OpCodes.Ldloc, right ?? left);
        }

        if (vectorised is null)
        {
            il.Emit(OpCodes.Ldc_I4, (int)node.Operation);
        }

        il.Emit(OpCodes.Call, vectorised ?? new Func<TV, TV, Operation, TV>(LaneByLane).Method);
    }

    private static void EmitAddress(ILGenerator il, OpCode loadArray, int row)
    {
        il.Emit(loadArray);
        il.Emit(OpCodes.Ldarg_3);
        il.Emit(OpCodes.Ldc_I4, row * sizeof(double));
        il.Emit(OpCodes.Conv_I);
        il.Emit(OpCodes.Mul);
        il.Emit(OpCodes.Add);
    }

    private static MethodInfo Member<TV>(string name) => typeof(TV).GetMethod(name)!;

    [MethodImpl(Simd.Hot)]
    private static TV LaneByLane<TV>(TV a, TV b, Operation operation)
        where TV : unmanaged, ISimd<TV, double>
    {
        for (int lane = 0; lane < TV.Count; lane++)
        {
            ((double*)&a)[lane] = operation.Apply(((double*)&a)[lane], ((double*)&b)[lane]);
        }

        return a;
    }
}
