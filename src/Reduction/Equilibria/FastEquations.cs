using FemCoarse.Systems;

namespace FemCoarse.Reduction.Equilibria;

/// <summary>
/// The fast equations H of a system, linearised at one state at a time, with J = ∂H/∂f. A state may have further
/// entries after the variables. A vector has one entry for each fast variable. One thread uses it at a time.
/// </summary>
internal sealed class FastEquations
{
    private readonly Jacobian _jacobian;
    private readonly DenseLu _factors;
    private readonly double[] _slopes;
    private readonly double[] _trialRates;

    /// <param name="system">All the equations.</param>
    /// <param name="fast">The variables that are solved for.</param>
    /// <param name="slow">The others.</param>
    /// <param name="scales">One for each variable. The array is kept, so later changes to it take effect.</param>
    public FastEquations(OdeSystem system, int[] fast, int[] slow, double[] scales)
    {
        System = system;
        Fast = fast;
        Slow = slow;
        Scales = scales;
        Dimension = system.Dimension;
        Rates = new double[Dimension];
        Level = new double[fast.Length];
        _jacobian = system.DerivativesOf(fast);
        _factors = new(fast.Length);
        _slopes = new double[fast.Length * Dimension];
        _trialRates = new double[Dimension];
    }

    public OdeSystem System { get; }

    public int[] Fast { get; }

    public int[] Slow { get; }

    public int Dimension { get; }

    /// <summary>
    /// The unit in which each variable is measured, so that no tolerance depends on the problem's units.
    /// </summary>
    public double[] Scales { get; }

    /// <summary>The value that H has at a root.</summary>
    public double[] Level { get; set; }

    /// <summary>
    /// Whether a singular J is put down to quantities that the fast flow conserves. Roots then come in families, and
    /// Newton's method finds the one with the same values of those quantities.
    /// </summary>
    public bool MayConserve { get; init; }

    /// <summary>The rate of every variable, at the state linearised.</summary>
    public double[] Rates { get; }

    /// <summary>H less its level, at the state linearised.</summary>
    public double[] Defect { get; private set; } = [];

    /// <summary>The sign of the determinant of the matrix last factored.</summary>
    public int Sign => _factors.Sign;

    /// <summary>Whether the matrix last factored is singular, to within the error of its entries.</summary>
    public bool IsSingular => !(_factors.LeastPivot > Noise);

    /// <inheritdoc cref="Jacobian.Noise"/>
    public double Noise => _jacobian.Noise;

    /// <summary>The derivative of a fast equation by any variable, at the state linearised.</summary>
    public double Slope(int row, int variable) => _slopes[(row * Dimension) + variable];

    /// <summary>H less its level at any state, which leaves the linearisation as it is.</summary>
    public double[] DefectAt(double[] state)
    {
        System.Evaluate(state.AsSpan(0, Dimension), _trialRates);
        double[] defect = new double[Fast.Length];
        for (int i = 0; i < defect.Length; i++)
        {
            defect[i] = _trialRates[Fast[i]] - Level[i];
        }

        return defect;
    }

    public void Linearise(double[] state)
    {
        Defect = DefectAt(state);
        _trialRates.CopyTo(Rates, 0);
        _jacobian.Evaluate(state.AsSpan(0, Dimension), Scales, _slopes);
    }

    /// <inheritdoc cref="Jacobian.IsAccurate"/>
    public bool HasAccurateSlopes(double[] state) => _jacobian.IsAccurate(state.AsSpan(0, Dimension), Scales);

    /// <summary>Linearises at a state, and factors -J.</summary>
    public void FactorAt(double[] state)
    {
        Linearise(state);
        Factor(shift: 0);
    }

    /// <summary>Factors shift - J, at the state linearised.</summary>
    public void Factor(double shift)
    {
        for (int i = 0; i < Fast.Length; i++)
        {
            WriteRow(i, _factors.Rows[i]);
            _factors.Rows[i][i] += shift * Scales[Fast[i]];
        }

        _factors.Factor();
    }

    /// <summary>Writes a row of -J, for unknowns in units of their scales.</summary>
    public void WriteRow(int row, double[] entries)
    {
        ReadOnlySpan<double> slopes = _slopes.AsSpan(row * Dimension, Dimension);
        for (int j = 0; j < Fast.Length; j++)
        {
            entries[j] = -slopes[Fast[j]] * Scales[Fast[j]];
        }
    }

    /// <summary>Applies the inverse of the matrix last factored. With -J, the defect gives Newton's step.</summary>
    public double[] Solve(ReadOnlySpan<double> vector)
    {
        double[] solution = vector.ToArray();
        _factors.Solve(solution);
        for (int i = 0; i < solution.Length; i++)
        {
            solution[i] *= Scales[Fast[i]];
        }

        return solution;
    }

    /// <summary>The rate at which the slow motion changes H: (∂H/∂I) L, for slow variables I with rates L.</summary>
    public double[] SlowForcing()
    {
        double[] forcing = new double[Fast.Length];
        foreach (int variable in Slow)
        {
            // A variable at rest forces nothing, even where its slope is infinite.
            if (Rates[variable] == 0)
            {
                continue;
            }

            for (int i = 0; i < forcing.Length; i++)
            {
                forcing[i] += Slope(i, variable) * Rates[variable];
            }
        }

        return forcing;
    }

    /// <summary>The rates of the fast variables along the branch, -J⁻¹ (∂H/∂I) L. It leaves J factored there.</summary>
    public double[] Velocity(double[] state)
    {
        FactorAt(state);
        return Solve(SlowForcing());
    }

    /// <summary>
    /// The furthest that the root moves when one slow variable moves by its scale. J must be factored.
    /// </summary>
    public double Sensitivity()
    {
        double furthest = 0;
        double[] change = new double[Fast.Length];
        foreach (int variable in Slow)
        {
            for (int i = 0; i < change.Length; i++)
            {
                change[i] = Slope(i, variable) * Scales[variable];
            }

            furthest = double.MaxNumber(furthest, Norm(Solve(change)));
        }

        return furthest;
    }

    /// <summary>
    /// The largest defect, as the part of their scales by which the variables must change to make up for it.
    /// </summary>
    public double Residual()
    {
        double largest = 0;
        for (int i = 0; i < Fast.Length; i++)
        {
            double terms = 0;
            for (int variable = 0; variable < Dimension; variable++)
            {
                double slope = Slope(i, variable);
                terms += double.IsFinite(slope) ? Math.Abs(slope) * Scales[variable] : 0;
            }

            largest = Math.Max(largest, Defect[i] == 0 ? 0 : Math.Abs(Defect[i]) / terms);
        }

        return largest;
    }

    /// <summary>The largest entry, in units of the scales.</summary>
    public double Norm(double[] vector)
    {
        double largest = 0;
        for (int i = 0; i < Fast.Length; i++)
        {
            largest = Math.Max(largest, Math.Abs(vector[i]) / Scales[Fast[i]]);
        }

        return largest;
    }

    /// <summary>The fast variables of one state, less those of another.</summary>
    public double[] Difference(double[] left, double[] right)
    {
        double[] difference = new double[Fast.Length];
        for (int i = 0; i < Fast.Length; i++)
        {
            difference[i] = left[Fast[i]] - right[Fast[i]];
        }

        return difference;
    }

    /// <summary>Between the fast variables of two states, in units of the scales.</summary>
    public double Distance(double[] left, double[] right) => Norm(Difference(left, right));

    /// <summary>A copy of a state, with a multiple of a vector added to its fast variables.</summary>
    public double[] Moved(double[] state, double weight, double[] vector)
    {
        double[] moved = [.. state];
        for (int i = 0; i < Fast.Length; i++)
        {
            moved[Fast[i]] += weight * vector[i];
        }

        return moved;
    }

    /// <summary>Raises each scale to the variable's magnitude in a state, if that is larger.</summary>
    public void WidenScales(double[] state)
    {
        for (int variable = 0; variable < Dimension; variable++)
        {
            Scales[variable] = Math.Max(Scales[variable], Math.Abs(state[variable]));
        }
    }
}
