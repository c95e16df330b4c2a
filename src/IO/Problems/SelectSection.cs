using FemCoarse.Mesh;
using FemCoarse.Reduction.Pi.Selection;
using FemCoarse.Systems.Expressions;

namespace FemCoarse.IO.Problems;

/// <summary>Reads [select].</summary>
internal sealed class SelectSection(ProblemDocument document)
{
    private readonly Section _select = document["select"];
    private readonly NameScope _scope = document.Scope;

    public SelectionOptions Read()
    {
        var defaults = new SelectionOptions();
        return defaults with
        {
            Horizon = ReadPositive("horizon"),
            Target = ReadPositive("target"),
            Box = ReadBoxOfStarts(),
            Starts = ReadStarts(),
            Parity = _select.Find("parity")?.AsChoice<Parity>() ?? defaults.Parity,
            Samples = ReadSamples() ?? defaults.Samples,
        };
    }

    private double? ReadPositive(string key)
    {
        if (_select.Find(key) is not { } setting)
        {
            return null;
        }

        double value = setting.AsNumber(_scope);
        return value > 0 ? value : throw setting.Error($"the {key} must be positive, not {Wording.Number(value)}.");
    }

    private int? ReadSamples() =>
        _select.Find("samples")?.AsCount(_scope, SelectionOptions.FewestSamples, SelectionOptions.MostSamples);

    private Grid? ReadBoxOfStarts() => _select.Find("starts") is { Entries: not null } box
        ? document.ReadBox(box, (range, _) => range.AsRange(_scope))
        : null;

    private Starts ReadStarts()
    {
        if (_select.Find("starts") is not { } starts)
        {
            return Starts.Auto;
        }

        if (starts.Entries is not null)
        {
            return Starts.Box;
        }

        return starts.Text?.ToLowerInvariant() switch
        {
            "auto" => Starts.Auto,
            "attractor" => Starts.Attractor,
            "domain" => Starts.Box,
            _ => throw starts.Error(
                "starts must be \"attractor\", \"domain\", \"auto\" or, in a file, "
                + $"a box such as {{ {document.System.Variables[0]} = [-1, 1], ... }}."),
        };
    }
}
