using FemCoarse.Mesh;
using FemCoarse.Solvers.Dense;
using FemCoarse.Solvers.Nonlinear;

namespace FemCoarse.Assembly.Invariance;

/// <summary>
/// The mean square over a patch of the weighted residual of the invariance equation, as a function of the graph's
/// coefficients.
/// </summary>
internal sealed class InvarianceForm : ILeastSquares
{
    /// <summary>
    /// A step nearly keeps to the anchor by this penalty, and a constant shift then restores it exactly.
    /// </summary>
    private const double AnchorPenalty = 1e4;

    /// <summary>
    /// The Gauss points along an axis of a cell, beyond the degree. With fewer, one cell has as many equations as
    /// unknowns, and any graph can meet them.
    /// </summary>
    private const int ExtraPoints = 2;

    /// <summary>A solved graph is checked with one point more, so at none that the solve saw.</summary>
    private const int ExtraCheckPoints = ExtraPoints + 1;

    /// <summary>Cells are worked on in groups of this many for each thread, which bounds the memory.</summary>
    private const int CellsPerThread = 4;

    private readonly GraphEquation _equation;
    private readonly VectorSpace _space;
    private readonly ResidualNorm _norm;
    private readonly Anchor _anchor;
    private readonly ThreadTeam _team;
    private readonly Quadrature _quadrature;
    private readonly int _cells;
    private readonly GraphSample _atAnchor;
    private readonly CellLinearisation[] _group;
    private readonly double[][] _workspaces;

    /// <summary>Fixes the weight of the residual from the first guess at the anchor.</summary>
    public InvarianceForm(
        GraphEquation equation, VectorSpace space, ResidualNorm norm, Anchor anchor, double[] guess, ThreadTeam team)
    {
        _equation = equation;
        _space = space;
        _norm = norm;
        _anchor = anchor;
        _team = team;
        _quadrature = NewQuadrature(ExtraPoints);
        _cells = _quadrature.Cells;
        _atAnchor = NewSample(points: 1);
        _atAnchor.Take(guess, anchor.Point, withDerivative: true);

        double[] weight = _atAnchor.Weight(0);
        double[] pointWeights = _quadrature.CellWeights();
        _group = new CellLinearisation[Math.Min(_cells, CellsPerThread * team.Size)];
        for (int k = 0; k < _group.Length; k++)
        {
            _group[k] = new(NewSample(pointWeights.Length), space, pointWeights, weight);
        }

        _workspaces = team.PerWorker(() => new double[_group[0].WorkspaceLength]);
    }

    public int Unknowns => _space.Nodes * _space.Components;

    public int Bandwidth => ((_space.CellNodes[^1] + 1) * _space.Components) - 1;

    /// <summary>The memory of a solve, and the length of its longest array.</summary>
    public static (double Bytes, double LongestArray) Size(GraphEquation equation, SplineSpace space, int threads)
    {
        double nodes = 1;
        double cells = 1;
        double bandNodes = 1;
        foreach (SplineBasis axis in space.Basis.Axes)
        {
            bandNodes += space.Degree * nodes;
            nodes *= axis.Count;
            cells *= axis.Cells;
        }

        double components = equation.Graph.Length;
        double variables = equation.System.Dimension;
        int dimension = space.Grid.Dimension;
        double band = BandMatrix.Entries(nodes * components, bandNodes * components);

        // A cell has three arrays with two blocks for each point, and a sample for the solve and one for the check.
        double blocks = 2 * Math.Pow(space.Degree + ExtraPoints, dimension) * components * components;
        double shapes = (dimension + 3) * Math.Pow(space.Degree + 1, dimension);
        double sample = Math.Pow(space.Degree + ExtraCheckPoints, dimension) * (shapes + (variables * variables));
        double cell = (3 * blocks) + (2 * sample);

        // The band is held twice: as the normal matrix and as its factor.
        double numbers = (2 * band) + (Math.Min(cells, CellsPerThread * threads) * cell);
        return (sizeof(double) * numbers, Math.Max(band, cell));
    }

    public double Cost(double[] x)
    {
        double[] costs = new double[_cells];
        for (int first = 0; first < costs.Length; first += _group.Length)
        {
            SampleGroup(x, first, withDerivative: false, (cell, work) => costs[cell] = work.Cost());
        }

        return costs.Sum();
    }

    public void Linearise(double[] x, double[] gradient, BandMatrix? normal)
    {
        for (int first = 0; first < _cells; first += _group.Length)
        {
            int count = SampleGroup(x, first, withDerivative: true, (_, work) => work.Prepare(normal is not null));
            for (int k = 0; k < count; k++)
            {
                _group[k].AddGradient(gradient);
            }

            if (normal is not null)
            {
                AddGroupRows(count, normal);
            }
        }

        if (normal is not null)
        {
            AddAnchorPenalty(normal);
        }
    }

    public void SubtractStep(double[] x, double[] step)
    {
        int n = _space.Components;
        for (int node = 0; node < _space.Nodes; node++)
        {
            for (int i = 0; i < n; i++)
            {
                x[(node * _space.Stride) + i] -= _norm.Scales[i] * step[(node * n) + i];
            }
        }

        Pin(x);
    }

    /// <summary>Shifts each pinned component to its value at the anchor.</summary>
    public void Pin(double[] x)
    {
        double[] values = new double[_space.Stride];
        _space.Evaluate(x, _anchor.Point, values);
        foreach (int i in _anchor.Pinned)
        {
            for (int node = 0; node < _space.Nodes; node++)
            {
                x[(node * _space.Stride) + i] += _anchor.Values[i] - values[i];
            }
        }
    }

    /// <summary>
    /// The largest weighted residual, and its root mean square. They are taken at the anchor and at more points than
    /// the solve saw, each with its own weight.
    /// </summary>
    public (double Largest, double Mean) CheckResidual(double[] x)
    {
        Quadrature quadrature = NewQuadrature(ExtraCheckPoints);
        double[] pointWeights = quadrature.CellWeights();
        var samples = new GraphSample?[_team.Size];
        double[] largest = new double[_cells];
        double[] squares = new double[_cells];
        _team.For(_cells, (cell, worker) =>
        {
            samples[worker] ??= NewSample(pointWeights.Length);
            double[] errors = samples[worker]!.Errors(x, quadrature.CellPoints(cell));
            largest[cell] = Vectors.Largest(errors);
            for (int point = 0; point < errors.Length; point++)
            {
                squares[cell] += pointWeights[point] * errors[point] * errors[point];
            }
        });

        double atAnchor = _atAnchor.Errors(x, _anchor.Point)[0];
        return (Math.Max(Vectors.Largest(largest), atAnchor), Math.Sqrt(squares.Sum()));
    }

    private Quadrature NewQuadrature(int pointsBeyondDegree)
    {
        int[] points = new int[_space.Dimension];
        Array.Fill(points, _space.Space.Degree + pointsBeyondDegree);
        return new(_space.Space.Basis, points);
    }

    private GraphSample NewSample(int points) => new(_equation, _space, _norm, points);

    /// <summary>
    /// Samples and visits a group of cells in parallel, from the cell <paramref name="first"/>. Returns how many.
    /// </summary>
    private int SampleGroup(double[] x, int first, bool withDerivative, Action<int, CellLinearisation> visit)
    {
        int count = Math.Min(_group.Length, _cells - first);
        _team.For(count, (k, _) =>
        {
            _group[k].Sample.Take(x, _quadrature.CellPoints(first + k), withDerivative);
            visit(first + k, _group[k]);
        });
        return count;
    }

    /// <summary>
    /// A node's rows belong to one task, which takes the cells in order. So any number of threads gives one sum.
    /// </summary>
    private void AddGroupRows(int count, BandMatrix normal)
    {
        int tasks = (2 * _team.Size) + 1;
        _team.For(tasks, (task, worker) =>
        {
            foreach (CellLinearisation cell in _group.AsSpan(0, count))
            {
                for (int a = 0; a < _space.CellNodes.Length; a++)
                {
                    if (cell.Node(a) % tasks == task)
                    {
                        cell.AddRows(a, normal, _workspaces[worker]);
                    }
                }
            }
        });
    }

    private void AddAnchorPenalty(BandMatrix normal)
    {
        int n = _space.Components;
        ReadOnlySpan<double> shapes = _atAnchor.Values(0);
        for (int a = 0; a < shapes.Length; a++)
        {
            int row = (_atAnchor.FirstNode + _space.CellNodes[a]) * n;
            for (int b = 0; b <= a; b++)
            {
                int column = (_atAnchor.FirstNode + _space.CellNodes[b]) * n;
                foreach (int i in _anchor.Pinned)
                {
                    normal[row + i, column + i] += AnchorPenalty * shapes[a] * shapes[b];
                }
            }
        }
    }
}
