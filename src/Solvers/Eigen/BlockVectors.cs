using System.Runtime.CompilerServices;
using FemCoarse.Mesh;
using FemCoarse.Solvers.Dense;
using FemCoarse.Solvers.Operators;

namespace FemCoarse.Solvers.Eigen;

/// <summary>Inner products of the search space S = [X P W] of a <see cref="BlockVectors"/>, indexed by its columns.</summary>
internal sealed class BlockProducts(int lanes)
{
    /// <summary>Sᵀ M S. Only the entries that a pass measures are set, on either side of the diagonal.</summary>
    public double[][] Mass { get; } = SmallMatrix.Zeros(3 * lanes, 3 * lanes);

    /// <summary>Sᵀ R in the columns of X, and Sᵀ K S in the others.</summary>
    public double[][] Stiffness { get; } = SmallMatrix.Zeros(3 * lanes, 3 * lanes);

    /// <summary>Sᵀ M 1.</summary>
    public double[] Means { get; } = new double[3 * lanes];

    /// <summary>Σ K_ii x_i² for each lane of X: the size of the terms that cancel in xᵀKx.</summary>
    public double[] Magnitudes { get; } = new double[lanes];

    /// <summary>fᵀx of the last lane.</summary>
    public double Work { get; set; }
}

/// <summary>
/// The long vectors of the block iteration: iterates X, directions P and preconditioned residuals W. Products with K and M
/// are never stored. Each pass forms them line by line and keeps only inner products, which halves the memory and its traffic.
/// </summary>
internal sealed class BlockVectors
{
    private const int Lanes = Panel.Lanes;
    private const int Square = Panel.Square;

    private readonly Pencil _pencil;
    private readonly LineSweep _sweep;
    private readonly int _panels;
    private readonly long _line;

    /// <summary>The panels of X, then of P, then of W.</summary>
    private readonly Buffer<double>[] _space;
    private readonly Buffer<float>[] _residuals;
    private readonly Buffer<float> _correction;
    private readonly Worker[] _workers;

    /// <summary>Blocks of <see cref="Panel.Square"/> numbers, for each task to add up and for all to read.</summary>
    private readonly Buffer<double> _sums;
    private readonly Buffer<double> _weights;

    /// <summary>Takes over <paramref name="iterates"/>, the panels of X.</summary>
    public BlockVectors(Pencil pencil, Buffer<double>[] iterates, Arena arena, ThreadTeam team)
    {
        TensorBasis basis = pencil.Basis;
        (_pencil, _sweep, _panels, _line) = (pencil, new LineSweep(basis, team), iterates.Length, (long)basis.LineLength * Lanes);
        _space = [.. iterates, .. Each(2 * _panels, () => arena.Allocate<double>(basis.Size * Lanes))];
        _residuals = Each(_panels, () => arena.Allocate<float>(basis.Size * Lanes));
        _correction = arena.Allocate<float>(basis.Size * Lanes);
        _workers = team.PerWorker(() => new Worker(
            Each(_panels, () => pencil.Stiffness.CreateReader(arena)), Each(_panels, () => pencil.Mass.CreateReader(arena)), new Buffer<double>[_panels], arena.Allocate<double>(2 * _panels * _line)));
        _sums = arena.Allocate<double>(_sweep.Tasks * SumsLength);
        _weights = arena.Allocate<double>(2 * _panels * ((3 * _panels) + 1) * Square);
    }

    public int Width => _panels * Lanes;

    /// <summary>Two single-precision panels that hold nothing between iterations.</summary>
    public Buffer<float> Scratch => _space[^1].As<float>();

    /// <summary>For each panel of X or W: its products under M and K with every panel of S, then a block of lane sums.</summary>
    private long SumsLength => _panels * ((6L * _panels) + 1) * Square;

    public static double Bytes(double nodes, int panels) => nodes * Lanes * ((3.5 * panels * sizeof(double)) + sizeof(float));

    /// <summary>
    /// Forms R = K X - M X Λ, less <paramref name="load"/> times f in the last lane, and its products with X and, if there are
    /// directions, P. <paramref name="multipliers"/> is Λ by columns: diagonal but for the last.
    /// </summary>
    public void Residuals(double[][] multipliers, double load, bool directions, BlockProducts products)
    {
        SetWeights(multipliers, -1);
        int rows = directions ? 2 * _panels : _panels;
        Run(0, (line, worker, sums) =>
        {
            for (int q = 0; q < _panels; q++)
            {
                Buffer<double> mass = worker.MassLines[q] = worker.Mass[q].Read(line), residual = worker.Stiffness[q].Read(line), x = Line(q, line);
                for (int r = q == _panels - 1 ? 0 : q; r <= q; r++)
                {
                    Panel.AddMixture(worker.MassLines[r], Weights(r, q), residual);
                }

                if (load != 0 && q == _panels - 1)
                {
                    LaneSums(sums, q)[2 * Lanes] += SubtractLoad(load, _pencil.Load.Row(line, _line / Lanes), x, residual);
                }

                AddProducts(line, rows, q, mass, residual, 0, sums);
                Panel.AddSquares(x, _pencil.Stiffness.Diagonal.Row(line, _line / Lanes), LaneSums(sums, q).Slice(Lanes, Lanes));
                Panel.Narrow(residual, _pencil.Scale, _residuals[q].Row(line, _line));
            }
        });
        Collect(0, 0, rows, products.Mass, products.Stiffness, 1);
        for (int lane = 0; lane < Width; lane++)
        {
            Buffer<double> sums = LaneSums(_sums, lane / Lanes);
            (products.Means[lane], products.Magnitudes[lane], products.Work) = (sums[lane % Lanes], sums[Lanes + (lane % Lanes)], sums[2 * Lanes]);
        }
    }

    /// <summary>Forms W from R, and Wᵀ R.</summary>
    public void Precondition(IPreconditioner preconditioner, BlockProducts products)
    {
        for (int q = 0; q < _panels; q++)
        {
            int w = (2 * _panels) + q;
            preconditioner.Apply(_residuals[q], _correction);
            Run(-1, (line, worker, sums) =>
            {
                Buffer<double> residual = worker.Lines.Row(0, _line);
                Panel.Widen(_correction.Row(line, _line), Line(w, line));
                for (int r = 0; r < _panels; r++)
                {
                    Panel.Widen(_residuals[r].Row(line, _line), residual);
                    Panel.AddProducts(Line(w, line), residual, Block(sums, r, w, 1));
                }
            });
            Collect(0, w, w + 1, null, products.Stiffness, 1 / _pencil.Scale);
        }
    }

    /// <summary>Forms Sᵀ M W, and the part of Sᵀ K W that Wᵀ R does not give.</summary>
    public void Extend(BlockProducts products)
    {
        Run(2 * _panels, (line, worker, sums) =>
        {
            for (int q = 0; q < _panels; q++)
            {
                AddProducts(line, (2 * _panels) + q + 1, q, worker.Mass[q].Read(line), worker.Stiffness[q].Read(line), _panels, sums);
            }
        });
        Collect(2 * Width, 0, 3 * _panels, products.Mass, products.Stiffness, 1);
        for (int lane = 0; lane < Width; lane++)
        {
            products.Means[(2 * Width) + lane] = LaneSums(_sums, lane / Lanes)[lane % Lanes];
        }
    }

    /// <summary>
    /// Replaces [X P] by combinations of the first <paramref name="blocks"/> of X, P and W. Each has a weight for every column of S,
    /// and <paramref name="constants"/> has what to add to it.
    /// </summary>
    public void Update(double[][] combinations, double[] constants, int blocks)
    {
        SetWeights(combinations, 1);
        for (int q = 0; q < 2 * _panels; q++)
        {
            constants.AsSpan(q * Lanes, Lanes).CopyTo(Weights(3 * _panels, q).Span);
        }

        Run(-1, (line, worker, _) =>
        {
            for (int q = 0; q < 2 * _panels; q++)
            {
                Panel.Fill(worker.Lines.Row(q, _line), Weights(3 * _panels, q));
                for (int r = 0; r < blocks * _panels; r++)
                {
                    Panel.AddMixture(Line(r, line), Weights(r, q), worker.Lines.Row(q, _line));
                }
            }

            for (int q = 0; q < 2 * _panels; q++)
            {
                worker.Lines.Row(q, _line).CopyTo(Line(q, line));
            }
        });
    }

    private static T[] Each<T>(int count, Func<T> create)
    {
        var items = new T[count];
        for (int i = 0; i < count; i++)
        {
            items[i] = create();
        }

        return items;
    }

    [MethodImpl(Simd.Hot)]
    private static unsafe double SubtractLoad(double factor, Buffer<double> load, Buffer<double> x, Buffer<double> residual)
    {
        double work = 0;
        for (long node = 0, last = Lanes - 1; node < load.Length; node++, last += Lanes)
        {
            work += load.Pointer[node] * x.Pointer[last];
            residual.Pointer[last] -= factor * load.Pointer[node];
        }

        return work;
    }

    private Buffer<double> Line(int panel, int line) => _space[panel].Row(line, _line);

    private Buffer<double> Weights(int from, int to) => _weights.Row((from * 2 * _panels) + to, Square);

    private Buffer<double> Block(Buffer<double> sums, int column, int row, int stiffness) => sums.Row((column * ((6 * _panels) + 1)) + (2 * row) + stiffness, Square);

    private Buffer<double> LaneSums(Buffer<double> sums, int column) => Block(sums, column, 3 * _panels, 0);

    private void AddProducts(int line, int rows, int column, Buffer<double> mass, Buffer<double> stiffness, int firstStiffnessRow, Buffer<double> sums)
    {
        Panel.AddNodes(mass, LaneSums(sums, column).Slice(0, Lanes));
        for (int r = 0; r < rows; r++)
        {
            Panel.AddProducts(Line(r, line), mass, Block(sums, column, r, 0));
            if (r >= firstStiffnessRow)
            {
                Panel.AddProducts(Line(r, line), stiffness, Block(sums, column, r, 1));
            }
        }
    }

    private void SetWeights(double[][] columns, double sign)
    {
        for (int to = 0; to < columns.Length; to++)
        {
            for (int from = 0; from < columns[to].Length; from++)
            {
                Weights(from / Lanes, to / Lanes)[(from % Lanes * Lanes) + (to % Lanes)] = sign * columns[to][from];
            }
        }
    }

    /// <summary>Runs over all lines, with the readers on the panels from <paramref name="multiplied"/> on. The totals end up as the first task's sums.</summary>
    private void Run(int multiplied, Action<int, Worker, Buffer<double>> body)
    {
        _sweep.Run((start, end, index, task) =>
        {
            Worker worker = _workers[index];
            Buffer<double> sums = _sums.Row(task, SumsLength);
            sums.Clear();
            for (int q = 0; multiplied >= 0 && q < _panels; q++)
            {
                worker.Stiffness[q].Begin(_space[multiplied + q]);
                worker.Mass[q].Begin(_space[multiplied + q]);
            }

            for (int line = start; line < end; line++)
            {
                body(line, worker, sums);
            }
        });
        for (int task = 1; task < _sweep.Tasks; task++)
        {
            Vectors.AddMultiple(1, _sums.Row(task, SumsLength).Span, _sums.Row(0, SumsLength).Span);
        }
    }

    private void Collect(int firstColumn, int fromPanel, int toPanel, double[][]? mass, double[][] stiffness, double factor)
    {
        for (int row = fromPanel * Lanes; row < toPanel * Lanes; row++)
        {
            for (int column = 0; column < Width; column++)
            {
                int entry = (row % Lanes * Lanes) + (column % Lanes);
                stiffness[row][firstColumn + column] = factor * Block(_sums, column / Lanes, row / Lanes, 1)[entry];
                mass?[row][firstColumn + column] = Block(_sums, column / Lanes, row / Lanes, 0)[entry];
            }
        }
    }

    private sealed record Worker(ILineReader<double>[] Stiffness, ILineReader<double>[] Mass, Buffer<double>[] MassLines, Buffer<double> Lines);
}
