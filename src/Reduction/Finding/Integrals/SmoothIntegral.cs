using System.Numerics;
using System.Runtime.CompilerServices;
using FemCoarse.Assembly.Scattered;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Finding.Fitting;
using FemCoarse.Reduction.Sampling;
using FemCoarse.Systems;
using MathNet.Numerics.LinearAlgebra;

namespace FemCoarse.Reduction.Finding.Integrals;

/// <summary>
/// Guesses an integral among a few hundred smooth functions. Any function of an integral is one too, so it takes the one that
/// varies most, across the level sets of those already known, for its residual and its curvature. That one is unfolded.
/// </summary>
internal sealed class SmoothIntegral
{
    private const int Functions = 220;
    private const int Samples = 3000;

    /// <summary>The step of differences, in widths of the box.</summary>
    private const double Step = 1e-3;

    /// <summary>The weight of the squared curvature, against that of the squared derivative along the flow.</summary>
    private const double CurvatureWeight = 1e-5;

    /// <summary>A guess whose gradient leans along the flow by more than this angle is far from any integral.</summary>
    private const double LargestLean = 0.12;

    private const double Ridge = 1e-14;

    private readonly StateDomain _domain;
    private readonly ThreadTeam _team;
    private readonly SmoothBasis _basis;
    private readonly ScatteredPoints _points;

    /// <summary>For each axis and each function, its derivative at each point, in widths of the box.</summary>
    private readonly double[][][] _slopes;

    private readonly Matrix<double> _alongFlow;
    private readonly Matrix<double> _cost;

    public SmoothIntegral(OdeSystem system, StateDomain domain, Search search)
    {
        _domain = domain;
        _team = search.Team;
        _basis = new(domain.Grid, Functions);
        var inner = new Grid([.. domain.Grid.Axes.Select(a => new Axis(a.Min + (Step * a.Length), a.Max - (Step * a.Length), 1))]);
        _points = ScatteredPoints.Of(system, [.. domain.Draw(Samples, search.Random(RandomUse.Fit), inner).Coordinates], _team);
        int dimension = domain.Dimension;
        _slopes = [.. Enumerable.Range(0, dimension).Select(axis => Differences((_, k) => k == axis ? 1 : 0, [-1, 0, 1], 2 * Step))];
        double[] random = search.Random(RandomUse.Directions).Numbers(Samples * dimension);
        double[][] curvatures = Differences((point, k) => random[(point * dimension) + k], [1, -2, 1], Step * Step);
        double[][] leans = Along(Enumerable.Range(0, Samples).Select(DirectionOfFlow).ToArray());
        _alongFlow = Moments.Of(leans, leans, _team);
        Matrix<double> roughness = Moments.Of(curvatures, curvatures, _team) + Across([]);
        _cost = (_alongFlow + (CurvatureWeight * roughness)).WithRidge(Ridge);
    }

    /// <summary>
    /// The guess at some points, with the mean 0. Null if none comes near an integral that is independent of the known
    /// ones.
    /// </summary>
    public Complex[]? Next(IReadOnlyList<SparseField> known, ScatteredPoints points)
    {
        Matrix<double> across = Across(known);
        double[] weights = across.HighestModeAgainst(_cost);
        var vector = CreateVector.Dense(weights);
        double lean = Math.Sqrt(vector * _alongFlow * vector / (vector * across * vector));
        return lean <= LargestLean ? _basis.Combine(Array.ConvertAll(weights, weight => (Complex)weight), points, _team) : null;
    }

    /// <summary>The sine of the angle between a field's gradient and the span of those of others, at a typical point.</summary>
    public double Independence(SparseField field, IReadOnlyList<SparseField> known)
    {
        const int Points = 300;
        double[] all = new double[Points];
        double[] outside = new double[Points];
        for (int point = 0; point < Points; point++)
        {
            double[] gradient = GradientOf(field, point);
            all[point] = Vectors.Norm(gradient);
            outside[point] = Vectors.Norm([.. NewDirections(known, point).Select(direction => Vectors.Dot(direction, gradient))]);
        }

        return Statistics.Median(outside) / Statistics.Median(all);
    }

    private double[] DirectionOfFlow(int point)
    {
        double[] velocity = [.. _points.Velocity(point).ToArray().Select((rate, axis) => rate / _domain.Width(axis))];
        return _points.Weight(point) > 0 ? Vectors.Scaled(velocity, 1 / Vectors.NormOrOne(velocity)) : new double[velocity.Length];
    }

    /// <summary>It is 0 where the field does not hold.</summary>
    private double[] GradientOf(SparseField field, int point)
    {
        var gradient = new Complex[_domain.Dimension];
        bool holds = field.TryEvaluate(_points.State(point), out _, gradient);
        return [.. gradient.Select((slope, axis) => holds ? slope.Real * _domain.Width(axis) : 0)];
    }

    /// <summary>An orthonormal basis of the directions along the level sets of some fields.</summary>
    private List<double[]> NewDirections(IReadOnlyList<SparseField> known, int point)
    {
        const double LeastPart = 1e-12;
        List<double[]> normals = SmallMatrix.Orthonormalise(known.Select(field => GradientOf(field, point)), null, LeastPart);
        return SmallMatrix.Orthonormalise([.. normals, .. SmallMatrix.Identity(_domain.Dimension)], null, LeastPart)[normals.Count..];
    }

    /// <summary>The mean square of the gradient within the level sets of some fields.</summary>
    private Matrix<double> Across(IReadOnlyList<SparseField> known)
    {
        List<double[]>[] directions = [.. Enumerable.Range(0, Samples).Select(point => NewDirections(known, point))];
        return Enumerable.Range(0, _domain.Dimension - known.Count)
            .Select(k => Along(Array.ConvertAll(directions, own => own[k])))
            .Select(slopes => Moments.Of(slopes, slopes, _team))
            .Aggregate((sum, next) => sum + next);
    }

    /// <summary>For each function, its derivative at each point in that point's direction.</summary>
    private double[][] Along(double[][] directions)
    {
        double[][] slopes = SmallMatrix.Zeros(_basis.Count, Samples);
        _team.For(_basis.Count, [MethodImpl(Simd.Hot)] (function, _) =>
        {
            for (int point = 0; point < Samples; point++)
            {
                for (int axis = 0; axis < _slopes.Length; axis++)
                {
                    slopes[function][point] += directions[point][axis] * _slopes[axis][function][point];
                }
            }
        });
        return slopes;
    }

    /// <summary>A weighted sum of each function a step back, at each point, and a step on.</summary>
    private double[][] Differences(Func<int, int, double> direction, double[] weights, double divisor)
    {
        int dimension = _domain.Dimension;
        double[][] sums = SmallMatrix.Zeros(_basis.Count, Samples);
        foreach ((int place, double weight) in weights.Index().Where(term => term.Item != 0))
        {
            double[] moved = [.. _points.States.Select(
                (x, i) => x + ((place - 1) * Step * direction(i / dimension, i % dimension) * _domain.Width(i % dimension)))];
            foreach ((int function, double[] column) in _basis.Columns(_points with { States = moved }, _team).Index())
            {
                Vectors.AddMultiple(weight / divisor, column, sums[function]);
            }
        }

        return sums;
    }
}
