namespace FemCoarse.Mesh;

/// <summary>One direction of a grid: an interval cut into equal cells.</summary>
public sealed record Axis
{
    /// <summary>Cuts [<paramref name="min"/>, <paramref name="max"/>] into <paramref name="cells"/> cells.</summary>
    /// <exception cref="InvalidInputException">The interval is empty, reversed or not finite, or there is no cell.</exception>
    public Axis(double min, double max, int cells, bool periodic = false)
    {
        string range = $"[{Wording.Number(min, 15)}, {Wording.Number(max, 15)}]";
        if (!(min < max) || !double.IsFinite(max - min))
        {
            throw new InvalidInputException($"The range {range} is {(min == max ? "empty" : min > max ? "reversed" : "not finite")}. Give a lower bound, then a larger upper one.");
        }

        if (cells < 1)
        {
            throw new InvalidInputException($"An axis needs at least 1 cell, not {cells}.");
        }

        (Min, Max, Cells, Periodic) = (min, max, cells, periodic);
        if (CellWidth < 1e3 * RoundOff)
        {
            throw new InvalidInputException($"The range {range} is too narrow, for its distance from 0, to cut into {cells} cells. Shift the variable.");
        }
    }

    /// <summary>The lower bound.</summary>
    public double Min { get; }

    /// <summary>The upper bound.</summary>
    public double Max { get; }

    /// <summary>The number of cells.</summary>
    public int Cells { get; }

    /// <summary>Whether the two ends are one point. Every finite coordinate then lies on the axis.</summary>
    public bool Periodic { get; }

    internal double CellWidth => (Max - Min) / Cells;

    private double RoundOff => 4e-15 * Math.Max(Math.Abs(Min), Math.Abs(Max));

    /// <summary>The coordinate that lies <paramref name="position"/> cells from the lower bound; exact at both ends.</summary>
    internal double CoordinateAt(double position) => position == Cells ? Max : Min + ((Max - Min) * position / Cells);

    /// <summary>Finds how many cells from the lower bound a coordinate lies. False if it is outside by more than round-off.</summary>
    internal bool TryLocate(double coordinate, out double position)
    {
        position = (coordinate - Min) / CellWidth;
        if (Periodic)
        {
            position = Math.Clamp(position - (Math.Floor(position / Cells) * Cells), 0, Cells);
            return double.IsFinite(position);
        }

        double slack = RoundOff + (1e-12 * (Max - Min));
        position = Math.Clamp(position, 0, Cells);
        return coordinate >= Min - slack && coordinate <= Max + slack;
    }
}
