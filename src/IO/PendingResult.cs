using FemCoarse.IO.Results;
using FemCoarse.Reduction.Pi;
using FemCoarse.Reduction.Pi.Selection;
using FemCoarse.Reduction.Plim;

namespace FemCoarse.IO;

/// <summary>The HDF5 and XDMF files of a result, reserved before it exists so that an unwritable place costs no solve.</summary>
internal sealed class PendingResult
{
    private readonly string _name;
    private readonly FileStream _data;
    private readonly FileStream _description;

    public PendingResult(StagedFiles files, string path)
    {
        _name = Path.GetFileName(path);
        if (_name.Length == 0 || _name.Contains(':') || _name.EndsWith(".xdmf", StringComparison.OrdinalIgnoreCase))
        {
            throw new InvalidInputException($"Cannot save a result as '{path}'. Give a file name such as pi.h5, with no colon: XDMF cannot refer to one.");
        }

        _data = files.Create(path);
        _description = files.Create(Path.ChangeExtension(path, ".xdmf"));
    }

    public static List<NamedField> FieldsOf(PiSolution solution) =>
        [new("particular", solution.Particular, solution.Problem.A), .. solution.Modes.Select((mode, i) => new NamedField($"mode_{i}", mode, 0))];

    public static List<NamedField> FieldsOf(PiSelection selection) => [.. FieldsOf(selection.Solution), new("pi", selection.Pi, selection.A) { Selection = selection }];

    public void Write(PiSolution solution, IReadOnlyList<NamedField> fields, CancellationToken cancellation)
    {
        var lattice = new SampleLattice(solution.Problem.Space);
        using var team = new ThreadTeam(solution.Options.Threads ?? Environment.ProcessorCount, cancellation);
        new ResultWriter(solution, fields, lattice).Write(_data, team);
        new XdmfWriter(_name, lattice, solution.Problem.System.Variables, [.. fields.Select(field => field.Name)]).Write(_description);
    }

    public void Write(Atlas atlas, CancellationToken cancellation)
    {
        ManifoldPatch[] patches = [.. atlas.Patches];
        using var team = new ThreadTeam(atlas.Options.Threads ?? Environment.ProcessorCount, cancellation);
        var mesh = new AtlasMesh(atlas, patches, team);
        AtlasWriter.Write(_data, atlas, patches, mesh, cancellation);
        mesh.Describe(_description, _name);
    }
}
