using FemCoarse.Mesh;
using FemCoarse.Solvers.Operators;

namespace FemCoarse.Solvers.Eigen;

/// <summary>The panels X of one level: the first <see cref="Modes"/> lanes are modes, and the last may be the particular solution.</summary>
internal sealed class Iterates : IDisposable
{
    private const int Lanes = Panel.Lanes;
    private const double Stirring = 0.3;

    private readonly Arena _arena = new();
    private readonly TensorBasis _basis;

    public Iterates(TensorBasis basis, int panels, SpectrumRequest request)
    {
        _basis = basis;
        Panels = [.. Enumerable.Range(0, panels).Select(_ => _arena.Allocate<double>(basis.Size * Lanes))];
        Modes = (int)Math.Min(Width - (request.Particular ? 1 : 0), basis.Size - (request.ConstantIsNull ? 1 : 0));
    }

    public Buffer<double>[] Panels { get; }

    public int Modes { get; }

    public int Width => Panels.Length * Lanes;

    public void StartAtRandom(int seed)
    {
        for (int panel = 0; panel < Panels.Length; panel++)
        {
            for (long node = 0; node < _basis.Size; node++)
            {
                Span<double> lanes = Panels[panel].Row(node, Lanes).Span;
                Noise.Fill(lanes, ((long)seed << 32) + (node * Panels.Length) + panel);
                lanes[Math.Clamp(Modes - (panel * Lanes), 0, Lanes)..].Clear();
            }
        }
    }

    /// <summary>
    /// Starts from a coarser level, and spoils its iterates. Modes change places under refinement, and iteration never finds
    /// one whose symmetry no start vector has, so the coarse modes that find no lane are stirred into the guards.
    /// </summary>
    public void StartFrom(Iterates coarse, SpectrumRequest request, ThreadTeam team)
    {
        using var scratch = new Arena();
        Buffer<double> weights = scratch.Allocate<double>(Panel.Square);
        for (int from = Panels.Length - 1; from < coarse.Panels.Length && coarse.Width > Width; from++)
        {
            // The surplus is in the later panels, and at most in the last lane of the last one that is kept.
            Buffer<double> kept = coarse.Panels[Panels.Length - 1];
            Noise.Fill(weights.Span, request.Seed + from);
            for (int entry = 0; entry < Panel.Square; entry++)
            {
                int source = (from * Lanes) + (entry / Lanes), target = Width - Lanes + (entry % Lanes);
                bool stirred = source >= Modes && source < coarse.Modes && target >= request.Modes && target < Modes;
                weights[entry] = stirred ? Stirring * weights[entry] : target < Modes || target != Width - 1 ? 0 : source == target ? -1 : source == coarse.Width - 1 ? 1 : 0;
            }

            Panel.AddMixture(coarse.Panels[from], weights, kept);
        }

        var prolongation = new KroneckerOperator<double>(_basis.ProlongationFrom(coarse._basis), scratch);
        ILineReader<double>[] readers = team.PerWorker(() => prolongation.CreateReader(scratch));
        new LineSweep(_basis, team).Run((start, end, worker, _) =>
        {
            for (int panel = 0; panel < Panels.Length; panel++)
            {
                readers[worker].Begin(coarse.Panels[panel]);
                for (int line = start; line < end; line++)
                {
                    readers[worker].Read(line).CopyTo(Panels[panel].Row(line, (long)_basis.LineLength * Lanes));
                }
            }
        });
    }

    public double[] Extract(int lane, double factor)
    {
        double[] vector = Arena.LargeArray<double>((int)_basis.Size);
        Buffer<double> panel = Panels[lane / Lanes].Slice(lane % Lanes);
        for (int node = 0; node < vector.Length; node++)
        {
            vector[node] = factor * panel[(long)node * Lanes];
        }

        return vector;
    }

    public void Dispose() => _arena.Dispose();
}
