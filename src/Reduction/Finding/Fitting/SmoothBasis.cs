using System.Numerics;
using System.Runtime.CompilerServices;
using FemCoarse.Assembly.Scattered;
using FemCoarse.Mesh;

namespace FemCoarse.Reduction.Finding.Fitting;

/// <summary>
/// The smoothest functions on a box, few enough for dense algebra in any dimension: products of Chebyshev polynomials, or
/// of sines and cosines on a periodic axis, by total degree. The constant is left out.
/// </summary>
internal sealed class SmoothBasis
{
    /// <summary>In one or two variables, higher degrees would only spoil the conditioning.</summary>
    private const int HighestDegree = 16;

    private const int TaskPoints = 2048;

    private readonly Axis[] _axes;

    /// <summary>Each function is an earlier one, or 1 for -1, times one factor of one axis.</summary>
    private readonly (int Earlier, int Axis, int Factor)[] _terms;

    private readonly int _factors;

    /// <param name="box">Beyond it, the functions keep their values on its faces.</param>
    /// <param name="most">The number of functions that may not be passed.</param>
    public SmoothBasis(Grid box, int most)
    {
        _axes = [.. box.Axes];
        int degree = 1;
        while (degree < HighestDegree && Terms(degree + 1).Count <= most)
        {
            degree++;
        }

        _terms = [.. Terms(degree)];
        _factors = degree + 2;
    }

    public int Count => _terms.Length;

    /// <summary>An array for each function, with its value at every state.</summary>
    public double[][] Columns(ScatteredPoints points, ThreadTeam team)
    {
        double[][] columns = SmallMatrix.Zeros(Count, points.Count);
        ForStates(points, team, [MethodImpl(Simd.Hot)] (point, values) =>
        {
            for (int term = 0; term < values.Length; term++)
            {
                columns[term][point] = values[term];
            }
        });
        return columns;
    }

    /// <summary>A combination of the functions at every state.</summary>
    public Complex[] Combine(Complex[] weights, ScatteredPoints points, ThreadTeam team)
    {
        double[] real = Array.ConvertAll(weights, weight => weight.Real);
        double[] imaginary = Array.ConvertAll(weights, weight => weight.Imaginary);
        var sums = new Complex[points.Count];
        ForStates(points, team, (point, values) => sums[point] = new(Vectors.Dot(real, values), Vectors.Dot(imaginary, values)));
        return sums;
    }

    private List<(int Earlier, int Axis, int Factor)> Terms(int degree)
    {
        List<(int, int, int)> terms = [];
        Extend(earlier: -1, firstAxis: 0, degree);
        return terms;

        void Extend(int earlier, int firstAxis, int left)
        {
            for (int axis = firstAxis; axis < _axes.Length; axis++)
            {
                // A cosine and its sine count as one degree each, and come together.
                int last = _axes[axis].Periodic ? (left + 1) / 2 * 2 : left;
                for (int factor = 1; factor <= last; factor++)
                {
                    terms.Add((earlier, axis, factor));
                    Extend(terms.Count - 1, axis + 1, left - (_axes[axis].Periodic ? ((factor - 1) | 1) : factor));
                }
            }
        }
    }

    private void ForStates(ScatteredPoints points, ThreadTeam team, Action<int, double[]> use) =>
        team.For((points.Count + TaskPoints - 1) / TaskPoints, (task, _) =>
        {
            double[] factors = new double[_axes.Length * _factors];
            double[] values = new double[Count];
            for (int point = task * TaskPoints; point < Math.Min(points.Count, (task + 1) * TaskPoints); point++)
            {
                Evaluate(points.State(point), factors, values);
                use(point, values);
            }
        });

    [MethodImpl(Simd.Hot)]
    private void Evaluate(ReadOnlySpan<double> state, double[] factors, double[] values)
    {
        for (int axis = 0; axis < _axes.Length; axis++)
        {
            double part = (state[axis] - _axes[axis].Min) / _axes[axis].Length;
            Span<double> own = factors.AsSpan(axis * _factors, _factors);
            own[0] = 1;
            own[1] = Math.Clamp((2 * part) - 1, -1, 1);
            for (int factor = 2; factor < own.Length; factor++)
            {
                if (!_axes[axis].Periodic)
                {
                    own[factor] = (2 * own[1] * own[factor - 1]) - own[factor - 2];
                }
                else if (factor % 2 == 0)
                {
                    (own[factor], own[factor - 1]) = double.SinCosPi(factor * part);
                }
            }
        }

        for (int term = 0; term < values.Length; term++)
        {
            (int earlier, int axis, int factor) = _terms[term];
            values[term] = (earlier < 0 ? 1 : values[earlier]) * factors[(axis * _factors) + factor];
        }
    }
}
