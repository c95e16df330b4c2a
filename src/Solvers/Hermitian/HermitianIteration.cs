using System.Numerics;
using static FemCoarse.Solvers.Hermitian.ComplexVectors;

namespace FemCoarse.Solvers.Hermitian;

/// <summary>A vector x with its products by the two matrices of a Hermitian pencil.</summary>
internal sealed record PencilVector(Complex[] Vector, Complex[] Form, Complex[] Mass)
{
    public double SquaredNorm => Dot(Vector, Mass).Real;

    /// <summary>The Rayleigh quotient.</summary>
    public double Quotient => Dot(Vector, Form).Real / SquaredNorm;
}

/// <summary>
/// The lowest modes of a Hermitian pencil by locally optimal preconditioned conjugate gradients (Knyazev, 2001), a step
/// at a time, so that the caller decides when to stop. The mass matrix may be singular. Real input stays real.
/// </summary>
internal sealed class HermitianIteration
{
    /// <summary>A direction of which less than this part is new is round-off.</summary>
    private const double LeastNewPart = 1e-10;

    private readonly Func<Complex[], PencilVector> _multiply;
    private readonly Action<Complex[][]> _precondition;
    private readonly PencilVector? _excluded;
    private readonly int _width;

    /// <summary>The modes and then the last steps, all orthonormal in the mass matrix.</summary>
    private List<PencilVector> _basis = [];

    /// <param name="multiply">Multiplies a vector by both matrices.</param>
    /// <param name="precondition">Overwrites residuals with corrections.</param>
    /// <param name="starts">One for each mode. They are overwritten, and any that depend on the others are dropped.</param>
    /// <param name="excluded">A vector that the modes must be orthogonal to, or null.</param>
    public HermitianIteration(
        Func<Complex[], PencilVector> multiply, Action<Complex[][]> precondition, Complex[][] starts, Complex[]? excluded)
    {
        _multiply = multiply;
        _precondition = precondition;
        _excluded = excluded is null ? null : Normalised(multiply(excluded));
        foreach (Complex[] start in starts)
        {
            Extend(start);
        }

        _width = _basis.Count;
        RayleighRitz();
    }

    /// <summary>The lowest first, each of norm 1.</summary>
    public IReadOnlyList<PencilVector> Modes => _basis[.._width];

    /// <summary>
    /// Takes a step, and returns the norm of each mode's correction. That estimates the mode's error before the step, if
    /// the preconditioner is nearly the inverse.
    /// </summary>
    public double[] Step()
    {
        Complex[][] corrections = [.. Modes.Select(Residual)];
        _precondition(corrections);
        double[] norms = Array.ConvertAll(corrections, Extend);
        RayleighRitz();
        return norms;
    }

    private static PencilVector Normalised(PencilVector vector)
    {
        double factor = 1 / Math.Sqrt(vector.SquaredNorm);
        Scale(factor, vector.Vector);
        Scale(factor, vector.Form);
        Scale(factor, vector.Mass);
        return vector;
    }

    /// <summary>Appends what is new in a vector of weights, as a unit vector, if anything is.</summary>
    private static void AddOrthonormal(List<Complex[]> units, Complex[] weights)
    {
        double before = Math.Sqrt(Dot(weights, weights).Real);
        foreach (Complex[] unit in units.Concat(units))
        {
            AddMultiple(-Dot(unit, weights), unit, weights);
        }

        double after = Math.Sqrt(Dot(weights, weights).Real);
        if (after > LeastNewPart * before)
        {
            Scale(1 / after, weights);
            units.Add(weights);
        }
    }

    private Complex[] Residual(PencilVector mode)
    {
        Complex[] residual = [.. mode.Form];
        AddMultiple(-mode.Quotient, mode.Mass, residual);
        if (_excluded is not null)
        {
            AddMultiple(-Dot(_excluded.Vector, residual), _excluded.Mass, residual);
        }

        return residual;
    }

    /// <summary>Adds a direction to the basis, and returns the norm of its part outside the modes.</summary>
    private double Extend(Complex[] direction)
    {
        double inModes = 0;
        double inSteps = 0;
        for (int pass = 0; pass < 2; pass++)
        {
            inModes += _excluded is null ? 0 : Remove(_excluded);
            inModes += _basis.Take(_width).Sum(Remove);
            inSteps += _basis.Skip(_width).Sum(Remove);
        }

        PencilVector added = _multiply(direction);
        double remaining = added.SquaredNorm;
        if (remaining > LeastNewPart * LeastNewPart * (inModes + inSteps) && double.IsNormal(remaining))
        {
            _basis.Add(Normalised(added));
        }

        return Math.Sqrt(inSteps + Math.Abs(remaining));

        double Remove(PencilVector unit)
        {
            Complex part = Dot(unit.Mass, direction);
            AddMultiple(-part, unit.Vector, direction);
            return (part.Real * part.Real) + (part.Imaginary * part.Imaginary);
        }
    }

    /// <summary>Replaces the basis by its best modes, and the steps that led to them.</summary>
    private void RayleighRitz()
    {
        Complex[][] projected = [.. _basis.Select(_ => new Complex[_basis.Count])];
        for (int row = 0; row < _basis.Count; row++)
        {
            for (int column = row; column < _basis.Count; column++)
            {
                projected[row][column] = Dot(_basis[row].Vector, _basis[column].Form);
                projected[column][row] = Complex.Conjugate(projected[row][column]);
            }
        }

        List<Complex[]> kept = [.. HermitianEigen.Decompose(projected).Take(_width).Select(pair => pair.Vector)];
        for (int mode = 0; mode < _width; mode++)
        {
            Complex[] step = [.. kept[mode]];
            step.AsSpan(0, _width).Clear();
            AddOrthonormal(kept, step);
        }

        Complex[][] vectors = [.. _basis.Select(member => member.Vector)];
        Complex[][] forms = [.. _basis.Select(member => member.Form)];
        Complex[][] masses = [.. _basis.Select(member => member.Mass)];
        _basis = kept.ConvertAll(
            weights => new PencilVector(Combine(weights, vectors), Combine(weights, forms), Combine(weights, masses)));
    }
}
