using FemCoarse.Solvers.Operators;

namespace FemCoarse.Solvers.Eigen;

/// <summary>
/// The panels X of one level. The first <see cref="Modes"/> lanes are modes: those asked for, and then guards.
/// The last lane may be the particular solution.
/// </summary>
internal sealed class Iterates : IDisposable
{
    private const int Lanes = Panel.Lanes;

    /// <summary>The largest weight of a surplus mode in a guard.</summary>
    private const double Stirring = 0.3;

    private readonly Arena _arena = new();
    private readonly FreeNodes _free;
    private readonly SpectrumRequest _request;

    public Iterates(FreeNodes free, int panels, SpectrumRequest request)
    {
        _free = free;
        _request = request;
        Panels = new Buffer<double>[panels];
        for (int panel = 0; panel < panels; panel++)
        {
            Panels[panel] = free.NewPanel<double>(_arena);
        }

        int lanes = Width - (request.Particular ? 1 : 0);
        long independent = free.Count - (request.ConstantIsNull ? 1 : 0);
        Modes = (int)Math.Min(lanes, independent);
    }

    public Buffer<double>[] Panels { get; }

    public int Modes { get; }

    public int Width => Panels.Length * Lanes;

    public void StartAtRandom()
    {
        for (int panel = 0; panel < Panels.Length; panel++)
        {
            int modesInPanel = Math.Clamp(Modes - (panel * Lanes), 0, Lanes);
            for (long node = 0; node < _free.Basis.Size; node++)
            {
                if (_free[node])
                {
                    Span<double> lanes = Panels[panel].Row(node, Lanes).Span;
                    Noise.Fill(lanes, ((long)_request.Seed << 32) + (node * Panels.Length) + panel);
                    lanes[modesInPanel..].Clear();
                }
            }
        }
    }

    /// <summary>Starts from a coarser level, and spoils its iterates.</summary>
    public void StartFrom(Iterates coarse, ThreadTeam team)
    {
        using var scratch = new Arena();
        if (coarse.Width > Width)
        {
            FoldSurplusIntoLastPanel(coarse, scratch.Allocate<double>(Panel.Square));
        }

        var prolongation = new KroneckerOperator<double>(_free.Basis.ProlongationFrom(coarse._free.Basis), scratch);
        ILineReader<double>[] readers = team.PerWorker(() => prolongation.CreateReader(scratch));
        new LineSweep(_free, team).Run((start, end, worker, _) =>
        {
            for (int panel = 0; panel < Panels.Length; panel++)
            {
                readers[worker].Begin(coarse.Panels[panel]);
                for (int line = start; line < end; line++)
                {
                    readers[worker].Read(line, _free.Range(line)).CopyTo(_free.Line(Panels[panel], line));
                }
            }
        });
    }

    public double[] Extract(int lane, double factor)
    {
        double[] vector = Arena.LargeArray<double>((int)_free.Basis.Size);
        Buffer<double> panel = Panels[lane / Lanes].Slice(lane % Lanes);
        for (int node = 0; node < vector.Length; node++)
        {
            vector[node] = _free[node] ? factor * panel[(long)node * Lanes] : 0;
        }

        return vector;
    }

    public void Dispose() => _arena.Dispose();

    /// <summary>
    /// The coarse lanes that find no place here are in its later panels, and at most in the last lane that is kept.
    /// </summary>
    private void FoldSurplusIntoLastPanel(Iterates coarse, Buffer<double> weights)
    {
        Buffer<double> kept = coarse.Panels[Panels.Length - 1];
        for (int panel = Panels.Length - 1; panel < coarse.Panels.Length; panel++)
        {
            StirSurplusModesIntoGuards(coarse, panel, weights.Span);
            if (Modes < Width)
            {
                MoveParticularToLastLane(coarse, panel, weights.Span);
            }

            Panel.AddMixture(coarse.Panels[panel], weights, kept);
        }
    }

    /// <summary>
    /// Modes change places under refinement, and iteration never finds one whose symmetry no start vector has.
    /// </summary>
    private void StirSurplusModesIntoGuards(Iterates coarse, int panel, Span<double> weights)
    {
        Noise.Fill(weights, _request.Seed + panel);
        for (int entry = 0; entry < Panel.Square; entry++)
        {
            int source = (panel * Lanes) + (entry / Lanes);
            int target = Width - Lanes + (entry % Lanes);
            bool isSurplus = source >= Modes && source < coarse.Modes;
            bool isGuard = target >= _request.Modes && target < Modes;
            weights[entry] = isSurplus && isGuard ? Stirring * weights[entry] : 0;
        }
    }

    /// <summary>Takes out what the last lane held, and puts in the last lane of the coarse iterates.</summary>
    private void MoveParticularToLastLane(Iterates coarse, int panel, Span<double> weights)
    {
        if (panel == Panels.Length - 1)
        {
            weights[^1] = -1;
        }
        else if (panel == coarse.Panels.Length - 1)
        {
            weights[^1] = 1;
        }
    }
}
