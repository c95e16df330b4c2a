using System.Reflection;
using System.Reflection.Emit;

namespace FemCoarse.Systems.Expressions;

/// <summary>Evaluates one register of points, whose inputs and outputs are rows <paramref name="stride"/> apart.</summary>
internal unsafe delegate void RegisterKernel(double* inputs, double* outputs, nint stride);

/// <summary>
/// Writes expressions as one straight-line method on registers, with common subexpressions computed once.
/// </summary>
internal sealed unsafe class ExpressionEmitter<TV>
    where TV : unmanaged, ISimd<TV, double>
{
    // The unused first argument makes a closed delegate, which is called without a stub that shifts the others.
    private static readonly Type[] Arguments = [typeof(object), typeof(double*), typeof(double*), typeof(nint)];
    private static readonly OpCode LoadInputs = OpCodes.Ldarg_1;
    private static readonly OpCode LoadOutputs = OpCodes.Ldarg_2;
    private static readonly OpCode LoadStride = OpCodes.Ldarg_3;

    private readonly ILGenerator _il;
    private readonly Dictionary<(Operation, LocalBuilder? Left, LocalBuilder? Right, long Bits), LocalBuilder> _known = [];

    private ExpressionEmitter(ILGenerator il) => _il = il;

    public static RegisterKernel Compile(IReadOnlyList<Expression> roots)
    {
        var method = new DynamicMethod("Evaluate", null, Arguments, typeof(Expression).Module, skipVisibility: true);
        new ExpressionEmitter<TV>(method.GetILGenerator()).EmitBody(roots);
        return method.CreateDelegate<RegisterKernel>(new object());
    }

    private void EmitBody(IReadOnlyList<Expression> roots)
    {
        LocalBuilder[] results = Expression.Fold<LocalBuilder>(roots, LocalFor);
        for (int row = 0; row < results.Length; row++)
        {
            EmitAddress(LoadOutputs, row);
            _il.Emit(OpCodes.Ldloc, results[row]);
            EmitCall("Store");
        }

        _il.Emit(OpCodes.Ret);
    }

    private LocalBuilder LocalFor(Expression node, LocalBuilder? left, LocalBuilder? right)
    {
        var key = (node.Operation, left, right, BitConverter.DoubleToInt64Bits(node.Value));
        if (_known.TryGetValue(key, out LocalBuilder? local))
        {
            return local;
        }

        if (left is null)
        {
            EmitLeaf(node);
        }
        else
        {
            EmitOperation(node.Operation, left, right);
        }

        local = _il.DeclareLocal(typeof(TV));
        _il.Emit(OpCodes.Stloc, local);
        _known[key] = local;
        return local;
    }

    private void EmitLeaf(Expression node)
    {
        if (node.IsConstant)
        {
            _il.Emit(OpCodes.Ldc_R8, node.Value);
            EmitCall("Broadcast");
            return;
        }

        EmitAddress(LoadInputs, (int)node.Value);
        EmitCall("Load");
    }

    private void EmitOperation(Operation operation, LocalBuilder left, LocalBuilder? right)
    {
        _il.Emit(OpCodes.Ldloc, left);
        MethodInfo? method = RegisterFunctions<TV>.Find(operation);
        if (method is null)
        {
            _il.Emit(OpCodes.Ldloc, right ?? left);
            _il.Emit(OpCodes.Ldc_I4, (int)operation);
            method = new Func<TV, TV, Operation, TV>(RegisterFunctions<TV>.LaneByLane).Method;
        }
        else if (right is not null)
        {
            _il.Emit(OpCodes.Ldloc, right);
        }

        _il.Emit(OpCodes.Call, method);
    }

    private void EmitAddress(OpCode loadArray, int row)
    {
        _il.Emit(loadArray);
        _il.Emit(LoadStride);
        _il.Emit(OpCodes.Ldc_I4, row * sizeof(double));
        _il.Emit(OpCodes.Conv_I);
        _il.Emit(OpCodes.Mul);
        _il.Emit(OpCodes.Add);
    }

    private void EmitCall(string registerMethod) => _il.Emit(OpCodes.Call, typeof(TV).GetMethod(registerMethod)!);
}
