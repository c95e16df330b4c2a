using System.Numerics;
using System.Runtime.CompilerServices;
using FemCoarse.Systems;

namespace FemCoarse.Assembly;

/// <summary>Evaluates a measure along lines of points that differ in their first coordinate only. One thread uses it.</summary>
internal sealed class MeasureLine
{
    private readonly bool _isBox;
    private readonly double _scale;
    private readonly CoefficientLine[] _masks;
    private readonly CoefficientLine? _weight;

    /// <summary>The weight is divided by <paramref name="volume"/>. There is a multiple of 8 coordinates.</summary>
    public MeasureLine(Measure measure, double volume, double[] firstCoordinates, int dimension, Arena arena)
    {
        _isBox = measure.IsBox;
        _scale = 1 / volume;
        _masks = [.. measure.Masks.Select(mask => mask.OnLines(firstCoordinates, dimension, arena))];
        _weight = measure.Weight?.OnLines(firstCoordinates, dimension, arena);
        Roots = arena.Allocate<double>(firstCoordinates.Length);
        Roots.Span.Fill(1);
    }

    /// <summary>
    /// The square root of the weight at each point: 0 outside the region, and NaN where the weight is negative.
    /// </summary>
    public Buffer<double> Roots { get; }

    /// <summary>The weight as it was given, at a point of the latest line.</summary>
    public double WeightAt(int point) => _weight?.Values[point] ?? 1;

    public void Place(int axis, double coordinate)
    {
        _weight?.Place(axis, coordinate);
        foreach (CoefficientLine mask in _masks)
        {
            mask.Place(axis, coordinate);
        }
    }

    /// <summary>Returns whether any point of the line is in the region.</summary>
    [MethodImpl(Simd.Hot)]
    public unsafe bool Evaluate()
    {
        if (_isBox)
        {
            return true;
        }

        _weight?.Evaluate();
        foreach (CoefficientLine mask in _masks)
        {
            mask.Evaluate();
        }

        var constant = new Vector<double>(Math.Sqrt(_scale));
        Vector<long> any = Vector<long>.Zero;
        for (int point = 0; point < Roots.Length; point += Vector<double>.Count)
        {
            Vector<long> inside = Vector<long>.AllBitsSet;
            foreach (CoefficientLine mask in _masks)
            {
                inside &= Vector.GreaterThan(Vector.Load(mask.Values.Pointer + point), Vector<double>.Zero);
            }

            Vector<double> root = _weight is null ? constant : Vector.SquareRoot(Vector.Load(_weight.Values.Pointer + point) * _scale);
            Vector.ConditionalSelect(inside, root, Vector<double>.Zero).Store(Roots.Pointer + point);
            any |= inside;
        }

        return any != Vector<long>.Zero;
    }
}
