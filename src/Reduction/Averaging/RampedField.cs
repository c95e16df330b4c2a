using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using FemCoarse.Systems.Stepping;

namespace FemCoarse.Reduction.Averaging;

/// <summary>A <see cref="FrozenField"/> whose slow variables are prescribed: fixed, or ramped along a path.</summary>
internal sealed class RampedField(FrozenField field, int width)
{
    private readonly double[] _slow = new double[field.Slow.Length];
    private double[][] _path = [];
    private double _duration;
    private bool _isInRealTime;

    public void Follow(Segment segment)
    {
        _path = segment.Path;
        _isInRealTime = segment.IsInRealTime;
        _duration = segment.Duration;
        _path[0].CopyTo(_slow, 0);
    }

    [MethodImpl(Simd.Inline)]
    private void Evaluate(double time, Span<double> states, Span<double> rates)
    {
        if (_path.Length > 1)
        {
            Ramp(time / _duration);
        }

        for (int j = 0; j < _slow.Length; j++)
        {
            Fill(states.Slice(field.Slow[j] * width, width), _slow[j]);
        }

        field.Evaluate(states, rates, width);
    }

    /// <summary>
    /// A row is one number or whole registers. Stores are wide, since a wide load of narrow ones would stall.
    /// </summary>
    [MethodImpl(Simd.Inline)]
    private static void Fill(Span<double> row, double value)
    {
        if (row.Length == 1)
        {
            row[0] = value;
        }

        for (int lane = 0; lane + Vector512<double>.Count <= row.Length; lane += Vector512<double>.Count)
        {
            Vector512.Create(value).StoreUnsafe(ref row[lane]);
        }
    }

    /// <summary>
    /// A ramp that is sped up starts and ends gently, so that it excites no fast motion and keeps adiabatic invariants.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    private void Ramp(double part)
    {
        // The quintic from 0 to 1 whose first two derivatives vanish at both ends.
        double eased = part * part * part * (10 + (part * ((6 * part) - 15)));
        double place = (_isInRealTime ? part : eased) * (_path.Length - 1);
        int piece = Math.Min((int)place, _path.Length - 2);
        double[] from = _path[piece];
        double[] to = _path[piece + 1];
        for (int j = 0; j < _slow.Length; j++)
        {
            _slow[j] = from[j] + ((place - piece) * (to[j] - from[j]));
        }
    }

    /// <summary>What a <see cref="LaneStepper{TField}"/> calls.</summary>
    public readonly struct Lanes(RampedField owner) : ILaneField
    {
        [MethodImpl(Simd.Inline)]
        public void Evaluate(double time, Span<double> states, Span<double> rates) => owner.Evaluate(time, states, rates);
    }
}
