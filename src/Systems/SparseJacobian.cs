using FemCoarse.Systems.Expressions;

namespace FemCoarse.Systems;

/// <summary>The entries of a Jacobian that are not always 0. It is immutable.</summary>
/// <param name="Rows">The row of each entry.</param>
/// <param name="Columns">The column of each.</param>
/// <param name="Evaluate">Writes their values.</param>
internal sealed record SparseJacobian(int[] Rows, int[] Columns, SparseJacobian.Evaluator Evaluate)
{
    /// <summary>The root of the machine epsilon, which suits a one-sided difference.</summary>
    private const double RelativeStep = 1.5e-8;

    /// <summary>Up to this size no entry of C# code is taken for 0, since one may come on later.</summary>
    private const int MostAlwaysFull = 32;

    /// <summary>More entries than this would take gigabytes to factor.</summary>
    private const int MostEntries = 20_000_000;

    /// <summary>The zeros of C# code are sought this part of the scales away from the state, which may be special.</summary>
    private const double ProbePart = 1e-3;

    /// <param name="state">The variables.</param>
    /// <param name="scales">The size of each, on which C# code is differenced.</param>
    /// <param name="values">Receives the entries.</param>
    public delegate void Evaluator(ReadOnlySpan<double> state, ReadOnlySpan<double> scales, Span<double> values);

    public int Count => Rows.Length;

    /// <summary>Exact derivatives.</summary>
    public static SparseJacobian OfFormulas(IReadOnlyList<Expression> formulas, int dimension)
    {
        (int Root, int Variable, Expression Slope)[] entries = [.. Calculus.NonZeroSlopes(formulas)];
        var slopes = new CompiledExpressions(Array.ConvertAll(entries, entry => entry.Slope), dimension);
        return new(
            Array.ConvertAll(entries, entry => entry.Root),
            Array.ConvertAll(entries, entry => entry.Variable),
            (state, _, values) => slopes.Evaluate(state, values));
    }

    /// <summary>
    /// One-sided differences, which are enough for the Newton steps of a stiff method. Columns that share no row are
    /// differenced together, as Curtis, Powell and Reid do. Null if there are too many entries.
    /// </summary>
    public static SparseJacobian? OfCode(VectorField field, ReadOnlySpan<double> near, ReadOnlySpan<double> sizes)
    {
        if (RowsOfColumns(field, near, sizes) is not { } rowsOf)
        {
            return null;
        }

        int[] rows = [.. rowsOf.SelectMany(column => column)];
        int[] columns = [.. rowsOf.SelectMany((column, index) => column.Select(_ => index))];
        int[] colours = Colour(rowsOf);
        int[][] groups = [.. Enumerable.Range(0, rows.Length).GroupBy(k => colours[columns[k]]).Select(group => group.ToArray())];
        return new(rows, columns, Differences);

        void Differences(ReadOnlySpan<double> state, ReadOnlySpan<double> scales, Span<double> values)
        {
            double[] rates = new double[state.Length];
            double[] movedRates = new double[state.Length];
            double[] moved = new double[state.Length];
            field(state, rates);
            foreach (int[] entries in groups)
            {
                state.CopyTo(moved);
                foreach (int column in entries.Select(k => columns[k]))
                {
                    moved[column] = state[column] + Math.CopySign(RelativeStep * scales[column], state[column]);
                }

                field(moved, movedRates);
                foreach (int k in entries)
                {
                    values[k] = (movedRates[rows[k]] - rates[rows[k]]) / (moved[columns[k]] - state[columns[k]]);
                }
            }
        }
    }

    private static int[][]? RowsOfColumns(VectorField field, ReadOnlySpan<double> near, ReadOnlySpan<double> sizes)
    {
        int n = near.Length;
        int[] all = [.. Enumerable.Range(0, n)];
        if (n <= MostAlwaysFull)
        {
            return [.. Enumerable.Repeat(all, n)];
        }

        double[] state = near.ToArray();
        for (int j = 0; j < n; j++)
        {
            state[j] += Math.CopySign(ProbePart * sizes[j] * (2 + Math.Sin(j)), near[j]);
        }

        double[] rates = new double[n];
        double[] movedRates = new double[n];
        field(state, rates);
        int[][] rowsOf = new int[n][];
        long entries = 0;
        for (int j = 0; j < n && entries <= MostEntries; j++)
        {
            double held = state[j];
            state[j] += Math.CopySign(ProbePart * sizes[j], held);
            field(state, movedRates);
            state[j] = held;
            rowsOf[j] = Array.FindAll(all, i => i == j || !movedRates[i].Equals(rates[i]));
            entries += rowsOf[j].Length;
        }

        return entries <= MostEntries ? rowsOf : null;
    }

    /// <summary>Gives each column the first colour that none of its rows has yet.</summary>
    private static int[] Colour(int[][] rowsOf)
    {
        HashSet<int>[] inRow = Array.ConvertAll(rowsOf, _ => new HashSet<int>());
        int[] colours = new int[rowsOf.Length];
        for (int column = 0; column < colours.Length; column++)
        {
            while (Array.Exists(rowsOf[column], row => inRow[row].Contains(colours[column])))
            {
                colours[column]++;
            }

            Array.ForEach(rowsOf[column], row => inRow[row].Add(colours[column]));
        }

        return colours;
    }
}
