using FemCoarse.Mesh;
using FemCoarse.Solvers.Operators;

namespace FemCoarse.Solvers.Multigrid;

/// <summary>A prolongation or a restriction of single-precision panels, onto the free nodes of its target.</summary>
internal sealed class GridTransfer
{
    private readonly FreeNodes _targets;
    private readonly LineSweep _sweep;
    private readonly ILineReader<float>[] _readers;

    public GridTransfer(AxisMatrix[] factors, FreeNodes targets, Arena arena, ThreadTeam team)
    {
        var matrix = new KroneckerOperator<float>(factors, arena);
        _targets = targets;
        _sweep = new(targets, team);
        _readers = team.PerWorker(() => matrix.CreateReader(arena));
    }

    public void Write(Buffer<float> source, Buffer<float> target) => Run(source, target, add: false);

    public void Add(Buffer<float> source, Buffer<float> target) => Run(source, target, add: true);

    private void Run(Buffer<float> source, Buffer<float> target, bool add) => _sweep.Run((start, end, worker, _) =>
    {
        ILineReader<float> reader = _readers[worker];
        reader.Begin(source);
        for (int line = start; line < end; line++)
        {
            Buffer<float> values = _targets.Range(line).Of(reader.Read(line));
            if (add)
            {
                PanelLine.AddMultiple(1, values, _targets.Line(target, line));
            }
            else
            {
                values.CopyTo(_targets.Line(target, line));
            }
        }
    });
}
