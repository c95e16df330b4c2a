using FemCoarse.Mesh;

namespace FemCoarse.Solvers.Operators;

/// <summary>
/// Writes out a sum of Kronecker products of vectors, first axis fastest. Terms that share a last factor are summed
/// before it is applied.
/// </summary>
internal static class KroneckerExpansion
{
    /// <summary>
    /// So many numbers of every partial sum stay in cache while all the entries that use them are written.
    /// </summary>
    private const int Strip = 1024;

    /// <summary>Several tasks for each thread even out their speeds.</summary>
    private const int TasksPerThread = 4;

    /// <summary><paramref name="flatten"/> gives the vector that a factor stands for on an axis.</summary>
    public static void Expand(
        IReadOnlyList<KroneckerTerm> terms,
        Func<AxisMatrix, int, double[]> flatten,
        Buffer<double> target,
        ThreadTeam team)
    {
        using var scratch = new Arena();
        Expand(terms, terms[0].Factors.Length - 1, flatten, target, scratch, team);
    }

    private static void Expand(
        IReadOnlyList<KroneckerTerm> terms,
        int axis,
        Func<AxisMatrix, int, double[]> flatten,
        Buffer<double> target,
        Arena scratch,
        ThreadTeam? team)
    {
        if (axis == 0)
        {
            target.Clear();
            foreach (KroneckerTerm term in terms)
            {
                Vectors.AddMultiple(term.Weight, flatten(term.Factors[0], 0), target.Span);
            }

            return;
        }

        // The result is the sum over the groups of (their factor on this axis) ⊗ (their sum on the axes before).
        IGrouping<AxisMatrix, KroneckerTerm>[] groups = [.. terms.GroupBy(term => term.Factors[axis])];
        double[][] factors = [.. groups.Select(group => flatten(group.Key, axis))];
        int rows = factors[0].Length;
        long slice = target.Length / rows;
        Buffer<double> sums = scratch.Allocate<double>(groups.Length * slice);
        Buffer<Summand<double>> summands = scratch.Allocate<Summand<double>>((long)rows * groups.Length);
        For(team, groups.Length, group =>
        {
            Expand([.. groups[group]], axis - 1, flatten, sums.Row(group, slice), scratch, null);
            for (int row = 0; row < rows; row++)
            {
                summands[((long)row * groups.Length) + group] = new(group * slice, factors[group][row]);
            }
        });

        // Each task has its own rows, and so its own pages to touch first.
        int tasks = Math.Min(rows, TasksPerThread * (team?.Size ?? 1));
        For(team, tasks, task =>
        {
            (int first, int last) = ThreadTeam.Share(rows, tasks, task);
            for (long start = 0; start < slice; start += Strip)
            {
                for (int row = first; row < last; row++)
                {
                    Buffer<double> strip = target.Slice((row * slice) + start, Math.Min(Strip, slice - start));
                    Combination.Apply(strip, sums.Slice(start), summands.Row(row, groups.Length), accumulate: false);
                }
            }
        });
    }

    /// <summary>Only the outermost axis has a team, since its loops do not nest.</summary>
    private static void For(ThreadTeam? team, int count, Action<int> body)
    {
        if (team is not null)
        {
            team.For(count, (task, _) => body(task));
            return;
        }

        for (int task = 0; task < count; task++)
        {
            body(task);
        }
    }
}
