using System.Runtime.CompilerServices;

namespace FemCoarse.Reduction.Sampling;

/// <summary>
/// Keeps the stages of a <see cref="FlowBatch"/> within a domain's region, since H may not be defined beyond it. A lane
/// whose stage is outside is evaluated at the start of its step instead, and is noted, for that step is then not valid.
/// </summary>
internal sealed class RegionGuard(StateDomain domain)
{
    private const int Lanes = FlowBatch.Lanes;

    private readonly double[] _starts = new double[domain.Dimension * Lanes];

    /// <summary>
    /// For each lane, how far from its start the nearest stage outside was, in widths. Infinite if none was.
    /// </summary>
    private readonly double[] _exitDistances = new double[Lanes];

    /// <summary>Whether any stage of this step was outside.</summary>
    public bool AnyExit { get; private set; }

    /// <summary>Starts a step from states that are all in the region.</summary>
    public void Begin(ReadOnlySpan<double> states)
    {
        states[.._starts.Length].CopyTo(_starts);
        Array.Fill(_exitDistances, double.PositiveInfinity);
        AnyExit = false;
    }

    /// <summary>Whether a lane had a stage outside, at less than this distance from its start.</summary>
    public bool ExitsWithin(int lane, double distance) => _exitDistances[lane] < distance;

    [MethodImpl(Simd.Hot)]
    public void Confine(Span<double> stage)
    {
        double[] weights = domain.WeightsAt(stage[.._starts.Length], Lanes);
        for (int lane = 0; lane < Lanes; lane++)
        {
            if (!(weights[lane] > 0))
            {
                MoveBack(stage, lane);
            }
        }
    }

    private void MoveBack(Span<double> stage, int lane)
    {
        double distance = 0;
        for (int variable = 0; variable < domain.Dimension; variable++)
        {
            int entry = (variable * Lanes) + lane;
            distance = Math.Max(distance, Math.Abs(stage[entry] - _starts[entry]) / domain.Width(variable));
            stage[entry] = _starts[entry];
        }

        // A stage that is not finite is no exit. It comes from such a rate, which fails the step by itself.
        if (distance < _exitDistances[lane])
        {
            _exitDistances[lane] = distance;
            AnyExit = true;
        }
    }
}
