using FemCoarse.Systems.Data;

namespace FemCoarse.IO.Data;

/// <summary>Where a file keeps a velocity on a grid.</summary>
/// <param name="Path">The file.</param>
/// <param name="Axes">The array or column of each axis.</param>
/// <param name="Velocity">One array, or an array or column for each component.</param>
/// <param name="Labels">What <paramref name="Order"/> calls each axis.</param>
/// <param name="Order">What each index of the velocity stands for, or null to tell that from its shape.</param>
internal sealed record GridRequest(string Path, string[] Axes, string[] Velocity, string[] Labels, string[]? Order)
{
    public const string ComponentLabel = "component";

    /// <summary>Where a message says that the order is given, if not as an argument.</summary>
    public string OrderPlace { get; init; } = "";

    public int Dimension => Axes.Length;

    /// <summary>Whether one array holds several components, and so has an index for them.</summary>
    public bool HasComponentIndex => Velocity.Length < Dimension;

    /// <exception cref="InvalidInputException">The lists do not fit each other.</exception>
    public void Validate()
    {
        if (Dimension is < 1 or > GridSamples.MaxDimension)
        {
            throw new InvalidInputException($"Data needs 1 to {GridSamples.MaxDimension} axes, not {Dimension}.");
        }

        if (Velocity.Length != 1 && Velocity.Length != Dimension)
        {
            throw new InvalidInputException(
                $"velocity has {Velocity.Length} names. Give one, or one for each of {string.Join(", ", Labels)}.");
        }

        if (Order is not null && !NamesEachIndexOnce(Order))
        {
            string component = HasComponentIndex ? $", and perhaps \"{ComponentLabel}\"" : "";
            throw new InvalidInputException(
                $"order must list each of {string.Join(", ", Labels)} once{component}, as the velocity is indexed.");
        }
    }

    /// <summary>The number of the axis that a label names, or else <see cref="IndexOrder.Component"/>.</summary>
    public int MeaningOf(string label) => Labels.Contains(label) ? Array.IndexOf(Labels, label) : IndexOrder.Component;

    /// <summary>An order as the list that asks for it, such as <c>["y", "x", "component"]</c>.</summary>
    public string Describe(IndexOrder order)
    {
        string LabelOf(int meaning) => meaning == IndexOrder.Component ? ComponentLabel : Labels[meaning];
        return $"[\"{string.Join("\", \"", order.Meanings.Select(LabelOf))}\"]";
    }

    /// <summary>Does work whose refusals do not name the file, and adds that.</summary>
    public T InFile<T>(Func<T> work)
    {
        try
        {
            return work();
        }
        catch (InvalidInputException refusal)
        {
            throw Error(refusal.Message);
        }
    }

    public InvalidInputException Error(string cause) => new($"{Path}: {cause}");

    private bool NamesEachIndexOnce(string[] order)
    {
        string[] wanted = HasComponentIndex && order.Length > Dimension ? [.. Labels, ComponentLabel] : Labels;
        return order.Length == wanted.Length && order.Intersect(wanted).Count() == wanted.Length;
    }
}
