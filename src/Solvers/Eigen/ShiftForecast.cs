namespace FemCoarse.Solvers.Eigen;

/// <summary>
/// Chooses each level's shift: a small part of the highest wanted eigenvalue, as the coarser levels foretell it,
/// but safely above round-off.
/// </summary>
internal sealed class ShiftForecast
{
    /// <summary>On the coarsest level nothing is known, and the shift is this part of a rough vector's μ.</summary>
    private const double FirstGuess = 1e-5;

    private const double PartOfHighest = 0.05;

    /// <summary>
    /// What is left of an eigenvalue after one refinement, until that has been seen, and the least that is believed.
    /// </summary>
    private const double UsualFall = 0.3;
    private const double SteepestFall = 0.01;

    /// <summary>A few times the round-off of K on a mode.</summary>
    private const double LeastPartOfMagnitude = 2e-14;

    /// <summary>Each level's highest wanted eigenvalue, or 0 if all were null.</summary>
    private readonly List<double> _highest = [];
    private double _relativeMagnitude;
    private double _shift;

    public double Next(Pencil pencil)
    {
        double fall = _highest is [.., > 0 and double before, > 0 and double last] ? Math.Clamp(last / before, SteepestFall, 1) : UsualFall;
        double foretold = _highest switch
        {
            [] => FirstGuess * pencil.TypicalEigenvalue,
            [.., > 0 and double highest] => PartOfHighest * fall * highest,

            // All modes were null. A smaller shift would only magnify the rest of the null space.
            _ => _shift,
        };
        _shift = Math.Max(foretold, LeastPartOfMagnitude * _relativeMagnitude * pencil.TypicalEigenvalue);
        return _shift;
    }

    public void Record(BlockIteration finished, Pencil pencil)
    {
        _highest.Add(finished.Highest ?? 0);
        _relativeMagnitude = finished.Magnitude / pencil.TypicalEigenvalue;
    }
}
