namespace FemCoarse.Solvers.Eigen;

/// <summary>What to find of a <see cref="Pencil"/>.</summary>
/// <param name="Modes">The number of lowest eigenpairs, the constant not counted if it is known.</param>
/// <param name="ConstantIsNull">Whether K annuls the constant. Everything found is then M-orthogonal to it.</param>
/// <param name="Particular">Whether to solve K x = f too.</param>
/// <param name="Cutoff">Modes at or below it count as null.</param>
/// <param name="Tolerance">The relative error allowed in each μ, and in 1 - 2fᵀx + xᵀKx.</param>
/// <param name="MaxIterations">On the finest basis.</param>
/// <param name="Seed">For the start vectors.</param>
internal sealed record SpectrumRequest(int Modes, bool ConstantIsNull, bool Particular, double Cutoff, double Tolerance, int MaxIterations, int Seed);

/// <summary>An eigenvalue with its M-normalised vector, or a particular solution with its value of 1 - 2fᵀx + xᵀKx.</summary>
/// <param name="Value">As the matrix gives it.</param>
/// <param name="RoundOff">A value below this cannot be told from zero.</param>
/// <param name="Magnitude">Σ K_ii x_i², the size of the terms that cancel in the value.</param>
/// <param name="Vector">The coefficients.</param>
internal sealed record SpectrumEntry(double Value, double RoundOff, double Magnitude, double[] Vector);

/// <summary>The answer to a <see cref="SpectrumRequest"/>.</summary>
/// <param name="Modes">Ascending.</param>
/// <param name="Particular">M-orthogonal to the null modes. Null if none was asked for, or if the load is zero.</param>
/// <param name="Error">The largest estimated relative error.</param>
/// <param name="Iterations">On the finest basis.</param>
internal sealed record Spectrum(SpectrumEntry[] Modes, SpectrumEntry? Particular, double Error, int Iterations);
