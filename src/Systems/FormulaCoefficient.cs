using FemCoarse.Systems.Expressions;

namespace FemCoarse.Systems;

/// <summary>A coefficient given by formulas, which assembly can separate, differentiate and integrate exactly.</summary>
internal sealed class FormulaCoefficient : Coefficient
{
    /// <summary>Without <paramref name="inputs"/>, a point needs only the coordinates up to the last that is used.</summary>
    public FormulaCoefficient(IReadOnlyList<Expression> roots, int? inputs = null)
        : base(roots.Count)
    {
        Expressions = roots;
        Inputs = inputs ?? CoordinatesUsed(roots);
        Compiled = new(roots, Inputs);
    }

    public CompiledExpressions Compiled { get; }

    /// <summary>The formulas as they were written, if they were.</summary>
    public IReadOnlyList<string>? Texts { get; init; }

    internal override IReadOnlyList<Expression> Expressions { get; }

    internal override int Inputs { get; }

    public override string ToString() => Texts is null ? base.ToString() : string.Join(", ", Texts);

    internal override void Evaluate(ReadOnlySpan<double> points, Span<double> values, int count) => Compiled.Evaluate(points, values, count);

    private static int CoordinatesUsed(IReadOnlyList<Expression> roots) => Expression.InEvaluationOrder(roots)
        .Where(node => node.Operation == Operation.Variable)
        .Select(node => (int)node.Value + 1)
        .DefaultIfEmpty()
        .Max();
}
