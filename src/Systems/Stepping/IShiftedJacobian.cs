namespace FemCoarse.Systems.Stepping;

/// <summary>
/// The linear algebra of a stiff method: solves with shift·I - J, where J is the field's Jacobian. The caller supplies
/// it, and so chooses the scaling and a dense or a sparse factorisation.
/// </summary>
internal interface IShiftedJacobian
{
    /// <summary>Evaluates J at a state.</summary>
    void Linearise(ReadOnlySpan<double> state);

    /// <summary>Factors shift·I - J. Returning false refuses the step, and a shorter one is tried.</summary>
    bool TryFactor(double shift);

    /// <summary>Overwrites a right-hand side with the solution.</summary>
    void Solve(Span<double> vector);
}
