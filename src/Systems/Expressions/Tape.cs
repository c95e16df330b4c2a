using System.Buffers;
using System.Runtime.CompilerServices;

namespace FemCoarse.Systems.Expressions;

/// <summary>Expressions as a list of steps to interpret, for those that are too large to compile.</summary>
internal sealed unsafe class Tape
{
    private readonly Instruction[] _steps;
    private readonly int[] _results;

    public Tape(IReadOnlyList<Expression> roots)
    {
        var steps = new OrderedDictionary<Instruction, int>();
        _results = Expression.Fold<int>(roots, (node, left, right) =>
        {
            var step = new Instruction(node.Operation, left, right, BitConverter.DoubleToInt64Bits(node.Value));
            steps.TryAdd(step, steps.Count);
            return steps[step];
        });
        _steps = [.. steps.Keys];
    }

    /// <summary>The operations, common ones counted once, and the stores of the results.</summary>
    public int Length => _steps.Length + _results.Length;

    /// <summary>
    /// Evaluates neighbouring points, whose inputs and outputs are rows <paramref name="stride"/> apart.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public void Evaluate(double* inputs, double* outputs, nint stride, int points)
    {
        double[] values = ArrayPool<double>.Shared.Rent(_steps.Length);
        for (int point = 0; point < points; point++)
        {
            for (int i = 0; i < _steps.Length; i++)
            {
                (Operation operation, int left, int right, long bits) = _steps[i];
                values[i] = operation switch
                {
                    Operation.Constant => BitConverter.Int64BitsToDouble(bits),
                    Operation.Variable => inputs[((int)BitConverter.Int64BitsToDouble(bits) * stride) + point],
                    Operation.Add => values[left] + values[right],
                    Operation.Subtract => values[left] - values[right],
                    Operation.Multiply => values[left] * values[right],
                    _ => operation.Apply(values[left], values[right]),
                };
            }

            for (int i = 0; i < _results.Length; i++)
            {
                outputs[(i * stride) + point] = values[_results[i]];
            }
        }

        ArrayPool<double>.Shared.Return(values);
    }

    private readonly record struct Instruction(Operation Operation, int Left, int Right, long ValueBits);
}
