using System.Numerics;
using FemCoarse.Assembly.Scattered;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Finding.Fitting;
using FemCoarse.Reduction.Finding.Surveying;
using FemCoarse.Solvers.Hermitian;

namespace FemCoarse.Reduction.Finding.Basins;

/// <summary>
/// Finds an amplitude that decays too fast to be traced, among the lowest modes of H·∇c = bc. Powers of slower amplitudes
/// nearly solve that too, so it takes the combination with the least residual that has the right gradient at the attractor.
/// </summary>
internal static class FastAmplitude
{
    private const int Modes = 4;

    /// <summary>The gradient may miss its direction by this part.</summary>
    private const double GradientMisfit = 0.02;

    /// <summary>Residuals below this part of the rate count alike.</summary>
    private const double ExactResidual = 1e-7;

    /// <summary>Null if no combination has that gradient.</summary>
    public static SparseField? Find(GaussCells cells, bool[] kept, PrincipalMode mode, StateScales scales, Search search)
    {
        using var forms = ScatteredForms.Assemble(cells.Space, cells.On(kept), search.Team, search.Options.MemoryLimit);
        RateMode[] lowest = RateModes.Lowest(forms, mode.Rate, new() { Count = Modes, Tolerance = 1e-4, MaxIterations = 12 });
        Complex[][] gradients = Array.ConvertAll(lowest, own => ScaledGradient(own.Field, mode.Anchor, scales));
        double floor = ExactResidual * mode.Rate.Magnitude;

        // Least Σ |α|² residual² with Σ α (w·gradient) = 1, by a Lagrange multiplier.
        Complex[] weights = [.. lowest.Select((own, k) =>
            Complex.Conjugate(ComplexVectors.Dot(mode.Gradient, gradients[k])) / Math.Pow(own.Residual + floor, 2))];
        Complex[] gradient = ComplexVectors.Combine(weights, gradients);
        double cosine = ComplexVectors.Dot(mode.Gradient, gradient).Magnitude
            / (ComplexVectors.Norm(mode.Gradient) * ComplexVectors.Norm(gradient));
        Complex[] coefficients = ComplexVectors.Combine(weights, Array.ConvertAll(lowest, own => own.Field.Coefficients()));
        bool hasGradient = 1 - (cosine * cosine) <= GradientMisfit * GradientMisfit;
        return hasGradient ? forms.Splines.Field(coefficients, isComplex: mode.Rate.Imaginary != 0) : null;
    }

    /// <summary>NaN where the field does not hold.</summary>
    public static Complex[] ScaledGradient(SparseField field, ReadOnlySpan<double> state, StateScales scales)
    {
        var gradient = new Complex[state.Length];
        bool holds = field.TryEvaluate(state, out _, gradient);
        return [.. gradient.Select((slope, axis) => holds ? slope * scales.Sizes[axis] : Complex.NaN)];
    }
}
