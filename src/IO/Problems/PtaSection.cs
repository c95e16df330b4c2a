using FemCoarse.Reduction.Averaging;
using FemCoarse.Systems.Expressions;

namespace FemCoarse.IO.Problems;

/// <summary>Reads [pta].</summary>
internal static class PtaSection
{
    public static PtaOptions Read(ProblemDocument document)
    {
        Section pta = document["pta"];
        NameScope scope = document.Scope;
        var reader = new OptionsReader<PtaOptions>(new(), options => options.Validated());
        reader.Apply(
            pta.Find("procedure"),
            (options, value) => options with { Procedure = value.AsChoice<Procedure>() });
        reader.Apply(pta.Find("tolerance"), (options, value) => options with { Tolerance = value.AsNumber(scope) });
        reader.Apply(
            pta.Find("absolute_tolerance"),
            (options, value) => options with { AbsoluteTolerance = value.AsNumber(scope) });
        reader.Apply(pta.Find("start"), (options, value) => options with { Start = value.AsChoice<StartRule>() });
        reader.Apply(pta.Find("lanes"), (options, value) => options with { Lanes = value.AsCount(scope) });
        reader.Apply(pta.Find("max_steps"), (options, value) => options with { MaxSteps = value.AsCount(scope) });
        return reader.Options;
    }
}
