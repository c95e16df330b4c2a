using FemCoarse.IO.Hdf5;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Pi;
using FemCoarse.Reduction.Pi.Selection;
using PureHDF;

namespace FemCoarse.IO.Results;

/// <summary>What the file of a Π solve holds: its fields, their residuals H·∇Π - a - bΠ, and its facts.</summary>
internal static class PiContents
{
    /// <summary>Fields that are kept on disk have little memory to spare, so they are written in small slabs.</summary>
    private const int SlabLengthOnDisk = 1 << 17;

    private const int VersionWithoutRegion = 1;

    public static ResultContents Of(PiSolution solution, PiSelection? selection = null)
    {
        List<NamedField> fields = [];
        var equations = new (ReadOnlyMemory<double> Coefficients, double A)[solution.Modes.Count + 2];
        Add("particular", solution.Particular, solution.Problem.A);
        for (int mode = 0; mode < solution.Modes.Count; mode++)
        {
            Add($"mode_{mode}", solution.Modes[mode], a: 0);
        }

        if (selection is not null)
        {
            Add("pi", selection.Pi, selection.A);
        }

        var contents = new ResultContents
        {
            NewHeader = () => Header(solution, selection),
            Variables = solution.Problem.System.Variables,
            Fields = fields,
            Sample = Sample,
            HasResiduals = true,
            Region = solution.Problem.Measure,
        };
        return solution.Files is null ? contents : contents with { SlabLength = SlabLengthOnDisk };

        void Add(string name, SplineField field, double a)
        {
            equations[fields.Count] = (field.Coefficients, a);
            fields.Add(new NamedField(name, Key: name, field));
        }

        LatticeValues Sample(int first, int count, AxisPoints[] points, ThreadTeam team)
        {
            var chosen = new (ReadOnlyMemory<double> Coefficients, double A)[count];
            Array.Copy(equations, first, chosen, 0, count);
            var samples = FieldSamples.Take(solution.Problem, chosen, points, team);
            return new LatticeValues(samples.Values, samples.Residuals);
        }
    }

    private static H5File Header(PiSolution solution, PiSelection? selection)
    {
        PiProblem problem = solution.Problem;
        H5File file = Hdf5Format.Pi.NewFile(problem.Measure.IsBox ? VersionWithoutRegion : null);
        file["problem"] = Describe(problem);
        RegionPart.AddTo(file, problem.Measure, problem.Space.Grid);
        file["solution"] = Describe(solution);
        if (selection is not null)
        {
            file["selection"] = Describe(selection);
        }

        return file;
    }

    private static H5Group Describe(PiProblem problem)
    {
        H5Group group = ResultHeader.Describe(problem.Space);
        group.Attributes["a"] = problem.A;
        group.Attributes["b"] = problem.B;
        ResultHeader.AddSystem(group, problem.System);
        return group;
    }

    private static H5Group Describe(PiSolution solution)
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
                ["solver"] = ResultHeader.NameOf(solution.Solver),
            },
        };
        ResultHeader.AddUnlessEmpty(group, "eigenvalues", solution.Eigenvalues.ToArray());
        ResultHeader.AddUnlessEmpty(group, "mode_residuals", solution.ModeResiduals.ToArray());
        ResultHeader.AddUnlessEmpty(group, "warnings", solution.Warnings.ToArray());
        return group;
    }

    private static H5Group Describe(PiSelection selection) => new()
    {
        ["mode_weights"] = selection.ModeWeights.ToArray(),
        Attributes =
        {
            ["particular_weight"] = selection.ParticularWeight,
            ["a"] = selection.A,
            ["verdict"] = ResultHeader.NameOf(selection.Assessment.Verdict),
            ["closure_error"] = selection.Assessment.Closure.Error,
            ["horizon"] = selection.Test.Horizon,
        },
    };
}
