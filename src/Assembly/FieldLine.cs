using FemCoarse.Systems;

namespace FemCoarse.Assembly;

/// <summary>Evaluates H along a line of points that differ in their first coordinate only. One thread uses it.</summary>
internal sealed class FieldLine
{
    private readonly OdeSystem _system;
    private readonly Buffer<double> _points;

    public FieldLine(OdeSystem system, double[] firstCoordinates, Arena arena)
    {
        _system = system;
        Stride = Simd.RoundUp(firstCoordinates.Length);
        _points = arena.Allocate<double>((long)system.Dimension * Stride);
        Rates = arena.Allocate<double>(_points.Length);
        Place(0, firstCoordinates[^1]);
        firstCoordinates.CopyTo(_points.Span);
    }

    /// <summary>The distance between the components of <see cref="Rates"/>.</summary>
    public int Stride { get; }

    public Buffer<double> Rates { get; }

    /// <summary>Refuses a field that is NaN or infinite at any point of a lattice.</summary>
    /// <exception cref="InvalidInputException">It names the equation and the point.</exception>
    public static void RequireFinite(OdeSystem system, double[][] lattice, ThreadTeam team)
    {
        using var arena = new Arena();
        FieldLine[] lines = team.PerWorker(() => new FieldLine(system, lattice[0], arena));
        int last = lattice.Length - 1;
        string?[] faults = new string?[last == 0 ? 1 : lattice[last].Length];
        team.For(faults.Length, (plane, worker) => faults[plane] = lines[worker].FindFault(lattice, last, plane, plane + 1));
        if (Array.Find(faults, fault => fault is not null) is { } first)
        {
            throw new InvalidInputException(first);
        }
    }

    public void Place(int axis, double coordinate) => _points.Row(axis, Stride).Span.Fill(coordinate);

    public void Evaluate() => _system.Rates.Evaluate(_points.Span, Rates.Span, Stride);

    private string? FindFault(double[][] lattice, int axis, int from, int to)
    {
        if (axis > 0)
        {
            string? fault = null;
            for (int i = from; i < to && fault is null; i++)
            {
                Place(axis, lattice[axis][i]);
                fault = FindFault(lattice, axis - 1, 0, lattice[axis - 1].Length);
            }

            return fault;
        }

        Evaluate();
        Span<double> rates = Rates.Span;
        for (int i = 0; i < rates.Length; i++)
        {
            if (!double.IsFinite(rates[i]))
            {
                return Describe(i / Stride, i % Stride);
            }
        }

        return null;
    }

    private string Describe(int equation, int point)
    {
        string text = _system.Equations is { } equations ? $" = {Wording.Quote(equations[equation])}" : "";
        string where = Wording.Point(_system.Variables, [.. _system.Variables.Select((_, axis) => _points[((long)axis * Stride) + point])]);
        string value = double.IsNaN(Rates[((long)equation * Stride) + point]) ? "not a number" : "infinite";
        return $"The equation {_system.Variables[equation]}'{text} is {value} at {where}. Choose a domain on which it is finite.";
    }
}
