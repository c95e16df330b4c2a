using FemCoarse.IO.Hdf5;
using FemCoarse.IO.Results;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Finding;
using PureHDF;
using static FemCoarse.IO.Coarse.CoarseLayout;
using static FemCoarse.IO.Results.ResultHeader;

namespace FemCoarse.IO.Coarse;

/// <summary>Writes the HDF5 and XDMF files of coarse variables.</summary>
internal static class CoarseWriter
{
    public static void Write(FindResult result, Stream data, Stream description, string dataName, CancellationToken cancellation)
    {
        var view = new CoarseView(result, cancellation);
        H5File file = Hdf5Format.Coarse.NewFile();
        file[Variables] = result.Variables.ToArray();
        AddUnlessEmpty(file, ResultLayout.FieldNames, result.Found.Select(variable => variable.Name).ToArray());
        AddUnlessEmpty(file, "warnings", result.Warnings.ToArray());
        AddUnlessEmpty(file, "notes", result.Notes.ToArray());
        file.Attributes["converged"] = result.Converged ? 1 : 0;
        file[Found] = Describe(result.Found);
        file[CoarseLayout.Survey] = Describe(result.Survey);
        file[View] = view.Arrays();
        if (result.Survey.Box is { } box)
        {
            RegionPart.AddTo(file, result.Region, box);
        }

        if (result.System is { } system)
        {
            H5Group problem = [];
            AddSystem(problem, system);
            file["problem"] = problem;
        }

        if (result.Trajectories is { Count: > 0 } record)
        {
            file[Trajectories] = Describe(record);
        }

        cancellation.ThrowIfCancellationRequested();
        Hdf5Writer.Write(data, stream => Hdf5Writer.Begin(file, stream).Dispose());
        view.Describe(description, dataName);
    }

    private static H5Group Describe(IReadOnlyList<CoarseVariable> found)
    {
        H5Group group = [];
        for (int index = 0; index < found.Count; index++)
        {
            group[ResultLayout.FieldKey(index)] = Describe(found[index]);
        }

        return group;
    }

    private static H5Group Describe(CoarseVariable variable)
    {
        SparseField field = variable.Field;
        H5Group group = ResultHeader.Describe(field.Space);
        group["cell_numbers"] = field.Cells.ToArray();
        group["node_numbers"] = field.Nodes.ToArray();
        group["real"] = field.Real.ToArray();
        AddUnlessEmpty(group, "imaginary", field.Imaginary.ToArray());
        group["b"] = new[] { variable.B.Real, variable.B.Imaginary };
        group.Attributes["kind"] = NameOf(variable.Kind);
        group.Attributes["over"] = NameOf(variable.Over);
        group.Attributes["horizon"] = variable.Horizon;
        group.Attributes["forecast_error"] = variable.ForecastError;
        group.Attributes["verdict"] = CoarseLayout.NameOf(variable.Verdict);
        group.Attributes["validity"] = variable.Validity;
        if (variable.Formula is { } formula)
        {
            group.Attributes["formula"] = formula;
        }

        return group;
    }

    private static H5Group Describe(Survey survey)
    {
        var group = new H5Group
        {
            Attributes =
            {
                ["description"] = survey.Description,
                ["integrals"] = survey.Integrals,
                ["escaping_share"] = survey.EscapingShare,
            },
        };
        if (survey.Box is { } box)
        {
            group["box"] = ResultHeader.Describe(new SplineSpace(box));
        }

        for (int set = 0; set < survey.LimitSets.Count; set++)
        {
            group[SetKey(set)] = Describe(survey.LimitSets[set]);
        }

        return group;
    }

    private static H5Group Describe(LimitSet set)
    {
        var group = new H5Group
        {
            ["state"] = set.State.ToArray(),
            Attributes =
            {
                ["kind"] = NameOf(set.Kind),
                ["attracts"] = set.Attracts ? 1 : 0,
                ["period"] = set.Period ?? double.NaN,
                ["share"] = set.Share,
            },
        };
        AddUnlessEmpty(group, "rates", set.Rates.SelectMany(rate => new[] { rate.Real, rate.Imaginary }).ToArray());
        return group;
    }

    private static H5Group Describe(TrajectoryRecord record) => new()
    {
        ["times"] = record.Times.ToArray(),
        ["states"] = Hdf5Shape.Table(record.States.ToArray(), record.Dimension),
        ["runs"] = record.Runs.ToArray(),
    };

    private static string NameOf(Enum choice) => CoarseLayout.NameOf(choice);
}
