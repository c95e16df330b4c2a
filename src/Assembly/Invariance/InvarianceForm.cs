using FemCoarse.Mesh;
using FemCoarse.Solvers.Dense;
using FemCoarse.Solvers.Nonlinear;

namespace FemCoarse.Assembly.Invariance;

/// <summary>The mean square over a patch of the weighted residual of the invariance equation, as a function of the graph's coefficients.</summary>
internal sealed class InvarianceForm : ILeastSquares
{
    /// <summary>A step nearly keeps to the anchor by this penalty, and a constant shift then restores it exactly.</summary>
    private const double AnchorPenalty = 1e4;

    private const int CellsPerThread = 4;

    private readonly GraphEquation _equation;
    private readonly VectorSpace _space;
    private readonly Yardstick _yardstick;
    private readonly Anchor _anchor;
    private readonly ThreadTeam _team;
    private readonly CellRule _rule;
    private readonly CellLinearisation[] _cells;
    private readonly double[][] _rooms;
    private readonly double[] _weight;

    /// <summary>Fixes the weight of the residual from the first guess at the anchor.</summary>
    public InvarianceForm(GraphEquation equation, VectorSpace space, Yardstick yardstick, Anchor anchor, double[] guess, ThreadTeam team)
    {
        (_equation, _space, _yardstick, _anchor, _team) = (equation, space, yardstick, anchor, team);

        // With fewer points, one cell has as many equations as unknowns, and any graph can meet them.
        _rule = new(space.Space.Basis, space.Space.Degree + 2);
        _cells = [.. Enumerable.Range(0, Math.Min(_rule.Cells, CellsPerThread * team.Size)).Select(_ => new CellLinearisation(equation, space, _rule.Weights))];
        _rooms = team.PerWorker(() => new double[_cells[0].Room]);
        int n = space.Components;
        var sample = new GraphSample(equation, space, 1);
        sample.Take(guess, anchor.Point, withDerivative: true);
        BandMatrix? response = sample.Response(0, yardstick, new double[n * n]);
        _weight = new double[n * n];
        for (int j = 0; j < n; j++)
        {
            double[] column = new double[n];
            column[j] = response is null ? yardstick.Time : 1;
            response?.SolveLower(column);
            for (int i = j; i < n; i++)
            {
                _weight[(i * n) + j] = column[i];
            }
        }
    }

    public int Unknowns => _space.Nodes * _space.Components;

    public int Bandwidth => ((_space.CellNodes[^1] + 1) * _space.Components) - 1;

    /// <summary>The memory of a solve, and the length of its longest array.</summary>
    public static (double Bytes, double Longest) Size(SplineSpace space, int components, int variables, int threads)
    {
        (double reach, double stride, double cells, int d) = (1, 1, 1, space.Grid.Dimension);
        foreach (SplineBasis axis in space.Basis.Axes)
        {
            (reach, stride, cells) = (reach + (space.Degree * stride), stride * axis.Count, cells * axis.Cells);
        }

        double band = BandMatrix.Entries(stride * components, reach * components), blocks = 2 * Math.Pow(space.Degree + 2, d) * components * components;
        double cell = (3 * blocks) + (2 * Math.Pow(space.Degree + 3, d) * (((d + 3) * Math.Pow(space.Degree + 1, d)) + ((double)variables * variables)));
        return (sizeof(double) * ((2 * band) + (Math.Min(cells, CellsPerThread * threads) * cell)), Math.Max(band, cell));
    }

    public double Cost(double[] x)
    {
        int n = _space.Components;
        double[] costs = new double[_rule.Cells];
        Sweep(x, withDerivative: false, (cell, work) =>
        {
            double[] residual = new double[n], error = new double[n];
            for (int q = 0; q < _rule.Weights.Length; q++)
            {
                work.Sample.Residual(q, _yardstick.Scales, residual);
                CellLinearisation.Weigh(_weight, residual, error);
                costs[cell] += _rule.Weights[q] * Vectors.Dot(error, error);
            }
        });
        return costs.Sum();
    }

    public void Linearise(double[] x, double[] gradient, BandMatrix? normal)
    {
        Sweep(x, withDerivative: true, (_, work) => work.Prepare(_yardstick.Scales, _weight, normal is not null), count =>
        {
            for (int k = 0; k < count; k++)
            {
                _cells[k].AddGradient(gradient);
            }

            // A node's rows belong to one task, which takes the cells in order. The sum is the same on any number of threads.
            int tasks = normal is null ? 0 : (2 * _team.Size) + 1;
            _team.For(tasks, (task, worker) =>
            {
                for (int k = 0; k < count; k++)
                {
                    for (int a = 0; a < _space.CellNodes.Length; a++)
                    {
                        if ((_cells[k].Sample.FirstNode + _space.CellNodes[a]) % tasks == task)
                        {
                            _cells[k].AddRows(a, normal!, _rooms[worker]);
                        }
                    }
                }
            });
        });
        if (normal is not null)
        {
            AddAnchor(normal);
        }
    }

    public void Retreat(double[] x, double[] step)
    {
        int n = _space.Components;
        for (int node = 0; node < _space.Nodes; node++)
        {
            for (int i = 0; i < n; i++)
            {
                x[(node * _space.Stride) + i] -= _yardstick.Scales[i] * step[(node * n) + i];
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
    public (double Largest, double Mean) Recompute(double[] x)
    {
        var rule = new CellRule(_space.Space.Basis, _space.Space.Degree + 3);
        var samples = new GraphSample?[_team.Size];
        double[] largest = new double[rule.Cells], squares = new double[rule.Cells];
        _team.For(rule.Cells, (cell, worker) =>
        {
            double[] errors = Errors(samples[worker] ??= new(_equation, _space, rule.Weights.Length), x, rule.Points(cell), _yardstick);
            (largest[cell], squares[cell]) = (errors.Max(), errors.Select((error, q) => rule.Weights[q] * error * error).Sum());
        });
        return (Math.Max(largest.Max(), Errors(new(_equation, _space, 1), x, _anchor.Point, _yardstick)[0]), Math.Sqrt(squares.Sum()));
    }

    /// <summary>The length of the weighted residual at each point. It is infinite where the equation is not finite.</summary>
    public static double[] Errors(GraphSample sample, double[] x, ReadOnlySpan<double> points, Yardstick yardstick)
    {
        int n = yardstick.Scales.Length;
        double[] errors = new double[sample.Points], residual = new double[n], scratch = new double[n * n];
        sample.Take(x, points, withDerivative: true);
        for (int q = 0; q < errors.Length; q++)
        {
            sample.Residual(q, yardstick.Scales, residual);
            BandMatrix? response = sample.Response(q, yardstick, scratch);
            response?.SolveLower(residual);
            double error = Math.Sqrt(Vectors.Dot(residual, residual)) * (response is null ? yardstick.Time : 1);
            errors[q] = double.IsNaN(error) ? double.PositiveInfinity : error;
        }

        return errors;
    }

    /// <summary>Samples the cells a group at a time, in parallel, and then lets <paramref name="finish"/> use each group.</summary>
    private void Sweep(double[] x, bool withDerivative, Action<int, CellLinearisation> visit, Action<int>? finish = null)
    {
        for (int first = 0; first < _rule.Cells; first += _cells.Length)
        {
            int count = Math.Min(_cells.Length, _rule.Cells - first);
            _team.For(count, (k, _) =>
            {
                _cells[k].Sample.Take(x, _rule.Points(first + k), withDerivative);
                visit(first + k, _cells[k]);
            });
            finish?.Invoke(count);
        }
    }

    private void AddAnchor(BandMatrix normal)
    {
        (int[] nodes, int n) = (_space.CellNodes, _space.Components);
        double[] shapes = new double[nodes.Length];
        int first = _space.Place(_anchor.Point, shapes);
        for (int a = 0; a < nodes.Length; a++)
        {
            for (int b = 0; b <= a; b++)
            {
                foreach (int i in _anchor.Pinned)
                {
                    normal[((first + nodes[a]) * n) + i, ((first + nodes[b]) * n) + i] += AnchorPenalty * shapes[a] * shapes[b];
                }
            }
        }
    }
}
