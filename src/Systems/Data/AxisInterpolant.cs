using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace FemCoarse.Systems.Data;

/// <summary>A stretch of an axis after which a function repeats.</summary>
internal sealed record Period(double Min, double Max)
{
    public double Length => Max - Min;
}

/// <summary>
/// The B-splines that interpolate along one axis of data, whose points need not be evenly spaced. The knots are the
/// points, but for the second and the last but one of a cubic (the not-a-knot condition).
/// </summary>
internal sealed class AxisInterpolant
{
    public const int MostFunctions = 4;

    /// <summary>A point's effect on a cubic falls fourfold with each point, so after this many it is round-off.</summary>
    private const int CubicReach = 28;

    /// <summary>Data on a periodic axis may leave a gap at the seam of this many times its widest spacing.</summary>
    private const double WidestSeamGap = 1.01;

    /// <summary>
    /// Data that misses an end by this part of a spacing reaches it. Coordinates in single precision miss by so much.
    /// </summary>
    private const double EndSlack = 1e-3;

    /// <summary>So many buckets for each piece leave few with more than one knot.</summary>
    private const int BucketsPerPiece = 4;

    private readonly int _degree;
    private readonly Period? _period;
    private readonly double _lowest;
    private readonly double _highest;

    /// <summary>
    /// For each point that is interpolated, which one of the data it is. Data that wraps is repeated on both sides.
    /// </summary>
    private readonly int[] _sources;
    private readonly double[] _knots;

    /// <summary>The LU factors of the collocation matrix, by row and by distance from the diagonal.</summary>
    private readonly double[] _factors;

    /// <summary>The splines before this one serve only to carry the repeats' effect inwards, and are not kept.</summary>
    private readonly int _firstKept;

    /// <summary>For each piece between two knots, the Taylor coefficients of its splines about its start, by power.</summary>
    private readonly Vector256<double>[] _taylor;

    /// <summary>The first piece that reaches into each of some equal buckets, which spares a search.</summary>
    private readonly int[] _pieceOfBucket;
    private readonly double _bucketsPerLength;

    public AxisInterpolant(double[] points, SampleInterpolation interpolation, Period? period)
    {
        _period = period;
        bool wraps = period is not null && !Covers(points, period.Min, period.Max);
        (_sources, double[] sites) = wraps ? Repeated(points, period!) : ([.. Enumerable.Range(0, points.Length)], points);
        _degree = Math.Min(interpolation == SampleInterpolation.Cubic ? 3 : 1, sites.Length - 1);
        int skipped = (_degree + 1) / 2;
        double[] inner = sites.Length > _degree + 1 ? sites[skipped..^skipped] : [];
        _knots = [.. Enumerable.Repeat(sites[0], _degree + 1), .. inner, .. Enumerable.Repeat(sites[^1], _degree + 1)];
        _taylor = [.. Enumerable.Range(0, Pieces).SelectMany(TaylorCoefficients)];
        _bucketsPerLength = BucketsPerPiece * Pieces / (sites[^1] - sites[0]);
        _pieceOfBucket =
        [
            .. Enumerable.Range(0, (BucketsPerPiece * Pieces) + 1)
                .Select(bucket => FirstFunction(sites[0] + (bucket / _bucketsPerLength))),
        ];
        _factors = Factor(sites);
        _firstKept = wraps ? FirstFunction(period!.Min) : 0;
        Count = wraps ? FirstFunction(period!.Max) + Functions - _firstKept : sites.Length;

        // The stages of a time step may reach a little beyond the data.
        _lowest = sites[0] - (sites[1] - sites[0]);
        _highest = sites[^1] + (sites[^1] - sites[^2]);
    }

    /// <summary>The number of coefficients.</summary>
    public int Count { get; }

    /// <summary>The splines that are alive at a point.</summary>
    public int Functions => _degree + 1;

    /// <summary>The room that <see cref="Fit"/> needs.</summary>
    public int WorkLength => _sources.Length;

    private int Pieces => _knots.Length - (2 * Functions) + 1;

    private int BandWidth => (2 * _degree) + 1;

    public static bool Covers(double[] points, double min, double max) =>
        min >= points[0] - (EndSlack * (points[1] - points[0])) && max <= points[^1] + (EndSlack * (points[^1] - points[^2]));

    /// <summary>Whether the points, repeated with a period, leave no wider a gap at the seam than between themselves.</summary>
    public static bool Fills(double[] points, Period period)
    {
        double widest = points.Skip(1).Zip(points, (next, previous) => next - previous).Max();
        return period.Length - (points[^1] - points[0]) <= WidestSeamGap * widest;
    }

    /// <summary>
    /// Turns the values at the data's points into coefficients. In both spans, neighbours are a stride apart.
    /// </summary>
    [MethodImpl(Simd.Hot)]
    public void Fit(ReadOnlySpan<double> values, Span<double> coefficients, int stride, Span<double> work)
    {
        int count = _sources.Length;
        for (int row = 0; row < count; row++)
        {
            double sum = values[_sources[row] * stride];
            for (int column = Math.Max(0, row - _degree); column < row; column++)
            {
                sum -= _factors[Place(row, column)] * work[column];
            }

            work[row] = sum;
        }

        for (int row = count - 1; row >= 0; row--)
        {
            double sum = work[row];
            for (int column = row + 1; column <= Math.Min(count - 1, row + _degree); column++)
            {
                sum -= _factors[Place(row, column)] * work[column];
            }

            work[row] = sum / _factors[Place(row, row)];
        }

        for (int kept = 0; kept < Count; kept++)
        {
            coefficients[kept * stride] = work[_firstKept + kept];
        }
    }

    /// <summary>
    /// Gives the values of the splines that are alive at a coordinate, and returns the first. Beyond the data they are
    /// NaN.
    /// </summary>
    [MethodImpl(Simd.Inline)]
    public int Evaluate(double coordinate, out Vector256<double> weights)
    {
        if (_period is { } period && (coordinate < period.Min || coordinate > period.Max))
        {
            double wrapped = coordinate - (Math.Floor((coordinate - period.Min) / period.Length) * period.Length);
            coordinate = double.ClampNative(wrapped, period.Min, period.Max);
        }

        if (!(coordinate >= _lowest && coordinate <= _highest))
        {
            weights = Vector256.Create(double.NaN);
            return 0;
        }

        return Shapes(double.MinNative(double.MaxNative(coordinate, _knots[0]), _knots[^1]), out weights) - _firstKept;
    }

    [MethodImpl(Simd.Inline)]
    private int Shapes(double coordinate, out Vector256<double> weights)
    {
        double[] knots = _knots;
        int piece = _pieceOfBucket[(int)((coordinate - knots[0]) * _bucketsPerLength)];
        while (piece < Pieces - 1 && knots[piece + Functions] <= coordinate)
        {
            piece++;
        }

        double start = knots[piece + _degree];
        double part = (coordinate - start) / (knots[piece + Functions] - start);
        ReadOnlySpan<Vector256<double>> taylor = _taylor.AsSpan(piece * MostFunctions, MostFunctions);
        weights = taylor[0] + (part * (taylor[1] + (part * (taylor[2] + (part * taylor[3])))));
        return piece;
    }

    /// <summary>The points of one period, repeated until they reach well beyond both its ends.</summary>
    private static (int[] Sources, double[] Sites) Repeated(double[] points, Period period)
    {
        double end = points[0] + period.Length - (EndSlack * (points[1] - points[0]));
        int count = points.Count(point => point < end);
        long firstTurn = (long)Math.Floor((period.Min - points[0]) / period.Length);
        long first = (firstTurn * count) - CubicReach;
        int[] sources = new int[(2 * count) + (2 * CubicReach) + 1];
        double[] sites = new double[sources.Length];
        for (int site = 0; site < sites.Length; site++)
        {
            long turn = (long)Math.Floor((double)(first + site) / count);
            sources[site] = (int)(first + site - (turn * count));
            sites[site] = points[sources[site]] + (turn * period.Length);
        }

        int needed = Math.Min(sites.Length, Array.FindIndex(sites, site => site >= period.Max) + CubicReach);
        return (sources[..needed], sites[..needed]);
    }

    /// <summary>The Cox-de Boor recurrence, on polynomials in the part of a piece. A register holds the powers.</summary>
    private IEnumerable<Vector256<double>> TaylorCoefficients(int piece)
    {
        double start = _knots[piece + _degree];
        double width = _knots[piece + Functions] - start;
        var shapes = new Vector256<double>[MostFunctions];
        shapes[0] = Vector256.CreateScalar(1.0);
        for (int order = 1; order <= _degree; order++)
        {
            Vector256<double> carried = default;
            for (int a = 0; a < order; a++)
            {
                double right = _knots[piece + Functions + a];
                double left = _knots[piece + Functions + a - order];
                Vector256<double> share = shapes[a] / (right - left);
                Vector256<double> raised = width * Vector256.Create(0, share[0], share[1], share[2]);
                shapes[a] = carried + ((right - start) * share) - raised;
                carried = ((start - left) * share) + raised;
            }

            shapes[order] = carried;
        }

        return Enumerable.Range(0, MostFunctions)
            .Select(power => Vector256.Create(shapes[0][power], shapes[1][power], shapes[2][power], shapes[3][power]));
    }

    [MethodImpl(Simd.Inline)]
    private int Place(int row, int column) => (row * BandWidth) + column - row + _degree;

    [MethodImpl(Simd.Inline)]
    private int FirstFunction(double coordinate)
    {
        int low = 0;
        int high = _knots.Length - (2 * Functions);
        while (low < high)
        {
            int middle = (low + high + 1) / 2;
            if (_knots[middle + _degree] <= coordinate)
            {
                low = middle;
            }
            else
            {
                high = middle - 1;
            }
        }

        return low;
    }

    /// <summary>A collocation matrix of B-splines is totally positive, so it needs no pivoting.</summary>
    private double[] Factor(double[] sites)
    {
        double[] band = new double[sites.Length * BandWidth];
        for (int row = 0; row < sites.Length; row++)
        {
            int first = Shapes(sites[row], out Vector256<double> weights);
            for (int a = 0; a < Functions; a++)
            {
                band[Place(row, first + a)] = weights[a];
            }

            for (int pivot = Math.Max(0, row - _degree); pivot < row; pivot++)
            {
                double multiplier = band[Place(row, pivot)] / band[Place(pivot, pivot)];
                band[Place(row, pivot)] = multiplier;
                for (int column = pivot + 1; column <= Math.Min(sites.Length - 1, pivot + _degree); column++)
                {
                    band[Place(row, column)] -= multiplier * band[Place(pivot, column)];
                }
            }
        }

        return band;
    }
}
