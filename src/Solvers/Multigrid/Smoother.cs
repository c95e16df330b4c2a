using FemCoarse.Mesh;
using FemCoarse.Solvers.Dense;
using FemCoarse.Solvers.Operators;

namespace FemCoarse.Solvers.Multigrid;

/// <summary>
/// A long, lightly damped Chebyshev polynomial in D⁻¹A. K diffuses along streamlines only, so functions that are rough
/// across them have little energy, and no coarser grid holds them. A usual smoother damps the top of the spectrum hard;
/// this one damps a little, and for that reaches down in proportion to the square of its length.
/// </summary>
internal sealed class Smoother
{
    private const int LanczosSteps = 8;

    /// <summary>Lanczos approaches the largest eigenvalue from below, and the polynomial grows fast beyond its interval.</summary>
    private const double Margin = 1.1;

    /// <summary>The part of an error that one pass leaves, anywhere in its interval.</summary>
    private const double Damping = 0.4;

    private readonly LineSweep _sweep;
    private readonly ILineReader<float>[] _readers;
    private readonly int _nodes;
    private readonly Buffer<float> _inverseDiagonal;
    private readonly double _largest;

    /// <summary><paramref name="scratch"/> is three panels that are used only here.</summary>
    public Smoother(Pencil pencil, double shift, Buffer<float>[] scratch, Arena arena, ThreadTeam team)
    {
        TensorBasis basis = pencil.Basis;
        ILineOperator<float> matrix = pencil.Stiffness.Shifted(pencil.Mass, shift, pencil.Scale, arena, team);
        (_sweep, _nodes) = (new LineSweep(basis, team), basis.LineLength);
        _readers = team.PerWorker(() => matrix.CreateReader(arena));
        Zeros = arena.Zeros<float>((long)_nodes * Panel.Lanes);
        Ones = arena.Allocate<float>(_nodes);
        Ones.Span.Fill(1);
        _inverseDiagonal = arena.Allocate<float>(basis.Size);
        double[] firstAxis = pencil.Mass.Factors[0].Diagonal();
        _sweep.Run((start, end, _, _) =>
        {
            for (int line = start; line < end; line++)
            {
                Span<double> diagonal = pencil.Stiffness.Diagonal.Row(line, _nodes).Span;
                Span<float> inverses = _inverseDiagonal.Row(line, _nodes).Span, random = Line(scratch[0], line).Span;
                double lineShift = shift * pencil.Mass.LineWeight(line);
                Noise.Fill(random, line);
                for (int node = 0; node < inverses.Length; node++)
                {
                    // The start for Lanczos is scaled by D^½, so that slow regions of the flow count as much as fast ones.
                    float entry = (float)(pencil.Scale * (diagonal[node] + (lineShift * firstAxis[node]))), root = MathF.Sqrt(entry);
                    inverses[node] = 1 / entry;
                    foreach (ref float value in random.Slice(node * Panel.Lanes, Panel.Lanes))
                    {
                        value *= root;
                    }
                }
            }
        });
        _largest = Margin * EstimateLargestEigenvalue(scratch[0], scratch[1], scratch[2]);
    }

    /// <summary>A line of a panel.</summary>
    public Buffer<float> Zeros { get; }

    /// <summary>A weight for each node of a line.</summary>
    public Buffer<float> Ones { get; }

    /// <summary>Improves <paramref name="x"/>, or starts from zero. Iterates alternate between it and <paramref name="spare"/>.</summary>
    public void Smooth(Buffer<float> b, ref Buffer<float> x, ref Buffer<float> spare, int steps, bool fromZero)
    {
        // The interval is radius · (centre ± 1).
        double centre = Math.Cosh(Math.Acosh(1 / Damping) / steps), radius = _largest / (1 + centre), ratio = 0;
        for (int k = 0; k < steps; k++)
        {
            (double before, ratio) = (ratio, 1 / (k == 0 ? centre : (2 * centre) - ratio));
            float momentum = (float)(ratio * before), gain = (float)((k == 0 ? 1 : 2) * ratio / radius);
            Buffer<float> current = fromZero && k == 0 ? default : x, previous = k < (fromZero ? 2 : 1) ? default : spare;
            Sweep(spare, 1 + momentum, current, -momentum, previous, gain, _inverseDiagonal, b, current);
            (x, spare) = (spare, x);
        }
    }

    /// <summary><c>target = factor · (b - A x)</c>.</summary>
    public void Residual(Buffer<float> target, float factor, Buffer<float> b, Buffer<float> x) => Sweep(target, 0, default, 0, default, factor, default, b, x);

    /// <summary><c>target = p·u + q·v + r·weights·(b - A x)</c>, and its inner product with a panel. An empty one stands for zero.</summary>
    private double Sweep(Buffer<float> target, float p, Buffer<float> u, float q, Buffer<float> v, float r, Buffer<float> weights, Buffer<float> b, Buffer<float> x, Buffer<float> dotted = default)
    {
        double[] sums = dotted.IsEmpty ? [] : new double[_sweep.Tasks];
        _sweep.Run((start, end, worker, task) =>
        {
            ILineReader<float>? reader = x.IsEmpty ? null : _readers[worker];
            reader?.Begin(x);
            for (int line = start; line < end; line++)
            {
                Buffer<float> product = reader?.Read(line) ?? Zeros;
                Relaxation.Blend(Line(target, line), p, Line(u, line), q, Line(v, line), r, weights.IsEmpty ? Ones : weights.Row(line, _nodes), Line(b, line), product);
                if (!dotted.IsEmpty)
                {
                    sums[task] += Relaxation.Dot(Line(target, line), Line(dotted, line));
                }
            }
        });
        return sums.Sum();
    }

    private Buffer<float> Line(Buffer<float> panel, int line) => panel.IsEmpty ? Zeros : panel.Row(line, Zeros.Length);

    /// <summary>The Lanczos process on D⁻¹A, with the eight lanes taken as one long vector.</summary>
    private double EstimateLargestEigenvalue(Buffer<float> current, Buffer<float> previous, Buffer<float> scaled)
    {
        double[] tridiagonal = new double[LanczosSteps * LanczosSteps];
        double norm = 0;
        for (int k = 0, entry = 0; k < LanczosSteps; k++, entry += LanczosSteps + 1)
        {
            (double before, norm) = (norm, Math.Sqrt(Sweep(scaled, 0, default, 0, default, 1, _inverseDiagonal, current, default, dotted: current)));
            if (!(norm > 1e-4 * tridiagonal[0]))
            {
                break;
            }

            float fade = k == 0 ? 0 : (float)(-norm / before);
            tridiagonal[entry] = Sweep(previous, fade, k == 0 ? default : previous, 0, default, (float)(-1 / norm), default, default, scaled, dotted: scaled) / norm;
            if (k > 0)
            {
                tridiagonal[entry - 1] = tridiagonal[entry - LanczosSteps] = norm;
            }

            Sweep(previous, 1, previous, (float)(-tridiagonal[entry] / norm), current, 0, default, default, default);
            (current, previous) = (previous, current);
        }

        return SymmetricEigen.Managed(tridiagonal, LanczosSteps)[^1];
    }
}
