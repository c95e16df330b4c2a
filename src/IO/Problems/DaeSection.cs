using FemCoarse.Reduction.Tikhonov;
using FemCoarse.Systems.Expressions;

namespace FemCoarse.IO.Problems;

/// <summary>Reads [dae].</summary>
internal static class DaeSection
{
    public static DaeOptions Read(ProblemDocument document)
    {
        Section dae = document["dae"];
        NameScope scope = document.Scope;
        var reader = new OptionsReader<DaeOptions>(new(), options => options.Validate());
        reader.Apply(dae.Find("start"), (options, value) => options with { Start = value.AsChoice<DaeStart>() });
        reader.Apply(dae.Find("at_fold"), (options, value) => options with { AtFold = value.AsChoice<AtFold>() });
        reader.Apply(dae.Find("tolerance"), (options, value) => options with { Tolerance = value.AsNumber(scope) });
        reader.Apply(
            dae.Find("max_jumps"),
            (options, value) => options with { MaxJumps = value.AsCount(scope, least: 0) });
        return reader.Options;
    }
}
