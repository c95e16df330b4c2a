namespace FemCoarse.Mesh;

/// <summary>One direction of a grid: an interval cut into equal cells.</summary>
public sealed record Axis
{
    /// <summary>The error of a computed coordinate, as a part of the larger bound.</summary>
    private const double RelativeRoundOff = 4e-15;

    /// <summary>A cell spans at least this many rounding errors, so that positions within it keep three digits.</summary>
    private const double FewestRoundOffsInCell = 1e3;

    /// <summary>
    /// A point this part of the length beyond an end is on it. Numbers that were printed and read back miss by so much.
    /// </summary>
    private const double EndSlack = 1e-12;

    /// <summary>Cuts [<paramref name="min"/>, <paramref name="max"/>] into <paramref name="cells"/> cells.</summary>
    /// <exception cref="InvalidInputException">The interval is empty, reversed or not finite, or there is no cell.</exception>
    public Axis(double min, double max, int cells, bool periodic = false)
    {
        Min = min;
        Max = max;
        Cells = cells;
        Periodic = periodic;
        if (RangeFault() is { } fault)
        {
            throw new InvalidInputException($"The range {Range} is {fault}. Give a lower bound, then a larger upper one.");
        }

        if (cells < 1)
        {
            throw new InvalidInputException($"An axis needs at least 1 cell, not {cells}.");
        }

        if (CellWidth < FewestRoundOffsInCell * RoundOff)
        {
            throw new InvalidInputException(
                $"The range {Range} is too narrow, for its distance from 0, to cut into {cells} cells. Shift the variable.");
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

    internal double Length => Max - Min;

    internal double CellWidth => Length / Cells;

    internal string Range => $"[{Wording.Number(Min, 15)}, {Wording.Number(Max, 15)}]";

    private double RoundOff => RelativeRoundOff * Math.Max(Math.Abs(Min), Math.Abs(Max));

    /// <inheritdoc/>
    public override string ToString() => $"{Range} in {Cells} cells{(Periodic ? ", periodic" : "")}";

    /// <summary>The coordinate that lies <paramref name="position"/> cells from the lower bound; exact at both ends.</summary>
    internal double CoordinateAt(double position) => position == Cells ? Max : Min + (Length * position / Cells);

    /// <summary>
    /// Finds how many cells from the lower bound a coordinate lies. False if it is outside by more than round-off.
    /// </summary>
    internal bool TryLocate(double coordinate, out double position)
    {
        position = (coordinate - Min) / CellWidth;
        if (Periodic)
        {
            double turns = Math.Floor(position / Cells);
            position = Math.Clamp(position - (turns * Cells), 0, Cells);
            return double.IsFinite(position);
        }

        double slack = RoundOff + (EndSlack * Length);
        position = Math.Clamp(position, 0, Cells);
        return coordinate >= Min - slack && coordinate <= Max + slack;
    }

    private string? RangeFault() => this switch
    {
        _ when Min == Max => "empty",
        _ when Min > Max => "reversed",
        _ when !double.IsFinite(Length) => "not finite",
        _ => null,
    };
}
