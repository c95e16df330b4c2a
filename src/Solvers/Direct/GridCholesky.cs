using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace FemCoarse.Solvers.Direct;

/// <summary>
/// The Cholesky factor of an <see cref="IGridMatrix"/> in <see cref="float"/> or <see cref="double"/>, by nested
/// dissection and the multifrontal method. It solves for one <see cref="Panel"/> at a time.
/// </summary>
internal sealed class GridCholesky<T> : IPreconditioner
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // Below these sizes of a factor and of a front, handing work to another thread takes longer than doing it.
    private const long FewestThreadedEntries = 100_000;
    private const long FewestSharedEntries = 150_000;

    /// <summary>So many further levels give each thread at least four subtrees, which evens out their sizes.</summary>
    private const int BalancingLevels = 2;

    private readonly ThreadTeam _team;
    private readonly FrontSolver<T> _solver;
    private readonly T _scale;
    private readonly long _panelLength;
    private readonly Buffer<T> _converted;

    // The top of the tree, level by level. Each front of the last level stands for its whole subtree.
    private readonly List<Front>[] _levels;
    private readonly Action<int, int> _runTask;

    // The state of the current solve. It is kept here so that the parallel loops need no closure.
    private Buffer<T> _panel;
    private int _depth;
    private bool _forward;

    private GridCholesky(Front root, long nodes, Buffer<T> factor, double scale, Arena arena, ThreadTeam team)
    {
        _team = team;
        _runTask = RunTask;
        _levels = new List<Front>[SubtreeDepth(factor.Length, team.Size) + 1];
        for (int depth = 0; depth < _levels.Length; depth++)
        {
            _levels[depth] = root.Descendants(depth);
        }

        long workRows = PlaceVectors(root, depth: 0, start: root.Rows);
        _solver = new(factor, arena.Allocate<T>(workRows * Panel.Lanes));
        _scale = T.CreateTruncating(scale);
        _panelLength = nodes * Panel.Lanes;
        _converted = arena.Allocate<T>(typeof(T) == typeof(float) ? 0 : _panelLength);
    }

    /// <summary>
    /// Returns null if a pivot is not positive and finite. The factor lives in <paramref name="arena"/>, which keeps
    /// that memory even then. <paramref name="progress"/> is told the share done, on the calling thread.
    /// </summary>
    public static GridCholesky<T>? TryFactor(
        CholeskyPlan plan, IGridMatrix matrix, Arena arena, ThreadTeam team, Action<double>? progress = null)
    {
        var sizes = new FrontSizes(plan.Root, FrontMatrix<T>.Height, team.Size, FrontSizes.EveryPath);
        Front root = Dissection.Build(plan, FrontMatrix<T>.Height, arena.Allocate<int>((long)sizes.Indices));
        return TryFactor(root, sizes, matrix, arena, team, progress);
    }

    /// <summary>The same for any tree of fronts, such as that of a <see cref="SparseDissection"/>.</summary>
    public static GridCholesky<T>? TryFactor(
        Front root, FrontSizes sizes, ISparseMatrix matrix, Arena arena, ThreadTeam team, Action<double>? progress = null)
    {
        Buffer<T> factor = arena.Allocate<T>((long)sizes.Entries);
        using var method = new Multifrontal<T>(sizes, factor, team, progress);
        return method.TryFactor(root, matrix) ? new(root, matrix.Order, factor, method.Scale, arena, team) : null;
    }

    public void Apply(Buffer<float> residual, Buffer<float> correction)
    {
        if (typeof(T) == typeof(float))
        {
            Scale(residual.As<T>(), correction.As<T>());
            SolveScaled(correction.As<T>());
        }
        else
        {
            Convert(residual, _converted);
            Solve(_converted);
            Convert(_converted, correction);
        }
    }

    /// <summary>Replaces a panel of right-hand sides with the solutions.</summary>
    public void Solve(Buffer<T> panel)
    {
        Scale(panel, panel);
        SolveScaled(panel);
    }

    /// <summary>The depth at which each subtree is solved by one thread.</summary>
    private static int SubtreeDepth(long factorEntries, int threads)
    {
        if (threads == 1 || factorEntries < FewestThreadedEntries)
        {
            return 0;
        }

        int levelsForOneEach = BitOperations.Log2((uint)threads - 1) + 1;
        return levelsForOneEach + BalancingLevels;
    }

    /// <summary>Multiplies right-hand sides by what the matrix was multiplied by.</summary>
    [MethodImpl(Simd.Hot)]
    private void Scale(Buffer<T> source, Buffer<T> target)
    {
        Buffer<Vector128<T>> from = source.Slice(0, _panelLength).As<Vector128<T>>();
        Buffer<Vector128<T>> to = target.As<Vector128<T>>();
        Vector128<T> scale = Vector128.Create(_scale);
        for (long index = 0; index < from.Length; index++)
        {
            to[index] = from[index] * scale;
        }
    }

    /// <summary>Forward substitution goes up the tree, and back substitution down.</summary>
    private void SolveScaled(Buffer<T> panel)
    {
        _panel = panel;
        _forward = true;
        for (_depth = _levels.Length - 1; _depth >= 0; _depth--)
        {
            RunLevel();
        }

        _forward = false;
        for (_depth = 0; _depth < _levels.Length; _depth++)
        {
            RunLevel();
        }
    }

    [MethodImpl(Simd.Hot)]
    private void Convert<TFrom, TTo>(Buffer<TFrom> source, Buffer<TTo> target)
        where TFrom : unmanaged, INumberBase<TFrom>
        where TTo : unmanaged, INumberBase<TTo>
    {
        for (long index = 0; index < _panelLength; index++)
        {
            target[index] = TTo.CreateTruncating(source[index]);
        }
    }

    /// <summary>
    /// Gives the fronts below one their work space, and returns its end. Subtrees that run in turn use the same.
    /// </summary>
    private long PlaceVectors(Front front, int depth, long start)
    {
        if (front.Children is not [Front lower, Front upper])
        {
            return start;
        }

        lower.VectorOffset = start;
        upper.VectorOffset = start + lower.Rows;
        start += lower.Rows + upper.Rows;
        long lowerEnd = PlaceVectors(lower, depth + 1, start);
        bool runTogether = depth < _levels.Length - 1;
        long upperEnd = PlaceVectors(upper, depth + 1, runTogether ? lowerEnd : start);
        return Math.Max(lowerEnd, upperEnd);
    }

    private void RunLevel()
    {
        List<Front> fronts = _levels[_depth];
        bool shareEachFront = _depth < _levels.Length - 1
            && fronts.Count > 0
            && fronts[0].FactorEntries >= FewestSharedEntries * fronts.Count;
        if (!shareEachFront)
        {
            _team.For(fronts.Count, _runTask);
            return;
        }

        foreach (Front front in fronts)
        {
            Run(front, subtree: false, _team);
        }
    }

    private void RunTask(int task, int _) =>
        Run(_levels[_depth][task], subtree: _depth == _levels.Length - 1, team: null);

    private void Run(Front front, bool subtree, ThreadTeam? team)
    {
        if (!_forward)
        {
            _solver.Back(front, _panel, team);
        }

        if (subtree && front.Children.Length > 0)
        {
            Run(front.Children[_forward ? 0 : 1], subtree, null);
            Run(front.Children[_forward ? 1 : 0], subtree, null);
        }

        if (_forward)
        {
            _solver.Forward(front, _panel, team);
        }
    }
}
