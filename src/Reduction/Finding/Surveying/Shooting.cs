using System.Numerics;
using FemCoarse.Systems;
using MathNet.Numerics.LinearAlgebra;

namespace FemCoarse.Reduction.Finding.Surveying;

/// <summary>Closes an orbit that nearly repeats, by Newton's method on its start and its period.</summary>
internal sealed class Shooting(OdeSystem system, StateScales scales, CancellationToken cancellation)
{
    /// <summary>A multiplier this near 1 cannot be told from that of a family of closed orbits.</summary>
    private const double Neutral = 1e-6;

    /// <summary>An orbit whose ends are this near, in the scales, is closed to the accuracy of its steps.</summary>
    private const double Closed = 2e-11;

    /// <summary>Round-off may keep the ends so far apart. It is also how well a neutral orbit must close by itself.</summary>
    private const double NearlyClosed = 1e-6;

    /// <summary>A longer correction may lead to a cycle that the trajectory would never reach.</summary>
    private const double LongestCorrection = 0.05;

    /// <summary>So far above 1 can the repeated multipliers of a family of closed orbits come out.</summary>
    private const double NeutralSplit = 1e-3;

    private const int MostIterations = 8;

    /// <summary>The closed orbit, and whether it attracts. Null if there is none nearby, or if it repels.</summary>
    public (ShotOrbit Orbit, bool Attracts)? Close(double[] start, double period)
    {
        double lastGap = double.PositiveInfinity;
        for (int iteration = 0; iteration < MostIterations; iteration++)
        {
            if (ShotOrbit.Follow(system, start, period, scales, cancellation) is not { } orbit)
            {
                return null;
            }

            (Matrix<double> product, double logFactor) = ShotOrbit.Product(orbit.Propagators, start.Length);
            Matrix<double> monodromy = Math.Exp(logFactor) * product;
            double gap = scales.Distance(orbit.Curve[^1], start);
            double multiplier = LargestMultiplierAcross(orbit, monodromy);
            if (!(multiplier < 1 - Neutral))
            {
                return multiplier < 1 + NeutralSplit && gap < NearlyClosed ? (orbit, false) : null;
            }

            if (gap < Closed || (gap < NearlyClosed && gap > lastGap / 2))
            {
                return (orbit, true);
            }

            double[] correction = Correction(orbit, monodromy);
            if (!correction.All(change => Math.Abs(change) < LongestCorrection))
            {
                return null;
            }

            start = [.. start.Select((value, axis) => value + (correction[axis] * scales.Sizes[axis]))];
            period *= 1 + correction[^1];
            lastGap = gap;
        }

        return null;
    }

    /// <summary>That of the return map to the plane across the orbit at its start.</summary>
    private static double LargestMultiplierAcross(ShotOrbit orbit, Matrix<double> monodromy)
    {
        var along = CreateVector.Dense(orbit.ScaledVelocity(0)).Normalize(2);
        Matrix<double> across = Matrix<double>.Build.DenseIdentity(along.Count) - along.OuterProduct(along);
        return Eigenpairs.UpperValues(across * monodromy).Select(Complex.Abs).DefaultIfEmpty(double.NaN).Max();
    }

    /// <summary>The change of the start, across the orbit and in the scales, and then the period's relative change.</summary>
    private double[] Correction(ShotOrbit orbit, Matrix<double> monodromy)
    {
        int n = monodromy.RowCount;
        double[] first = orbit.ScaledVelocity(0);
        double[] last = orbit.ScaledVelocity(^1);
        Matrix<double> matrix = Matrix<double>.Build.Dense(n + 1, n + 1);
        matrix.SetSubMatrix(0, 0, monodromy - Matrix<double>.Build.DenseIdentity(n));
        double[] gap = new double[n + 1];
        for (int axis = 0; axis < n; axis++)
        {
            matrix[axis, n] = last[axis] * orbit.Curve.Duration;
            matrix[n, axis] = first[axis] * orbit.Curve.Duration;
            gap[axis] = scales.Difference(axis, orbit.Curve[0][axis], orbit.Curve[^1][axis]);
        }

        return [.. matrix.LU().Solve(CreateVector.Dense(gap))];
    }
}
