using FemCoarse.Systems;
using FemCoarse.Systems.Expressions;

namespace FemCoarse.Reduction;

/// <summary>
/// An observable Λ whose running time average, c(t) = (1/τ) ∫ Λ(f) from t to t + τ, is a coarse variable.
/// </summary>
public sealed class Average
{
    /// <summary>Averages an expression of the system's variables and parameters, such as <c>"x^2"</c>.</summary>
    public Average(string name, string expression)
        : this(new Definition(name, expression, $"average {name}"))
    {
        ArgumentNullException.ThrowIfNull(name);
        ArgumentNullException.ThrowIfNull(expression);
    }

    /// <summary>Averages a function given as C# code. It is called from several threads at once.</summary>
    public Average(string name, StateFunction observable)
    {
        ArgumentNullException.ThrowIfNull(name);
        ArgumentNullException.ThrowIfNull(observable);
        Name = name;
        Code = observable;
        Place = $"average {name}";
    }

    internal Average(Definition definition)
    {
        Name = definition.Name;
        Expression = definition.Text;
        Place = definition.Place;
    }

    /// <summary>The name of the average's column.</summary>
    public string Name { get; }

    /// <summary>The observable as it was written, or null for C# code.</summary>
    public string? Expression { get; }

    internal StateFunction? Code { get; }

    /// <summary>Where it was defined, for messages.</summary>
    internal string Place { get; }

    /// <summary>The name and what is averaged, such as <c>x2bar = mean of x^2</c>.</summary>
    public override string ToString() => $"{Name} = mean of {Expression ?? "C# code"}";
}
