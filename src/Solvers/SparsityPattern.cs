using System.Runtime.CompilerServices;
using FemCoarse.Mesh;

namespace FemCoarse.Solvers;

/// <summary>Which touched splines are coupled, in compressed rows. A row's columns come in any order.</summary>
internal sealed class SparsityPattern
{
    /// <summary>Several tasks for each thread even out their sizes.</summary>
    private const int TasksPerThread = 4;

    private readonly int[] _columns;

    /// <summary>Couples the splines that share a cell, and each to the <paramref name="others"/> in its row.</summary>
    /// <param name="splines">The rows and columns.</param>
    /// <param name="others">The same number of further columns for each row. They must be symmetric.</param>
    /// <param name="requireEntries">Is told the number of entries before they are stored, and may refuse them.</param>
    /// <param name="team">The threads.</param>
    public SparsityPattern(TouchedSplines splines, int[] others, Action<long> requireEntries, ThreadTeam team)
    {
        var cells = new CellsOfUnknowns(splines);
        int[][] listedBy = team.PerWorker(() => new int[splines.Count]);
        int[][] rows = team.PerWorker(() => new int[splines.Count + 1]);
        int[] lengths = new int[splines.Count];
        ForRows((row, columns) => lengths[row] = columns.Length);
        requireEntries(lengths.Sum(length => (long)length));

        LongestRow = lengths.Max();
        Starts = new int[splines.Count + 1];
        for (int row = 0; row < lengths.Length; row++)
        {
            Starts[row + 1] = checked(Starts[row] + lengths[row]);
        }

        _columns = Arena.LargeArray<int>(Starts[^1]);
        ForRows((row, columns) => columns.CopyTo(_columns.AsSpan(Starts[row])));

        void ForRows(Action<int, ReadOnlySpan<int>> take)
        {
            Array.ForEach(listedBy, marks => Array.Fill(marks, -1));
            int tasks = TasksPerThread * team.Size;
            int width = others.Length / splines.Count;
            team.For(tasks, (task, worker) =>
            {
                (int start, int end) = ThreadTeam.Share(splines.Count, tasks, task);
                for (int row = start; row < end; row++)
                {
                    int length = Append(others.AsSpan(row * width, width), row, listedBy[worker], rows[worker], 0);
                    foreach (int cell in cells.Of(row))
                    {
                        length = Append(splines.UnknownsOn(cell), row, listedBy[worker], rows[worker], length);
                    }

                    take(row, rows[worker].AsSpan(0, length));
                }
            });
        }
    }

    /// <summary>Where each row's entries start, and after them where the last ends.</summary>
    public int[] Starts { get; }

    public int Entries => _columns.Length;

    public int LongestRow { get; }

    [MethodImpl(Simd.Inline)]
    public ReadOnlySpan<int> Row(int row) => _columns.AsSpan(Starts[row], Starts[row + 1] - Starts[row]);

    /// <summary>Appends the columns that a row has not listed yet. It needs one spare entry, to do without a branch.</summary>
    [MethodImpl(Simd.Hot)]
    private static int Append(ReadOnlySpan<int> columns, int row, int[] listedBy, int[] listed, int length)
    {
        foreach (int column in columns)
        {
            listed[length] = column;
            length += listedBy[column] != row ? 1 : 0;
            listedBy[column] = row;
        }

        return length;
    }

    /// <summary>The cells on which each unknown is alive.</summary>
    private sealed class CellsOfUnknowns
    {
        private readonly int[] _starts;
        private readonly int[] _cells;

        [MethodImpl(Simd.Hot)]
        public CellsOfUnknowns(TouchedSplines splines)
        {
            _starts = new int[splines.Count + 1];
            _cells = new int[splines.Cells.Length * splines.Functions];
            for (int cell = 0; cell < splines.Cells.Length; cell++)
            {
                foreach (int unknown in splines.UnknownsOn(cell))
                {
                    _starts[unknown]++;
                }
            }

            // The sums are the ends of the lists, which are filled backwards.
            for (int unknown = 1; unknown < _starts.Length; unknown++)
            {
                _starts[unknown] += _starts[unknown - 1];
            }

            for (int cell = splines.Cells.Length - 1; cell >= 0; cell--)
            {
                foreach (int unknown in splines.UnknownsOn(cell))
                {
                    _cells[--_starts[unknown]] = cell;
                }
            }
        }

        public ReadOnlySpan<int> Of(int unknown) => _cells.AsSpan(_starts[unknown].._starts[unknown + 1]);
    }
}
