using System.Numerics;
using System.Runtime.Intrinsics;

namespace FemCoarse.Assembly.Scattered;

/// <summary>The Hermitian matrix <c>Residual · Q(Rate) + Mass · M + Penalty · P</c> of <see cref="ScatteredForms"/>.</summary>
internal readonly record struct FormWeights(Complex Rate, double Residual, double Mass, double Penalty)
{
    public bool IsComplex => Rate.Imaginary != 0;

    /// <summary>What the entries of M, A, Aᵀ and K are multiplied by for the real part.</summary>
    public Vector256<double> RealPart
    {
        get
        {
            double squared = (Rate.Real * Rate.Real) + (Rate.Imaginary * Rate.Imaginary);
            return Vector256.Create((Residual * squared) + Mass, -Residual * Rate.Real, -Residual * Rate.Real, Residual);
        }
    }

    /// <summary>The same for the imaginary part.</summary>
    public Vector256<double> ImaginaryPart => Residual * Vector256.Create(0, Rate.Imaginary, -Rate.Imaginary, 0);
}
