using System.Runtime.CompilerServices;
using FemCoarse.Solvers.Operators;

namespace FemCoarse.Solvers.Eigen;

/// <summary>
/// The long vectors of the block iteration: iterates X, directions P and preconditioned residuals W. Products with K and M
/// are never stored. Each pass forms them line by line and keeps only inner products, which halves the memory and its traffic.
/// </summary>
internal sealed class BlockVectors
{
    private const int Lanes = Panel.Lanes;
    private const int Square = Panel.Square;

    private readonly Pencil _pencil;
    private readonly FreeNodes _free;
    private readonly LineSweep _sweep;

    /// <summary>In each of X, P and W.</summary>
    private readonly int _panels;

    /// <summary>The panels of X, then of P, then of W.</summary>
    private readonly Buffer<double>[] _space;
    private readonly Buffer<float>[] _residuals;
    private readonly Buffer<float> _correction;
    private readonly LineWorkspace[] _workspaces;

    /// <summary>The <see cref="PassSums"/> of each task.</summary>
    private readonly Buffer<double> _sums;

    /// <summary>A square block for each panel of S, and one of constants, towards each panel of X and P.</summary>
    private readonly Buffer<double> _weights;

    /// <summary>Takes over <paramref name="iterates"/>, the panels of X.</summary>
    public BlockVectors(Pencil pencil, Buffer<double>[] iterates, Arena arena, ThreadTeam team)
    {
        _pencil = pencil;
        _free = pencil.Free;
        _sweep = new LineSweep(_free, team);
        _panels = iterates.Length;
        _space = new Buffer<double>[3 * _panels];
        _residuals = new Buffer<float>[_panels];
        for (int panel = 0; panel < _space.Length; panel++)
        {
            _space[panel] = panel < _panels ? iterates[panel] : _free.NewPanel<double>(arena);
        }

        for (int panel = 0; panel < _panels; panel++)
        {
            _residuals[panel] = _free.NewPanel<float>(arena);
        }

        _correction = _free.NewPanel<float>(arena);
        _workspaces = team.PerWorker(() => new LineWorkspace(pencil, _panels, arena));
        _sums = arena.Allocate<double>(_sweep.Tasks * PassSums.Length(_panels));
        _weights = arena.Allocate<double>((_space.Length + 1) * FirstOfW * Square);
    }

    private delegate void LineAction(int line, LineWorkspace workspace, PassSums sums);

    public int Width => _panels * Lanes;

    /// <summary>Two single-precision panels that hold nothing between iterations.</summary>
    public Buffer<float> Scratch => _space[^1].As<float>();

    private int FirstOfW => 2 * _panels;

    /// <summary>X, P and W in double precision, R in single, and one panel for the preconditioner's result.</summary>
    public static double Bytes(double nodes, int panels) =>
        nodes * Lanes * ((panels * ((3 * sizeof(double)) + sizeof(float))) + sizeof(float));

    /// <summary>
    /// Forms R = K X - M X Λ, less <paramref name="load"/> times f in the last lane, and its products with X and, if there are
    /// directions, P. <paramref name="multipliers"/> is Λ by columns: diagonal but for the last.
    /// </summary>
    public void Residuals(double[][] multipliers, double load, bool directions, BlockProducts products)
    {
        SetWeights(multipliers, -1);
        int rows = directions ? 2 * _panels : _panels;
        PassSums total = Run(firstMultiplied: 0, (line, workspace, sums) =>
        {
            NodeRange nodes = _free.Range(line);
            for (int q = 0; q < _panels; q++)
            {
                bool isLast = q == _panels - 1;
                Buffer<double> x = Line(q, line);
                Buffer<double> residual = workspace.Stiffness[q].Read(line, nodes);
                workspace.MassLines[q] = workspace.Mass[q].Read(line, nodes);
                for (int r = isLast ? 0 : q; r <= q; r++)
                {
                    Panel.AddMixture(workspace.MassLines[r], Weights(r, q), residual);
                }

                if (load != 0 && isLast)
                {
                    sums.Work(q) += SubtractLoad(load, _free.Line(_pencil.Load, line, lanes: 1), x, residual);
                }

                AddProducts(line, rows, q, workspace.MassLines[q], residual, firstStiffnessRow: 0, sums);
                Panel.AddSquares(x, _free.Line(_pencil.Diagonal, line, lanes: 1), sums.Magnitudes(q));
                Panel.Narrow(residual, _pencil.Scale, _free.Line(_residuals[q], line));
            }
        });
        for (int row = 0; row < rows; row++)
        {
            total.CopyMass(row, products.Mass, firstColumn: 0);
            total.CopyStiffness(row, products.Stiffness, firstColumn: 0);
        }

        products.Work = total.Work(_panels - 1);
        for (int q = 0; q < _panels; q++)
        {
            total.Means(q).Span.CopyTo(products.Means.AsSpan(q * Lanes));
            total.Magnitudes(q).Span.CopyTo(products.Magnitudes.AsSpan(q * Lanes));
        }
    }

    /// <summary>Forms W from R, and Wᵀ R.</summary>
    public void Precondition(IPreconditioner preconditioner, BlockProducts products)
    {
        for (int q = 0; q < _panels; q++)
        {
            int w = FirstOfW + q;
            preconditioner.Apply(_residuals[q], _correction);
            PassSums total = Run(firstMultiplied: null, (line, workspace, sums) =>
            {
                Buffer<double> correction = Line(w, line);
                Buffer<double> residual = workspace.Lines.Slice(0, correction.Length);
                Panel.Widen(_free.Line(_correction, line), correction);
                for (int r = 0; r < _panels; r++)
                {
                    Panel.Widen(_free.Line(_residuals[r], line), residual);
                    Panel.AddProducts(correction, residual, sums.Stiffness(w, r));
                }
            });
            total.CopyStiffness(w, products.Stiffness, firstColumn: 0, factor: 1 / _pencil.Scale);
        }
    }

    /// <summary>Forms Sᵀ M W, and the part of Sᵀ K W that Wᵀ R does not give.</summary>
    public void Extend(BlockProducts products)
    {
        PassSums total = Run(firstMultiplied: FirstOfW, (line, workspace, sums) =>
        {
            NodeRange nodes = _free.Range(line);
            for (int q = 0; q < _panels; q++)
            {
                Buffer<double> mass = workspace.Mass[q].Read(line, nodes);
                Buffer<double> stiffness = workspace.Stiffness[q].Read(line, nodes);
                AddProducts(line, FirstOfW + q + 1, q, mass, stiffness, firstStiffnessRow: _panels, sums);
            }
        });
        for (int row = 0; row < _space.Length; row++)
        {
            total.CopyMass(row, products.Mass, firstColumn: 2 * Width);
            total.CopyStiffness(row, products.Stiffness, firstColumn: 2 * Width);
        }

        for (int q = 0; q < _panels; q++)
        {
            total.Means(q).Span.CopyTo(products.Means.AsSpan((FirstOfW + q) * Lanes));
        }
    }

    /// <summary>
    /// Replaces [X P] by combinations of the first <paramref name="blocks"/> of X, P and W. Each has a weight for every
    /// column of S, and <paramref name="constants"/> has what to add to it.
    /// </summary>
    public void Update(double[][] combinations, double[] constants, int blocks)
    {
        SetWeights(combinations, 1);
        int constantRow = _space.Length;
        for (int q = 0; q < FirstOfW; q++)
        {
            constants.AsSpan(q * Lanes, Lanes).CopyTo(Weights(constantRow, q).Span);
        }

        Run(firstMultiplied: null, (line, workspace, _) =>
        {
            long length = Line(0, line).Length;
            for (int q = 0; q < FirstOfW; q++)
            {
                Buffer<double> combination = workspace.Lines.Row(q, length);
                Panel.Fill(combination, Weights(constantRow, q));
                for (int r = 0; r < blocks * _panels; r++)
                {
                    Panel.AddMixture(Line(r, line), Weights(r, q), combination);
                }
            }

            for (int q = 0; q < FirstOfW; q++)
            {
                workspace.Lines.Row(q, length).CopyTo(Line(q, line));
            }
        });
    }

    /// <summary>Subtracts a multiple of the load from the last lane of the residual, and returns fᵀx of that lane.</summary>
    [MethodImpl(Simd.Hot)]
    private static unsafe double SubtractLoad(double factor, Buffer<double> load, Buffer<double> x, Buffer<double> residual)
    {
        double work = 0;
        for (long node = 0; node < load.Length; node++)
        {
            long last = (node * Lanes) + Lanes - 1;
            work += load.Pointer[node] * x.Pointer[last];
            residual.Pointer[last] -= factor * load.Pointer[node];
        }

        return work;
    }

    private Buffer<double> Line(int panel, int line) => _free.Line(_space[panel], line);

    private Buffer<double> Weights(int from, int to) => _weights.Row((from * FirstOfW) + to, Square);

    private void AddProducts(int line, int rows, int column, Buffer<double> mass, Buffer<double> stiffness, int firstStiffnessRow, PassSums sums)
    {
        Panel.AddNodes(mass, sums.Means(column));
        for (int row = 0; row < rows; row++)
        {
            Buffer<double> left = Line(row, line);
            Panel.AddProducts(left, mass, sums.Mass(row, column));
            if (row >= firstStiffnessRow)
            {
                Panel.AddProducts(left, stiffness, sums.Stiffness(row, column));
            }
        }
    }

    private void SetWeights(double[][] columns, double sign)
    {
        for (int to = 0; to < columns.Length; to++)
        {
            for (int from = 0; from < columns[to].Length; from++)
            {
                int entry = (from % Lanes * Lanes) + (to % Lanes);
                Weights(from / Lanes, to / Lanes)[entry] = sign * columns[to][from];
            }
        }
    }

    /// <summary>
    /// Runs over all lines, with the readers on the panels from <paramref name="firstMultiplied"/> on, and adds up the
    /// sums.
    /// </summary>
    private PassSums Run(int? firstMultiplied, LineAction action)
    {
        long length = PassSums.Length(_panels);
        _sums.Clear();
        _sweep.Run((start, end, worker, task) =>
        {
            LineWorkspace workspace = _workspaces[worker];
            var sums = new PassSums(_sums.Row(task, length), _panels);
            for (int q = 0; firstMultiplied is int first && q < _panels; q++)
            {
                workspace.Stiffness[q].Begin(_space[first + q]);
                workspace.Mass[q].Begin(_space[first + q]);
            }

            for (int line = start; line < end; line++)
            {
                action(line, workspace, sums);
            }
        });
        Buffer<double> total = _sums.Row(0, length);
        for (int task = 1; task < _sweep.Tasks; task++)
        {
            Vectors.AddMultiple(1, _sums.Row(task, length).Span, total.Span);
        }

        return new(total, _panels);
    }

    /// <summary>What one thread needs for a line.</summary>
    private sealed class LineWorkspace
    {
        public LineWorkspace(Pencil pencil, int panels, Arena arena)
        {
            Stiffness = new ILineReader<double>[panels];
            Mass = new ILineReader<double>[panels];
            MassLines = new Buffer<double>[panels];
            Lines = arena.Allocate<double>(2L * panels * pencil.Basis.LineLength * Lanes);
            for (int panel = 0; panel < panels; panel++)
            {
                Stiffness[panel] = pencil.CreateReader(arena);
                Mass[panel] = pencil.Mass.CreateReader(arena);
            }
        }

        public ILineReader<double>[] Stiffness { get; }

        public ILineReader<double>[] Mass { get; }

        /// <summary>What each of <see cref="Mass"/> read last.</summary>
        public Buffer<double>[] MassLines { get; }

        /// <summary>Room for a line of every panel of X and P.</summary>
        public Buffer<double> Lines { get; }
    }
}
