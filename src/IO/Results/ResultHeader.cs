using FemCoarse.Mesh;
using FemCoarse.Reduction.Pi;
using FemCoarse.Reduction.Pi.Selection;
using FemCoarse.Systems;
using PureHDF;

namespace FemCoarse.IO.Results;

/// <summary>
/// The small facts that several kinds of file share, as attributes and datasets. They keep to few types, because
/// PureHDF compiles code for each new one.
/// </summary>
internal static class ResultHeader
{
    public static string NameOf(PiSolver solver) => solver.ToString().ToLowerInvariant();

    public static string NameOf(Verdict verdict) => verdict switch
    {
        Verdict.Exact => "exact",
        Verdict.Approximate => "approximate",
        _ => "trivial",
    };

    public static H5Group Describe(SplineSpace space)
    {
        Axis[] axes = [.. space.Grid.Axes];
        return new H5Group
        {
            ["min"] = Array.ConvertAll(axes, axis => axis.Min),
            ["max"] = Array.ConvertAll(axes, axis => axis.Max),
            ["cells"] = Array.ConvertAll(axes, axis => axis.Cells),
            ["periodic"] = Array.ConvertAll(axes, axis => axis.Periodic ? 1 : 0),
            Attributes = { ["degree"] = space.Degree },
        };
    }

    public static void AddSystem(H5Group group, OdeSystem system)
    {
        group["variables"] = system.Variables.ToArray();
        AddUnlessEmpty(group, "equations", system.Equations?.ToArray() ?? []);
        AddUnlessEmpty(group, "parameter_names", system.Parameters.Keys.ToArray());
        AddUnlessEmpty(group, "parameter_values", system.Parameters.Values.ToArray());
        AddUnlessEmpty(group, "definition_names", system.Definitions.Keys.ToArray());
        AddUnlessEmpty(group, "definitions", system.Definitions.Values.ToArray());
    }

    public static void AddUnlessEmpty(H5Group group, string name, Array values)
    {
        if (values.Length > 0)
        {
            group[name] = values;
        }
    }
}
