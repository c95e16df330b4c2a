using FemCoarse.Mesh;
using FemCoarse.Solvers.Eigen;
using FemCoarse.Solvers.Operators;

namespace FemCoarse.Solvers.Multigrid;

/// <summary>
/// Chebyshev smoothing of the fourth kind (Lottes, "Optimal polynomial smoothers for multigrid V-cycles") on S·A.
/// S is the inverse diagonal D⁻¹, or D^-½ M⁻¹ D^-½ with M the mass matrix scaled to a unit diagonal. The latter lifts the
/// rough functions that splines of higher degree hide from the diagonal.
/// </summary>
internal sealed class Smoother
{
    private const int LanczosSteps = 8;

    /// <summary>Lanczos approaches the largest eigenvalue from below, and the polynomial grows fast beyond its interval.</summary>
    private const double Margin = 1.1;

    private readonly LineSweep _sweep;
    private readonly ILineReader<float>[] _readers;
    private readonly int _nodes;
    private readonly Buffer<float> _weights;
    private readonly KroneckerInverse? _massInverse;
    private readonly Buffer<float> _lifted;
    private readonly double _largest;

    /// <summary><paramref name="scratch"/> has room for three panels, and is used only here.</summary>
    public Smoother(Pencil pencil, double shift, bool useMass, Buffer<float>[] scratch, Arena arena, ThreadTeam team)
    {
        TensorBasis basis = pencil.Basis;
        ILineOperator<float> matrix = pencil.Stiffness.Shifted(pencil.Mass, shift, pencil.Scale, arena, team);
        (_sweep, _nodes) = (new LineSweep(basis, team), basis.LineLength);
        _readers = team.PerWorker(() => matrix.CreateReader(arena));
        Zeros = arena.Zeros<float>((long)_nodes * Panel.Lanes);
        Ones = arena.Allocate<float>(_nodes);
        Ones.Span.Fill(1);
        _weights = arena.Allocate<float>(basis.Size);
        _sweep.Run((start, end, _, _) =>
        {
            for (int line = start; line < end; line++)
            {
                Span<double> diagonal = pencil.Stiffness.Diagonal.Row(line, _nodes).Span;
                Span<float> weights = _weights.Row(line, _nodes).Span;
                double lineShift = shift * pencil.Mass.LineWeight(line);
                for (int i = 0; i < weights.Length; i++)
                {
                    float inverse = (float)(1 / (pencil.Scale * (diagonal[i] + (lineShift * pencil.Mass.Bands[0][i, 0]))));
                    weights[i] = useMass ? MathF.Sqrt(inverse) : inverse;
                }
            }
        });
        if (useMass)
        {
            _massInverse = new KroneckerInverse(pencil.Mass.Factors, arena);
            _lifted = arena.Allocate<float>(basis.Size * Panel.Lanes);
        }

        _largest = Margin * EstimateLargestEigenvalue(scratch[0], scratch[1], scratch[2]);
        Tune.Log($"  largest {_largest / Margin}");
    }

    /// <summary>A line of a panel.</summary>
    public Buffer<float> Zeros { get; }

    /// <summary>A weight for each node of a line.</summary>
    public Buffer<float> Ones { get; }

    /// <summary>Improves <paramref name="x"/>, or starts from zero. Iterates alternate between it and <paramref name="spare"/>.</summary>
    public void Smooth(Buffer<float> b, ref Buffer<float> x, ref Buffer<float> spare, int steps, bool fromZero)
    {
        for (int k = 0; k < steps; k++)
        {
            float momentum = k == 0 ? 0 : ((2f * k) - 1) / ((2 * k) + 3), gain = (float)(((8 * k) + 4) / (((2 * k) + 3) * _largest));
            Step(spare, 1 + momentum, fromZero && k == 0 ? default : x, -momentum, k < (fromZero ? 2 : 1) ? default : spare, gain, b);
            (x, spare) = (spare, x);
        }
    }

    /// <summary><c>target = p·u + r·(b - A x)</c>. An empty panel stands for zero.</summary>
    public void Residual(Buffer<float> target, float p, Buffer<float> u, float r, Buffer<float> b, Buffer<float> x) =>
        Sweep(target, p, u, 0, default, r, default, b, x);

    /// <summary><c>target = p·x + q·v + r·S(b - A x)</c>.</summary>
    private void Step(Buffer<float> target, float p, Buffer<float> x, float q, Buffer<float> v, float r, Buffer<float> b)
    {
        if (_massInverse is null)
        {
            Sweep(target, p, x, q, v, r, _weights, b, x);
            return;
        }

        Sweep(_lifted, 0, default, 0, default, 1, _weights, b, x);
        _massInverse.Solve(_lifted, _sweep.Team);
        Sweep(target, p, x, q, v, r, _weights, _lifted, default);
    }

    private void Sweep(Buffer<float> target, float p, Buffer<float> u, float q, Buffer<float> v, float r, Buffer<float> weights, Buffer<float> b, Buffer<float> x) =>
        _sweep.Run((start, end, worker, _) =>
        {
            ILineReader<float>? reader = x.IsEmpty ? null : _readers[worker];
            reader?.Begin(x);
            for (int line = start; line < end; line++)
            {
                Buffer<float> product = reader?.Read(line) ?? Zeros;
                Relaxation.Blend(Line(target, line), p, Line(u, line), q, Line(v, line), r, weights.IsEmpty ? Ones : weights.Row(line, _nodes), Line(b, line), product);
            }
        });

    private Buffer<float> Line(Buffer<float> panel, int line) => panel.IsEmpty ? Zeros : panel.Row(line, Zeros.Length);

    private double Dot(Buffer<float> left, Buffer<float> right)
    {
        double[] sums = new double[_sweep.Tasks];
        _sweep.Run((start, end, _, task) =>
        {
            double sum = 0;
            for (int line = start; line < end; line++)
            {
                sum += Relaxation.Dot(Line(left, line), Line(right, line));
            }

            sums[task] = sum;
        });
        return sums.Sum();
    }

    /// <summary>The Lanczos process on S·A, with the eight lanes taken as one long random vector.</summary>
    private double EstimateLargestEigenvalue(Buffer<float> current, Buffer<float> previous, Buffer<float> smoothed)
    {
        _sweep.Run((start, end, _, _) =>
        {
            for (int line = start; line < end; line++)
            {
                // Scaled by D^½, so that slow regions of the flow count as much as fast ones.
                Span<float> values = Line(current, line).Span, weights = _weights.Row(line, _nodes).Span;
                Noise.Fill(values, line);
                for (int node = 0; node < weights.Length; node++)
                {
                    float size = 1 / (_massInverse is null ? MathF.Sqrt(weights[node]) : weights[node]);
                    foreach (ref float value in values.Slice(node * Panel.Lanes, Panel.Lanes))
                    {
                        value *= size;
                    }
                }
            }
        });
        double[] tridiagonal = new double[LanczosSteps * LanczosSteps];
        double norm = 0;
        for (int k = 0; k < LanczosSteps; k++)
        {
            Step(smoothed, 0, default, 0, default, 1, current);
            (double before, norm) = (norm, Math.Sqrt(Dot(current, smoothed)));
            if (!(norm > 1e-4 * (k == 0 ? 0 : tridiagonal[0])))
            {
                break;
            }

            Residual(previous, k == 0 ? 0 : (float)(-norm / before), k == 0 ? default : previous, (float)(-1 / norm), default, smoothed);
            double diagonal = tridiagonal[k * (LanczosSteps + 1)] = Dot(smoothed, previous) / norm;
            if (k > 0)
            {
                tridiagonal[(k * (LanczosSteps + 1)) - 1] = tridiagonal[(k * (LanczosSteps + 1)) - LanczosSteps] = norm;
            }

            Residual(previous, 1, previous, (float)(-diagonal / norm), current, default);
            (current, previous) = (previous, current);
        }

        return SymmetricEigen.Managed(tridiagonal, LanczosSteps)[^1];
    }
}
