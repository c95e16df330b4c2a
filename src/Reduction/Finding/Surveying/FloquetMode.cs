using System.Numerics;
using System.Runtime.InteropServices;
using MathNet.Numerics.LinearAlgebra;

namespace FemCoarse.Reduction.Finding.Surveying;

/// <summary>
/// A Floquet exponent b of a cycle, with the periodic solution of the adjoint equation w' = (b - Jᵀ) w. A small offset
/// u from the cycle has the component w·u, which evolves as exp(bt).
/// </summary>
/// <param name="Exponent">b.</param>
/// <param name="Covector">
/// w in the scaled variables, as pairs of real and imaginary parts. Null if its size varies too much to be of use.
/// </param>
internal sealed record FloquetMode(Complex Exponent, HermiteCurve? Covector)
{
    /// <summary>The logarithm of the largest ratio of sizes along the cycle that a spline could follow.</summary>
    private const double WidestLogRange = 14;

    /// <summary>Unit left and right vectors whose product is smaller belong to a Jordan block.</summary>
    private const double LeastOverlap = 1e-7;

    /// <summary>
    /// The modes of an attracting cycle, slowest first. The first is along the cycle: b = 0, and w·H = 1.
    /// </summary>
    /// <remarks>
    /// Only the largest multiplier of a product is accurate. So each mode is projected out of every step's matrix once it
    /// is known, which makes the next one the largest, however small it is.
    /// </remarks>
    public static List<FloquetMode> Of(ShotOrbit orbit)
    {
        int dimension = orbit.Scales.Dimension;
        double[][] steps = [.. orbit.Propagators.Select(step => step.ToArray())];
        List<FloquetMode> modes = [];
        for (int found = 0; found < dimension;)
        {
            (Matrix<double> product, double logFactor) = ShotOrbit.Product(steps, dimension);
            Complex multiplier = Eigenpairs.UpperValues(product).DefaultIfEmpty().MaxBy(Complex.Abs);
            if (multiplier == 0)
            {
                break;
            }

            Complex[] right = Eigenpairs.Vectors(product, multiplier)[0];
            Complex[] left = Eigenpairs.Vectors(product.Transpose(), multiplier)
                .MaxBy(vector => Eigenpairs.Dot(vector, right).Magnitude)!;
            (Complex[][] lefts, double[] logSizes) = CarryBack(steps, left);
            Complex exponent = (Complex.Log(multiplier) + logFactor) / orbit.Curve.Duration;
            modes.Add(found == 0 ? AlongCycle(orbit, lefts) : AcrossCycle(orbit, exponent, lefts, logSizes));
            if (Eigenpairs.Dot(left, right).Magnitude < LeastOverlap && found > 0)
            {
                break;
            }

            int multiplicity = multiplier.Imaginary == 0 ? 1 : 2;
            ProjectOut(steps, right, lefts, multiplicity);
            found += multiplicity;
        }

        return modes;
    }

    /// <summary>w·u at a time within a piece of the cycle.</summary>
    public Complex Component(int piece, double time, ReadOnlySpan<double> offset)
    {
        Span<double> parts = stackalloc double[2 * offset.Length];
        Covector!.Interpolate(piece, time, parts);
        double real = 0;
        double imaginary = 0;
        for (int axis = 0; axis < offset.Length; axis++)
        {
            real += parts[2 * axis] * offset[axis];
            imaginary += parts[(2 * axis) + 1] * offset[axis];
        }

        return new(real, imaginary);
    }

    private static FloquetMode AlongCycle(ShotOrbit orbit, Complex[][] lefts)
    {
        Complex Factor(int sample) =>
            1 / Eigenpairs.Dot(lefts[sample], Array.ConvertAll(orbit.ScaledVelocity(sample), v => (Complex)v));
        return new(0, Tabulate(orbit, 0, lefts, Factor));
    }

    private static FloquetMode AcrossCycle(ShotOrbit orbit, Complex exponent, Complex[][] lefts, double[] logSizes)
    {
        // The multiplier fixes b only up to whole turns a period. The choice that keeps w from turning is the smoothest.
        double period = orbit.Curve.Duration;

        // The entries of angles turn with the cycle whatever the choice, so they have no say.
        Complex[][] deciding = Array.ConvertAll(lefts, left => left.Where((_, axis) => orbit.Scales.Periods[axis] == 0).ToArray());
        double turned = deciding.Zip(deciding.Skip(1), (from, to) => Eigenpairs.Dot(Conjugate(to), from).Phase).Sum();
        double turns = Math.Round((turned - (exponent.Imaginary * period)) / Math.Tau);
        bool isPair = lefts[^1].Any(entry => Math.Abs(entry.Imaginary) > Eigenpairs.Coincident);
        exponent += new Complex(0, isPair ? turns * Math.Tau / period : 0);
        if (exponent.Imaginary < 0)
        {
            exponent = Complex.Conjugate(exponent);
            lefts = Array.ConvertAll(lefts, Conjugate);
        }

        Complex[] logFactors = [.. logSizes.Select((log, sample) => log + (exponent * (orbit.Curve.Time(sample) - period)))];
        double largest = logFactors.Max(log => log.Real);
        bool isTame = largest - logFactors.Min(log => log.Real) < WidestLogRange;
        return new(exponent, isTame ? Tabulate(orbit, exponent, lefts, k => Complex.Exp(logFactors[k] - largest)) : null);
    }

    private static HermiteCurve Tabulate(ShotOrbit orbit, Complex exponent, Complex[][] lefts, Func<int, Complex> factor)
    {
        var curve = new HermiteCurve(2 * orbit.Scales.Dimension);
        for (int sample = 0; sample < lefts.Length; sample++)
        {
            Complex multiple = factor(sample);
            Complex[] value = Array.ConvertAll(lefts[sample], entry => multiple * entry);
            Complex[] pulled = Apply(orbit.JacobianAt(orbit.Curve[sample]), value, transposed: true);
            Complex[] slope = [.. value.Zip(pulled, (own, other) => (exponent * own) - other)];
            curve.Add(orbit.Curve.Time(sample), Parts(value), Parts(slope));
        }

        return curve;
    }

    /// <summary>A left eigenvector at every sample, as a unit vector and the logarithm of its size.</summary>
    private static (Complex[][] Lefts, double[] LogSizes) CarryBack(double[][] steps, Complex[] last)
    {
        var lefts = new Complex[steps.Length + 1][];
        double[] logSizes = new double[lefts.Length];
        lefts[^1] = last;
        for (int step = steps.Length - 1; step >= 0; step--)
        {
            lefts[step] = Apply(steps[step], lefts[step + 1], transposed: true);
            logSizes[step] = logSizes[step + 1] + Math.Log(Normalise(lefts[step]));
        }

        return (lefts, logSizes);
    }

    private static void ProjectOut(double[][] steps, Complex[] right, Complex[][] lefts, int multiplicity)
    {
        int n = right.Length;
        for (int step = 0; step < steps.Length; step++)
        {
            Complex[] next = Apply(steps[step], right, transposed: false);
            Complex weight = multiplicity / Eigenpairs.Dot(lefts[step], right);
            for (int entry = 0; entry < n * n; entry++)
            {
                steps[step][entry] -= (weight * next[entry / n] * lefts[step][entry % n]).Real;
            }

            Normalise(next);
            right = next;
        }
    }

    private static Complex[] Apply(ReadOnlySpan<double> matrix, Complex[] vector, bool transposed)
    {
        int n = vector.Length;
        var product = new Complex[n];
        for (int i = 0; i < n; i++)
        {
            for (int j = 0; j < n; j++)
            {
                product[i] += matrix[transposed ? (j * n) + i : (i * n) + j] * vector[j];
            }
        }

        return product;
    }

    /// <summary>Returns the length that the vector had.</summary>
    private static double Normalise(Complex[] vector)
    {
        double length = Math.Sqrt(Eigenpairs.Dot(vector, Conjugate(vector)).Real);
        for (int i = 0; i < vector.Length; i++)
        {
            vector[i] /= length;
        }

        return length;
    }

    private static Complex[] Conjugate(Complex[] vector) => Array.ConvertAll(vector, Complex.Conjugate);

    private static ReadOnlySpan<double> Parts(Complex[] vector) => MemoryMarshal.Cast<Complex, double>(vector);
}
