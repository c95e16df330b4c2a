using System.Numerics;
using FemCoarse.Solvers.Planning;

namespace FemCoarse.Solvers.Multigrid;

/// <summary>
/// (K + shift·M)⁻¹ on the free nodes, for one plain vector at a time: a factor, or a multigrid cycle above one.
/// </summary>
internal sealed class ApproximateInverse : ISymmetricOperator
{
    private readonly CoarseLevel _finest;

    /// <summary>Room for one panel in double precision, or two in single. Only the first lane is used.</summary>
    private readonly Buffer<double> _work;

    private ApproximateInverse(CoarseLevel finest, Buffer<double> work)
    {
        _finest = finest;
        _work = work;
        _work.Clear();
    }

    public int Size => (int)_finest.Free.Basis.Size;

    public bool IsExact => _finest.Preconditioner is FactoredLevel<double>;

    /// <summary>Null if the matrix is not positive definite. All the pencils but the finest are released.</summary>
    public static ApproximateInverse? TryCreate(PencilHierarchy pencils, double shift, Arena arena, ThreadTeam team)
    {
        Buffer<double> work = pencils.Finest.Free.NewPanel<double>(arena);
        CoarseLevel? coarse = null;
        for (int level = 0; level < pencils.Levels.Count; level++)
        {
            LevelPlan plan = pencils.Levels[level];
            Pencil pencil = pencils[level];
            IPreconditioner? inverse = plan.Cholesky is { } cholesky
                ? FactoredLevel<double>.TryCreate(cholesky, pencil.Stiffness, pencil, shift, boost: 0, arena, team)
                : new MultigridLevel(pencil, shift, plan.SmoothingSteps, coarse!, work.As<float>(), arena, team);
            if (inverse is null)
            {
                return null;
            }

            coarse = new(pencil.Free, inverse, pencil.Scale);
            if (level < pencils.Levels.Count - 1)
            {
                pencils.Release(level);
            }
        }

        return new(coarse!, work);
    }

    public void Apply(ReadOnlySpan<double> vector, Span<double> product)
    {
        // Single precision has little range, so the vector goes in with entries of at most 1.
        double unit = Math.Max(Vectors.Largest(vector), double.Epsilon);
        if (_finest.Preconditioner is FactoredLevel<double> factor)
        {
            Scatter(vector, unit, _work);
            factor.Solve(_work);
            Gather(_work, unit, product);
            return;
        }

        Buffer<float> residual = _work.As<float>().Row(0, _work.Length);
        Buffer<float> correction = _work.As<float>().Row(1, _work.Length);
        Scatter(vector, unit, residual);
        _finest.Preconditioner.Apply(residual, correction);
        Gather(correction, unit, product);
    }

    private void Scatter<T>(ReadOnlySpan<double> vector, double unit, Buffer<T> panel)
        where T : unmanaged, INumberBase<T>
    {
        for (int node = 0; node < vector.Length; node++)
        {
            panel[(long)node * Panel.Lanes] = _finest.Free[node] ? T.CreateTruncating(vector[node] / unit) : T.Zero;
        }
    }

    private void Gather<T>(Buffer<T> panel, double unit, Span<double> vector)
        where T : unmanaged, INumberBase<T>
    {
        for (int node = 0; node < vector.Length; node++)
        {
            vector[node] = double.CreateTruncating(panel[(long)node * Panel.Lanes]) * _finest.Scale * unit;
        }

        _finest.Free.ClearOthers(vector);
    }
}
