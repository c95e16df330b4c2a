using FemCoarse.Systems;

namespace FemCoarse.Mesh;

/// <summary>
/// Finds the spline that agrees with a function at the Greville points, one for each B-spline. Its error is of order
/// degree + 1.
/// </summary>
internal static class Interpolation
{
    /// <summary>
    /// Collocation is diagonally dominant up to degree 3, and Gauss-Seidel reaches round-off in far fewer sweeps than
    /// this.
    /// </summary>
    private const int MostSweeps = 200;

    private const double RoundOff = 2e-16;
    private const int PointsInBatch = 1024;

    /// <exception cref="InvalidInputException">The function is not finite at one of the points.</exception>
    public static double[] OnBox(Coefficient function, TensorBasis basis) => Fit(function, basis, face: null);

    /// <summary>The coefficients of the layer of splines that is alive on a face.</summary>
    /// <exception cref="InvalidInputException">The face's value is not finite at one of the points.</exception>
    public static double[] OnFace(FixedFace face, TensorBasis basis) => Fit(face.Value, basis, face);

    /// <summary>Fits several fields at once. Null if the function gives null at one of the points.</summary>
    /// <param name="function">The value of each field at a point.</param>
    /// <param name="basis">The splines.</param>
    /// <param name="width">The numbers kept for a node, which begin with its coefficient of each field.</param>
    public static double[]? Interleaved(Func<double[], double[]?> function, TensorBasis basis, int width)
    {
        AxisPoints[] greville = Array.ConvertAll(basis.Axes, AxisPoints.Greville);
        double[] values = new double[basis.Size * width];
        for (int node = 0; node < basis.Size; node++)
        {
            if (function(PointOf(node, greville)) is not { } atNode)
            {
                return null;
            }

            atNode.CopyTo(values, node * width);
        }

        for (int axis = 0; axis < greville.Length; axis++)
        {
            SolveAlong(greville[axis].Evaluation(slope: false), width * (int)basis.Stride(axis), values);
        }

        return values;
    }

    private static double[] PointOf(int node, AxisPoints[] greville)
    {
        double[] point = new double[greville.Length];
        for (int axis = 0; axis < point.Length; axis++)
        {
            (node, int index) = Math.DivRem(node, greville[axis].Count);
            point[axis] = greville[axis].Coordinates[index];
        }

        return point;
    }

    private static double[] Fit(Coefficient function, TensorBasis basis, FixedFace? face)
    {
        AxisPoints[] greville = Array.ConvertAll(basis.Axes, AxisPoints.Greville);
        double[][] lattice = Array.ConvertAll(greville, points => points.Coordinates);
        if (face is not null)
        {
            lattice[face.Axis] = [lattice[face.Axis][face.Layer(basis)]];
        }

        double[] values = Sample(function, lattice);
        int stride = 1;
        for (int axis = 0; axis < lattice.Length; axis++)
        {
            if (axis != face?.Axis)
            {
                SolveAlong(greville[axis].Evaluation(slope: false), stride, values);
            }

            stride *= lattice[axis].Length;
        }

        return values;
    }

    private static double[] Sample(Coefficient function, double[][] lattice)
    {
        int count = lattice.Aggregate(1, (points, axis) => checked(points * axis.Length));
        double[] values = new double[count];
        double[] points = new double[lattice.Length * PointsInBatch];
        double[] batch = new double[PointsInBatch];
        for (int first = 0; first < count; first += PointsInBatch)
        {
            for (int i = 0; i < PointsInBatch; i++)
            {
                int rest = Math.Min(first + i, count - 1);
                for (int axis = 0; axis < lattice.Length; axis++)
                {
                    (rest, int index) = Math.DivRem(rest, lattice[axis].Length);
                    points[(axis * PointsInBatch) + i] = lattice[axis][index];
                }
            }

            function.Evaluate(points, batch, PointsInBatch);
            if (Array.FindIndex(batch, value => !double.IsFinite(value)) is >= 0 and int bad)
            {
                double[] point = [.. lattice.Select((_, axis) => points[(axis * PointsInBatch) + bad])];
                throw function.NotFinite(0, batch[bad], point);
            }

            batch.AsSpan(0, Math.Min(PointsInBatch, count - first)).CopyTo(values.AsSpan(first));
        }

        return values;
    }

    /// <summary>Turns values into coefficients along one axis, whose neighbours are <paramref name="stride"/> apart.</summary>
    private static void SolveAlong(AxisMatrix collocation, int stride, double[] values)
    {
        int count = collocation.Rows;
        double[] wanted = new double[count];
        double[] solution = new double[count];
        double[] diagonal = collocation.Diagonal();
        for (int run = 0; run < values.Length / count; run++)
        {
            (int outer, int inner) = Math.DivRem(run, stride);
            int first = (outer * stride * count) + inner;
            for (int i = 0; i < count; i++)
            {
                wanted[i] = values[first + (i * stride)];
            }

            wanted.CopyTo(solution, 0);
            Relax(collocation, diagonal, wanted, solution);
            for (int i = 0; i < count; i++)
            {
                values[first + (i * stride)] = solution[i];
            }
        }
    }

    private static void Relax(AxisMatrix matrix, double[] diagonal, double[] wanted, double[] solution)
    {
        bool moving = true;
        for (int sweep = 0; sweep < MostSweeps && moving; sweep++)
        {
            moving = false;
            for (int row = 0; row < solution.Length; row++)
            {
                double residual = wanted[row];
                double size = 0;
                for (int entry = matrix.Starts[row]; entry < matrix.Starts[row + 1]; entry++)
                {
                    double term = matrix.Values[entry] * solution[matrix.Indices[entry]];
                    residual -= term;
                    size += Math.Abs(term);
                }

                if (Math.Abs(residual) > RoundOff * matrix.LongestRow * size)
                {
                    solution[row] += residual / diagonal[row];
                    moving = true;
                }
            }
        }
    }
}
