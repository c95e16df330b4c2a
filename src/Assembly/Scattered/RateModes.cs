using System.Numerics;
using FemCoarse.Mesh;
using FemCoarse.Solvers;
using FemCoarse.Solvers.Hermitian;

namespace FemCoarse.Assembly.Scattered;

/// <summary>What <see cref="RateModes"/> looks for.</summary>
internal sealed record ModeOptions
{
    /// <summary>The number of modes.</summary>
    public int Count { get; init; } = 1;

    /// <summary>The weight of the squared second differences, as a part of the mean diagonal entry of Q(b).</summary>
    public double Penalty { get; init; } = 1e-10;

    /// <summary>Whether the modes must have the mean 0.</summary>
    public bool KeepConstantOut { get; init; }

    /// <summary>How often b is replaced by the best rate of the lowest mode.</summary>
    public int RateRounds { get; init; }

    /// <summary>Whether those rounds keep the real part of b at 0.</summary>
    public bool ImaginaryRate { get; init; }

    /// <summary>A guess at the lowest mode. Where it is not finite, it counts as 0.</summary>
    public Func<ReadOnlySpan<double>, Complex>? Seed { get; init; }

    /// <summary>The root-mean-square correction of a mode at which it has converged.</summary>
    public double Tolerance { get; init; } = 1e-7;

    /// <summary>The most steps for each rate.</summary>
    public int MaxIterations { get; init; } = 60;
}

/// <summary>An approximate solution of H·∇c = bc.</summary>
/// <param name="Field">The field c. The mean of |c|² is 1.</param>
/// <param name="Rate">The b that was solved for.</param>
/// <param name="BestRate">The b with the least residual for this field.</param>
/// <param name="Residual">The root of the mean of |H·∇c - bc|², recomputed at the points.</param>
/// <param name="Converged">Whether the iteration met its tolerance.</param>
internal sealed record RateMode(SparseField Field, Complex Rate, Complex BestRate, double Residual, bool Converged);

/// <summary>The lowest modes of Q(b) and a penalty against M, in double precision.</summary>
internal static class RateModes
{
    /// <summary>A spare mode speeds up the last wanted one.</summary>
    private const int Guards = 1;

    /// <summary>
    /// The factor is of Q + σM, with σ this part of the ratio of their traces: below any eigenvalue that round-off lets
    /// one tell from 0, so that the factor is nearly the inverse.
    /// </summary>
    private const double RelativeShift = 1e-13;

    /// <summary>
    /// The lowest first. A real b gives real fields, and stays real. There are fewer if the points allow no more.
    /// </summary>
    /// <exception cref="InvalidInputException">The factor would not fit in memory.</exception>
    public static RateMode[] Lowest(ScatteredForms forms, Complex b, ModeOptions options)
    {
        bool isComplex = b.Imaginary != 0;
        Complex[][] vectors = Loads(forms, options, isComplex);
        double massTrace = forms.Trace(new(0, Residual: 0, Mass: 1, Penalty: 0));
        for (int round = 0; ; round++)
        {
            double trace = forms.Trace(new(b, Residual: 1, Mass: 0, Penalty: 0));
            var weights = new FormWeights(b, Residual: 1, Mass: 0, options.Penalty * trace / forms.Unknowns);
            using var factor = new FormFactor<double>(forms, weights with { Mass = RelativeShift * trace / massTrace });
            factor.Solve(vectors);
            Complex[]? constant = options.KeepConstantOut ? [.. Enumerable.Repeat(Complex.One, forms.Unknowns)] : null;
            var iteration = new HermitianIteration(vector => forms.Multiply(weights, vector), factor.Solve, vectors, constant);
            bool[] converged = Converge(iteration, options);
            if (round == options.RateRounds || converged.Length == 0)
            {
                return [.. converged.Select((met, mode) => Describe(forms, iteration.Modes[mode].Vector, b, met))];
            }

            Complex best = forms.BestRate(iteration.Modes[0].Vector);
            b = new(options.ImaginaryRate ? 0 : best.Real, isComplex ? best.Imaginary : 0);
            vectors = [.. iteration.Modes.Select(mode => mode.Mass)];
        }
    }

    private static bool[] Converge(HermitianIteration iteration, ModeOptions options)
    {
        bool[] converged = new bool[Math.Min(options.Count, iteration.Modes.Count)];
        for (int step = 0; step < options.MaxIterations && converged.Contains(false); step++)
        {
            converged = [.. iteration.Step().Take(options.Count).Select(correction => correction <= options.Tolerance)];
        }

        return converged;
    }

    /// <summary>The right-hand sides whose solutions start the iteration: the seed's, and those of random fields.</summary>
    private static Complex[][] Loads(ScatteredForms forms, ModeOptions options, bool isComplex)
    {
        var loads = new Complex[options.Count + Guards][];
        for (int mode = 0; mode < loads.Length; mode++)
        {
            var noise = new Complex[forms.Unknowns];
            Noise.Fill(ComplexVectors.Parts(noise), mode + 1);
            loads[mode] = mode == 0 && options.Seed is { } seed ? Project(forms, seed) : forms.Multiply(default, noise).Mass;
        }

        return isComplex ? loads : [.. loads.Select(load => Array.ConvertAll(load, entry => (Complex)entry.Real))];
    }

    private static Complex[] Project(ScatteredForms forms, Func<ReadOnlySpan<double>, Complex> function)
    {
        ScatteredPoints points = forms.Values.Points.Points;
        return forms.Values.Moments([.. Enumerable.Range(0, points.Count).Select(point => function(points.State(point)))]);
    }

    private static RateMode Describe(ScatteredForms forms, Complex[] vector, Complex b, bool converged)
    {
        SparseField field = forms.Splines.Field(vector, isComplex: b.Imaginary != 0);
        return new(field, b, forms.BestRate(vector), forms.Values.Residual(vector, b), converged);
    }
}
