using FemCoarse.Solvers.Dense;
using FemCoarse.Solvers.Operators;

namespace FemCoarse.Solvers.Multigrid;

/// <summary>
/// A long, lightly damped Chebyshev polynomial in D⁻¹A, where A = scale · (K + shift · M) and D is its diagonal.
/// Π's K diffuses along streamlines only, so functions that are rough across them have little energy, and no coarser grid
/// holds them. A usual smoother damps the top of the spectrum hard. This one damps a little, and for that reaches down
/// in proportion to the square of its length.
/// </summary>
internal sealed class Smoother
{
    private const int LanczosSteps = 8;

    /// <summary>
    /// A Lanczos vector this much shorter than the first eigenvalue estimate is round-off: the space is exhausted.
    /// </summary>
    private const double Breakdown = 1e-4;

    /// <summary>
    /// Lanczos approaches the largest eigenvalue from below, and the polynomial grows fast beyond its interval.
    /// </summary>
    private const double Margin = 1.1;

    /// <summary>The part of an error that one pass leaves, anywhere in its interval.</summary>
    private const double Damping = 0.4;

    private readonly FreeNodes _free;
    private readonly LineSweep _sweep;
    private readonly ILineReader<float>[] _readers;
    private readonly double _largest;

    /// <summary>D⁻¹. It is 0 at a node that is not free, which smoothing therefore leaves alone.</summary>
    private readonly Buffer<float> _inverseDiagonal;

    /// <summary>One line of a panel.</summary>
    private readonly Buffer<float> _zeros;

    /// <summary><paramref name="scratch"/> is three panels that are used only by this constructor.</summary>
    public Smoother(Pencil pencil, double shift, Buffer<float>[] scratch, Arena arena, ThreadTeam team)
    {
        ILineOperator<float> matrix = pencil.Stiffness.Shifted(pencil.Mass, shift, pencil.Scale, arena, team);
        _free = pencil.Free;
        _sweep = new LineSweep(_free, team);
        _readers = team.PerWorker(() => matrix.CreateReader(arena));
        _zeros = arena.Zeros<float>((long)pencil.Basis.LineLength * Panel.Lanes);
        _inverseDiagonal = arena.Allocate<float>(pencil.Basis.Size);
        _sweep.Run((start, end, _, _) =>
        {
            double[] massDiagonal = new double[pencil.Basis.LineLength];
            for (int line = start; line < end; line++)
            {
                pencil.Mass.ReadDiagonal(line, massDiagonal);
                InvertDiagonal(pencil, shift, line, massDiagonal);
                StartLanczos(line, scratch[0]);
            }
        });
        _largest = Margin * EstimateLargestEigenvalue(scratch[0], scratch[1], scratch[2]);
        if (!_free.AreAll)
        {
            // The scratch may be part of a panel with another layout, which must be 0 at its fixed nodes.
            Array.ForEach(scratch, Clear);
        }
    }

    /// <summary>Handles one line, given that line of a product with A. It returns its share of a sum.</summary>
    private delegate double LineAction(int line, Buffer<float> product);

    /// <summary>
    /// Improves <paramref name="x"/>, or starts from zero. Iterates alternate between it and <paramref name="spare"/>.
    /// </summary>
    public void Smooth(Buffer<float> b, ref Buffer<float> x, ref Buffer<float> spare, int steps, bool fromZero)
    {
        // The polynomial's interval is radius · (centre ± 1).
        double centre = Math.Cosh(Math.Acosh(1 / Damping) / steps);
        double radius = _largest / (1 + centre);
        int firstWithPrevious = fromZero ? 2 : 1;

        // The ratio of successive Chebyshev polynomials at the centre.
        double ratio = 0;
        for (int k = 0; k < steps; k++)
        {
            double before = ratio;
            double doubling = k == 0 ? 1 : 2;
            ratio = 1 / ((doubling * centre) - before);
            float momentum = (float)(ratio * before);
            var step = new RelaxationStep(1 + momentum, -momentum, (float)(doubling * ratio / radius));
            Buffer<float> current = fromZero && k == 0 ? default : x;
            Buffer<float> previous = k < firstWithPrevious ? default : spare;
            Relax(spare, step, current, previous, b);
            (x, spare) = (spare, x);
        }
    }

    /// <summary><c>target = factor · (b - A x)</c>.</summary>
    public void Residual(Buffer<float> target, float factor, Buffer<float> b, Buffer<float> x) => Sweep(x, (line, product) =>
    {
        PanelLine.Combine(Line(target, line), factor, Line(b, line), -factor, product);
        return 0;
    });

    private void Relax(Buffer<float> target, RelaxationStep step, Buffer<float> current, Buffer<float> previous, Buffer<float> b) =>
        Sweep(current, (line, product) =>
        {
            PanelLine.Relax(Line(target, line), step, Line(current, line), Line(previous, line), Inverses(line), Line(b, line), product);
            return 0;
        });

    /// <summary>Runs over the lines of A times <paramref name="multiplied"/>, and adds up what the action returns.</summary>
    private double Sweep(Buffer<float> multiplied, LineAction action)
    {
        double[] sums = new double[_sweep.Tasks];
        _sweep.Run((start, end, worker, task) =>
        {
            ILineReader<float>? reader = multiplied.IsEmpty ? null : _readers[worker];
            reader?.Begin(multiplied);
            double sum = 0;
            for (int line = start; line < end; line++)
            {
                sum += action(line, reader is null ? _zeros : reader.Read(line, _free.Range(line)));
            }

            sums[task] += sum;
        });
        return sums.Sum();
    }

    /// <summary>An empty panel stands for zero.</summary>
    private Buffer<float> Line(Buffer<float> panel, int line) => panel.IsEmpty ? _zeros : _free.Line(panel, line);

    private Buffer<float> Inverses(int line) => _free.Line(_inverseDiagonal, line, lanes: 1);

    private void InvertDiagonal(Pencil pencil, double shift, int line, double[] massDiagonal)
    {
        long first = (long)line * massDiagonal.Length;
        Span<double> diagonal = pencil.Diagonal.Slice(first, massDiagonal.Length).Span;
        Span<float> inverses = _inverseDiagonal.Slice(first, massDiagonal.Length).Span;
        for (int node = 0; node < inverses.Length; node++)
        {
            float entry = (float)(pencil.Scale * (diagonal[node] + (shift * massDiagonal[node])));
            inverses[node] = _free[first + node] && entry > ShiftedRows.LeastDiagonal ? 1 / entry : 0;
        }
    }

    /// <summary>Noise times D^½, so that slow regions of a flow count as much as fast ones.</summary>
    private void StartLanczos(int line, Buffer<float> start)
    {
        Span<float> inverses = Inverses(line).Span;
        Span<float> random = Line(start, line).Span;
        Noise.Fill(random, line);
        for (int node = 0; node < inverses.Length; node++)
        {
            float root = inverses[node] > 0 ? 1 / MathF.Sqrt(inverses[node]) : 0;
            foreach (ref float value in random.Slice(node * Panel.Lanes, Panel.Lanes))
            {
                value *= root;
            }
        }
    }

    /// <summary>The Lanczos process on D⁻¹A, with the eight lanes taken as one long vector.</summary>
    private double EstimateLargestEigenvalue(Buffer<float> current, Buffer<float> previous, Buffer<float> scaled)
    {
        double[] tridiagonal = new double[LanczosSteps * LanczosSteps];
        double norm = 0;
        for (int k = 0; k < LanczosSteps; k++)
        {
            double normBefore = norm;
            norm = Math.Sqrt(DivideByDiagonal(current, scaled));
            if (!(norm > Breakdown * tridiagonal[0]))
            {
                break;
            }

            // The next vector takes the place of the previous one.
            float ofPrevious = k == 0 ? 0 : (float)(-norm / normBefore);
            double alpha = MultiplyAndAdd(scaled, (float)(1 / norm), ofPrevious, previous) / norm;
            AddMultiple((float)(-alpha / norm), current, previous);
            (current, previous) = (previous, current);

            int diagonal = k * (LanczosSteps + 1);
            tridiagonal[diagonal] = alpha;
            if (k > 0)
            {
                tridiagonal[diagonal - 1] = norm;
                tridiagonal[diagonal - LanczosSteps] = norm;
            }
        }

        return SymmetricEigen.Managed(tridiagonal, LanczosSteps)[^1];
    }

    /// <summary><c>target = D⁻¹ source</c>. Returns <c>targetᵀ source</c>.</summary>
    private double DivideByDiagonal(Buffer<float> source, Buffer<float> target) => Sweep(default, (line, _) =>
    {
        PanelLine.Weigh(Line(target, line), Inverses(line), Line(source, line));
        return PanelLine.Dot(Line(target, line), Line(source, line));
    });

    /// <summary>
    /// <c>target = weight · A x + keep · target</c>, which is not read if nothing is kept. Returns <c>targetᵀ x</c>.
    /// </summary>
    private double MultiplyAndAdd(Buffer<float> x, float weight, float keep, Buffer<float> target) => Sweep(x, (line, product) =>
    {
        PanelLine.Combine(Line(target, line), keep, keep == 0 ? _zeros : Line(target, line), weight, product);
        return PanelLine.Dot(Line(target, line), Line(x, line));
    });

    private void Clear(Buffer<float> panel) => Sweep(default, (line, _) =>
    {
        Line(panel, line).Clear();
        return 0;
    });

    private void AddMultiple(float weight, Buffer<float> source, Buffer<float> target) => Sweep(default, (line, _) =>
    {
        PanelLine.AddMultiple(weight, Line(source, line), Line(target, line));
        return 0;
    });
}
