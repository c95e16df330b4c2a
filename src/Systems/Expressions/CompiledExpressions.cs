using System.Runtime.CompilerServices;

namespace FemCoarse.Systems.Expressions;

/// <summary>Expressions that are evaluated together, at one point or in SIMD batches.</summary>
/// <param name="roots">One for each output.</param>
/// <param name="inputCount">The number of variables.</param>
/// <param name="registerBytes">The width of a batch's registers, if not the processor's widest.</param>
internal sealed unsafe class CompiledExpressions(
    IReadOnlyList<Expression> roots, int inputCount, int? registerBytes = null)
{
    /// <summary>
    /// The JIT does not optimise a method this long. One a few times longer overflows the stack, or is not valid at all.
    /// </summary>
    private const int LongestCompiled = 5000;

    private readonly int _outputCount = roots.Count;
    private readonly int _lanes = (registerBytes ?? Simd.RegisterBytes) / sizeof(double);

    // Each is compiled at its first use. Two threads may both do so, which does no harm.
    private RegisterKernel? _batch;
    private RegisterKernel? _single;

    /// <summary>As a <see cref="BatchFunction"/>.</summary>
    [MethodImpl(Simd.Hot)]
    public void Evaluate(ReadOnlySpan<double> inputs, Span<double> outputs, int count)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(count % Simd.MaxDoubles, 0);
        RegisterKernel kernel = _batch ??= BatchKernel();
        fixed (double* source = inputs[..(inputCount * count)], destination = outputs[..(_outputCount * count)])
        {
            for (int i = 0; i < count; i += _lanes)
            {
                kernel(source + i, destination + i, count);
            }
        }
    }

    /// <summary>Evaluates one point.</summary>
    [MethodImpl(Simd.Hot)]
    public void Evaluate(ReadOnlySpan<double> inputs, Span<double> outputs)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(inputs.Length, inputCount);
        ArgumentOutOfRangeException.ThrowIfNotEqual(outputs.Length, _outputCount);
        RegisterKernel kernel = _single ??= Kernel<OneLane>();
        fixed (double* source = inputs, destination = outputs)
        {
            kernel(source, destination, 1);
        }
    }

    private RegisterKernel BatchKernel() => _lanes switch
    {
        8 => Kernel<Simd512<double>>(),
        4 => Kernel<Simd256<double>>(),
        _ => Kernel<Simd128<double>>(),
    };

    private RegisterKernel Kernel<TV>()
        where TV : unmanaged, ISimd<TV, double> => Interpreter(TV.Count) ?? ExpressionEmitter<TV>.Compile(roots);

    /// <summary>Null if the expressions are short enough to compile.</summary>
    private RegisterKernel? Interpreter(int lanes)
    {
        // Counting the nodes is quicker than finding the common ones, and usually settles it.
        if (Expression.InEvaluationOrder(roots).Count + roots.Count <= LongestCompiled)
        {
            return null;
        }

        var tape = new Tape(roots);
        return tape.Length > LongestCompiled
            ? (inputs, outputs, stride) => tape.Evaluate(inputs, outputs, stride, lanes)
            : null;
    }
}
