using System.Numerics;
using System.Runtime.CompilerServices;
using FemCoarse.Systems;

namespace FemCoarse.Assembly;

/// <summary>
/// Evaluates the v and c of some operators v·∇ + c, and a measure, along lines of points that differ in their first
/// coordinate only. Where the measure has no weight they are 0, whatever their coefficients give. One thread uses it.
/// </summary>
internal sealed class OperatorLine
{
    private readonly int _dimension;
    private readonly MeasureLine _measure;
    private readonly CoefficientLine[] _coefficients;
    private readonly Dictionary<DifferentialOperator, Buffer<double>> _rows = [];
    private readonly List<VaryingRow> _varying = [];

    /// <summary>The measure's weight is divided by <paramref name="volume"/>.</summary>
    public OperatorLine(
        DifferentialOperator[] operators, Measure measure, double volume, double[] firstCoordinates, int dimension, Arena arena)
    {
        double[] padded = Padded(firstCoordinates);
        _dimension = dimension;
        _measure = new(measure, volume, padded, dimension, arena);
        Stride = padded.Length;
        Dictionary<Coefficient, CoefficientLine> lines = [];
        foreach (Coefficient coefficient in operators.SelectMany(evaluated => evaluated.Coefficients).Distinct())
        {
            lines[coefficient] = coefficient.OnLines(padded, dimension, arena);
        }

        _coefficients = [.. lines.Values];
        foreach (DifferentialOperator evaluated in operators)
        {
            _rows[evaluated] = arena.Zeros<double>((dimension + 1L) * Stride);
            foreach (IGrouping<int, Monomial> terms in evaluated.Terms.GroupBy(term => term.Axis))
            {
                AddRow(Row(evaluated, terms.Key), [.. terms], lines);
            }
        }
    }

    /// <summary>The length of a row.</summary>
    public int Stride { get; }

    /// <inheritdoc cref="MeasureLine.Roots"/>
    public Buffer<double> Roots => _measure.Roots;

    /// <summary>Repeats the last coordinate up to a whole number of registers.</summary>
    public static double[] Padded(double[] coordinates)
    {
        double[] padded = new double[Simd.RoundUp(coordinates.Length)];
        Array.Fill(padded, coordinates[^1]);
        coordinates.CopyTo(padded, 0);
        return padded;
    }

    /// <summary>
    /// One component of v, or c for <see cref="Monomial.NoAxis"/>. An operator's rows follow one another, with c last.
    /// </summary>
    public Buffer<double> Row(DifferentialOperator evaluated, int axis) =>
        _rows[evaluated].Row(axis == Monomial.NoAxis ? _dimension : axis, Stride);

    /// <summary>Moves the line along an axis after the first.</summary>
    public void Place(int axis, double coordinate)
    {
        _measure.Place(axis, coordinate);
        foreach (CoefficientLine coefficient in _coefficients)
        {
            coefficient.Place(axis, coordinate);
        }
    }

    /// <summary>False, with the rows left as they were, if no point of the line is in the region.</summary>
    [MethodImpl(Simd.Hot)]
    public bool Evaluate()
    {
        if (!_measure.Evaluate())
        {
            return false;
        }

        foreach (CoefficientLine coefficient in _coefficients)
        {
            coefficient.Evaluate();
        }

        foreach (VaryingRow row in _varying)
        {
            Combine(row);
        }

        return true;
    }

    private void AddRow(Buffer<double> target, Monomial[] terms, Dictionary<Coefficient, CoefficientLine> lines)
    {
        if (Array.TrueForAll(terms, term => term.Factors.Length == 0))
        {
            target.Span.Fill(terms.Sum(term => term.Weight));
            return;
        }

        Buffer<double> Values(Component factor) => lines[factor.Source].Values.Row(factor.Index, Stride);
        _varying.Add(new(target, Array.ConvertAll(terms, term => new RowTerm(term.Weight, Array.ConvertAll(term.Factors, Values)))));
    }

    [MethodImpl(Simd.Hot)]
    private unsafe void Combine(VaryingRow row)
    {
        double* roots = Roots.Pointer;
        double* target = row.Target.Pointer;
        for (int point = 0; point < Stride; point += Vector<double>.Count)
        {
            Vector<double> sum = Vector<double>.Zero;
            foreach (RowTerm term in row.Terms)
            {
                var product = new Vector<double>(term.Weight);
                foreach (Buffer<double> factor in term.Factors)
                {
                    product *= Vector.Load(factor.Pointer + point);
                }

                sum += product;
            }

            Vector<long> outside = Vector.Equals(Vector.Load(roots + point), Vector<double>.Zero);
            Vector.ConditionalSelect(outside, Vector<double>.Zero, sum).Store(target + point);
        }
    }

    private readonly record struct RowTerm(double Weight, Buffer<double>[] Factors);

    private sealed record VaryingRow(Buffer<double> Target, RowTerm[] Terms);
}
