using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using FemCoarse.Systems.Stepping;

namespace FemCoarse.Reduction.Averaging;

/// <summary>
/// Steps a few lanes together with Dormand and Prince's pair, and integrates their quantities. The step stays fixed
/// until it fails its error test or is clearly too short. One thread uses it.
/// </summary>
internal sealed unsafe class LaneGroup
{
    private const int Stages = 7;

    /// <summary>The steps that must all be easy before the step grows.</summary>
    private const int Patience = 8;

    private static readonly double[] Weights = [.. DormandPrinceTableau.StageWeights.SelectMany(row => row), .. DormandPrinceTableau.ErrorWeights];
    private static readonly double[] Nodes = [.. DormandPrinceTableau.StageWeights.Select(row => row.Sum())];

    private readonly FrozenField _field;
    private readonly int _width;
    private readonly int _length;
    private readonly double[] _memory;
    private readonly double[] _slow;

    /// <summary>It is zero outside the fast rows, so that a step leaves the integral of each quantity in <see cref="_end"/>.</summary>
    private readonly double* _state;
    private readonly double* _stage;
    private readonly double* _end;
    private readonly double* _isFast;
    private readonly double* _absolute;
    private readonly double* _relative;
    private readonly double* _tallies;
    private readonly double* _rates;

    public LaneGroup(FrozenField field, int width)
    {
        (_field, _width, _length, _slow) = (field, width, Simd.RoundUp(field.Rows * width), new double[field.Slow.Length]);

        // The margins align the rows, and keep another thread's group off their cache lines.
        _memory = GC.AllocateArray<double>(((10 + Stages) * _length) + (4 * Simd.MaxDoubles), pinned: true);
        _state = (double*)(((nint)Unsafe.AsPointer(ref _memory[0]) + 127) & ~63);
        _stage = _state + _length;
        _end = _stage + _length;
        _isFast = _end + _length;
        _absolute = _isFast + _length;
        _relative = _absolute + _length;
        _tallies = _relative + _length;
        _rates = _tallies + (4 * _length);
    }

    /// <summary>Runs the lanes through a leg. A lane that blows up, or runs out of steps, ends before the leg's duration.</summary>
    [MethodImpl(Simd.Hot)]
    public void Run(ReadOnlySpan<double[]> starts, Leg leg, Span<LaneTally> results, CancellationToken cancellation)
    {
        Load(starts, leg);
        double time = 0, total = 0, worst = 0, longest = Math.Min(leg.Duration / 64, 1e6 * _field.Problem.Schedule.End), step = Math.Min(leg.Step, longest);
        long steps = 0;
        for (int calm = 0; time < leg.Duration && steps < leg.MostSteps && step > (1e-15 * time) + 1e-290; steps++)
        {
            cancellation.ThrowIfCancellationRequested();
            double left = leg.Duration - time, size = Math.Min(step, left), error = Try(leg, time, size);
            if (!(error <= 1))
            {
                (step, calm, worst) = (size * (error < 1e5 ? 0.8 * Math.Pow(error, -0.2) : 0.1), 0, 0);
                continue;
            }

            // Weights that fade at both ends make the mean over a cycle or a torus converge like 1/T⁴, not 1/T.
            double part = (time + (size / 2)) / leg.Duration, bump = Math.Min(part * (1 - part), leg.Taper), weight = part == 0 ? 1 : bump * bump * bump;
            Simd.Run<double, LaneKernels.Accept>(new(_end, _rates, _length, weight, size, _isFast, _state, _tallies));
            (time, total, worst) = (size == left ? leg.Duration : time + size, total + (weight * size), Math.Max(worst, error));
            if (++calm == Patience)
            {
                double limit = worst < 1e-4 ? Math.Min(longest, Math.Max(step, leg.StableStep)) : longest;
                step = worst > 0.2 ? step : Math.Min(limit, step * Math.Min(4, 0.85 * Math.Pow(worst, -0.2)));
                (calm, worst) = (0, 0);
            }
        }

        for (int lane = 0; lane < results.Length; lane++)
        {
            results[lane] = Tally(lane, leg.Path[^1], total, time, steps);
        }
    }

    private void Load(ReadOnlySpan<double[]> starts, Leg leg)
    {
        Array.Clear(_memory);
        new Span<double>(_absolute, _length).Fill(1);
        for (int i = 0; i < _field.Rows * _width; i++)
        {
            (_absolute[i], _relative[i]) = (leg.Absolute[i / _width], leg.Relative[i / _width]);
        }

        foreach (int row in _field.Fast)
        {
            for (int lane = 0, i = row * _width; lane < _width; lane++, i++)
            {
                _isFast[i] = 1;
                _state[i] = _stage[i] = _tallies[(2 * _length) + i] = _tallies[(3 * _length) + i] = starts[lane][row];
            }
        }

        leg.Path[0].CopyTo(_slow, 0);
        Evaluate(0);
    }

    [MethodImpl(Simd.Hot)]
    private double Try(Leg leg, double time, double step)
    {
        double error;
        fixed (double* weights = Weights)
        {
            Stage<One>(leg, time, step, weights);
            Stage<Two>(leg, time, step, weights + 1);
            Stage<Three>(leg, time, step, weights + 3);
            Stage<Four>(leg, time, step, weights + 6);
            Stage<LaneKernels.Next<Four>>(leg, time, step, weights + 10);
            Stage<LaneKernels.Next<LaneKernels.Next<Four>>>(leg, time, step, weights + 15);
            Simd.Run<double, LaneKernels.Error>(new(_end, _rates, _length, weights + 21, step, _absolute, _relative, &error));
        }

        return error;
    }

    [MethodImpl(Simd.Hot | MethodImplOptions.NoInlining)]
    private void Stage<TStage>(Leg leg, double time, double step, double* weights)
        where TStage : struct, IConstant
    {
        bool isLast = TStage.Value == Stages - 1;
        int variables = Simd.RoundUp(_field.Dimension * _width);
        Simd.Run<double, LaneKernels.Stage<TStage>>(new(_state, _rates, _length, weights, step, isLast ? _end : _stage, isLast ? _length : variables));
        if (isLast)
        {
            new Span<double>(_end, variables).CopyTo(new(_stage, variables));
        }

        if (leg.Path.Length > 1)
        {
            Glide(leg.Path, (time + (Nodes[TStage.Value - 1] * step)) / leg.Duration);
        }

        Evaluate(TStage.Value);
    }

    /// <summary>The glide starts and ends gently, so that it excites no fast motion and keeps adiabatic invariants.</summary>
    [MethodImpl(Simd.Hot)]
    private void Glide(double[][] path, double part)
    {
        double place = part * part * part * (10 + (part * ((6 * part) - 15))) * (path.Length - 1);
        int piece = Math.Min((int)place, path.Length - 2);
        for (int j = 0; j < _slow.Length; j++)
        {
            _slow[j] = path[piece][j] + ((place - piece) * (path[piece + 1][j] - path[piece][j]));
        }
    }

    [MethodImpl(Simd.Inline)]
    private void Evaluate(int stage)
    {
        for (int j = 0; j < _slow.Length; j++)
        {
            double* row = _stage + (_field.Slow[j] * _width);
            if (_width == 1)
            {
                *row = _slow[j];
            }

            // Wide stores, since a wide load of several narrow ones would stall.
            for (int lane = 0; lane + Vector512<double>.Count <= _width; lane += Vector512<double>.Count)
            {
                Vector512.Create(_slow[j]).Store(row + lane);
            }
        }

        _field.Evaluate(new(_stage, _length), new(_rates + (stage * _length), _length), _width);
    }

    private LaneTally Tally(int lane, double[] slow, double total, double time, long steps)
    {
        int n = _field.Dimension;
        double[] end = Column(_state, n, 1), means = Column(_tallies, _field.Rows, total);
        for (int j = 0; j < slow.Length; j++)
        {
            end[_field.Slow[j]] = slow[j];
        }

        return new(
            end, Array.ConvertAll(_field.Quantities, row => means[row]), Column(_tallies + _length, _field.Rows, total),
            Column(_tallies + (2 * _length), n, 1), Column(_tallies + (3 * _length), n, 1), time, steps);

        double[] Column(double* values, int rows, double divisor)
        {
            double[] column = new double[rows];
            for (int row = 0; row < rows; row++)
            {
                column[row] = values[(row * _width) + lane] / divisor;
            }

            return column;
        }
    }
}
