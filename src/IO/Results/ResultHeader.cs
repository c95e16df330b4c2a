using FemCoarse.IO.Hdf5;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Pi;
using FemCoarse.Reduction.Pi.Selection;
using FemCoarse.Systems;
using PureHDF;

namespace FemCoarse.IO.Results;

/// <summary>
/// The small facts of a result, as attributes and datasets. They keep to few types, because PureHDF compiles code for
/// each new one.
/// </summary>
internal static class ResultHeader
{
    public static H5File Describe(PiSolution solution, IReadOnlyList<NamedField> fields)
    {
        H5File file = Hdf5Format.Pi.NewFile();
        (file["problem"], file["solution"]) = (Describe(solution.Problem), Facts(solution));
        file["field_names"] = fields.Select(field => field.Name).ToArray();
        if (fields[^1].Selection is { } selection)
        {
            file["selection"] = Facts(selection);
        }

        return file;
    }

    public static string NameOf(PiSolver solver) => solver.ToString().ToLowerInvariant();

    public static string NameOf(Verdict verdict) => verdict switch { Verdict.Exact => "exact", Verdict.Approximate => "approximate", _ => "trivial" };

    private static H5Group Facts(PiSelection selection) => new()
    {
        ["mode_weights"] = selection.ModeWeights.ToArray(),
        Attributes =
        {
            ["particular_weight"] = selection.ParticularWeight,
            ["a"] = selection.A,
            ["verdict"] = NameOf(selection.Assessment.Verdict),
            ["closure_error"] = selection.Assessment.Closure.Error,
            ["horizon"] = selection.Test.Horizon,
        },
    };

    private static H5Group Describe(PiProblem problem)
    {
        Axis[] axes = [.. problem.Space.Grid.Axes];
        var group = new H5Group
        {
            ["min"] = Array.ConvertAll(axes, axis => axis.Min),
            ["max"] = Array.ConvertAll(axes, axis => axis.Max),
            ["cells"] = Array.ConvertAll(axes, axis => axis.Cells),
            ["periodic"] = Array.ConvertAll(axes, axis => axis.Periodic ? 1 : 0),
            Attributes = { ["degree"] = problem.Space.Degree, ["a"] = problem.A, ["b"] = problem.B },
        };
        AddSystem(group, problem.System);
        return group;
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

    private static H5Group Facts(PiSolution solution)
    {
        var group = new H5Group
        {
            Attributes =
            {
                ["converged"] = solution.Converged ? 1 : 0,
                ["nullity"] = solution.Nullity,
                ["cutoff"] = solution.Options.Cutoff,
                ["particular_residual"] = solution.ParticularResidual,
                ["error_estimate"] = solution.ErrorEstimate,
                ["iterations"] = solution.Iterations,
                ["solver"] = NameOf(solution.Solver),
            },
        };
        AddUnlessEmpty(group, "eigenvalues", solution.Eigenvalues.ToArray());
        AddUnlessEmpty(group, "mode_residuals", solution.ModeResiduals.ToArray());
        AddUnlessEmpty(group, "warnings", solution.Warnings.ToArray());
        return group;
    }

    public static void AddUnlessEmpty(H5Group group, string name, Array values)
    {
        if (values.Length > 0)
        {
            group[name] = values;
        }
    }
}
