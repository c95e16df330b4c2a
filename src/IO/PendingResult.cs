using System.Diagnostics.CodeAnalysis;
using FemCoarse.IO.Atlases;
using FemCoarse.IO.Coarse;
using FemCoarse.IO.Results;
using FemCoarse.Reduction.Finding;
using FemCoarse.Reduction.Pi;
using FemCoarse.Reduction.Pi.Selection;
using FemCoarse.Reduction.Plim;

namespace FemCoarse.IO;

/// <summary>
/// The HDF5 and XDMF files of a result, reserved before the result exists, so that an unwritable place costs no solve.
/// Write once, and then call <see cref="StagedFiles.Commit"/>.
/// </summary>
[SuppressMessage("ApiDesign", "RS0026", Justification = "The overloads of Write take unrelated types.")]
public sealed class PendingResult
{
    private readonly string _name;
    private readonly Stream _data;
    private readonly Stream _description;

    /// <summary>Adds <paramref name="path"/>, and a file with the extension <c>.xdmf</c>, to the staged files.</summary>
    /// <exception cref="InvalidInputException">XDMF cannot refer to a file of this name.</exception>
    /// <exception cref="IOException">The files cannot be written.</exception>
    /// <exception cref="UnauthorizedAccessException">The folder is protected.</exception>
    public PendingResult(StagedFiles files, string path)
    {
        ArgumentNullException.ThrowIfNull(files);
        ArgumentNullException.ThrowIfNull(path);
        _name = Path.GetFileName(path);
        if (_name.Length == 0 || _name.Contains(':') || _name.EndsWith(".xdmf", StringComparison.OrdinalIgnoreCase))
        {
            throw new InvalidInputException(
                $"Cannot save a result as '{path}'. "
                + "Give a file name such as pi.h5, with no colon: XDMF cannot refer to one.");
        }

        _data = files.Create(path);
        _description = files.Create(Path.ChangeExtension(path, ".xdmf"));
    }

    /// <summary>Writes a solution.</summary>
    /// <exception cref="IOException">The files cannot be written.</exception>
    /// <exception cref="InvalidOperationException">Something has been written already.</exception>
    /// <exception cref="OperationCanceledException">The token was cancelled.</exception>
    public void Write(PiSolution solution, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(solution);
        Write(PiContents.Of(solution), solution.Options.Threads, cancellation);
    }

    /// <summary>Writes the solution that a selection was made from, with the chosen field as <c>pi</c>.</summary>
    /// <inheritdoc cref="Write(PiSolution, CancellationToken)" path="/exception"/>
    public void Write(PiSelection selection, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(selection);
        Write(PiContents.Of(selection.Solution, selection), selection.Solution.Options.Threads, cancellation);
    }

    /// <summary>Writes coarse variables.</summary>
    /// <inheritdoc cref="Write(PiSolution, CancellationToken)" path="/exception"/>
    public void Write(FindResult result, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(result);
        RequireEmpty();
        CoarseWriter.Write(result, _data, _description, _name, cancellation);
    }

    /// <summary>Writes an atlas. No run may be adding patches meanwhile.</summary>
    /// <inheritdoc cref="Write(PiSolution, CancellationToken)" path="/exception"/>
    public void Write(Atlas atlas, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(atlas);
        RequireEmpty();
        AtlasWriter.Write(atlas, _data, _description, _name, cancellation);
    }

    /// <summary>The name of the HDF5 file.</summary>
    public override string ToString() => _name;

    internal void Write(ResultContents contents, int? threads, CancellationToken cancellation)
    {
        RequireEmpty();
        var lattice = new SampleLattice(contents.Space);
        using var team = new ThreadTeam(threads ?? Environment.ProcessorCount, cancellation);
        RegionMesh? mesh = contents.Region.IsBox ? null : new(lattice, contents.Region, team);
        new ResultWriter(contents, lattice, mesh).Write(_data, team);
        new XdmfWriter(_name, contents, lattice, mesh).Write(_description);
    }

    private void RequireEmpty()
    {
        if (_data.Length > 0)
        {
            throw new InvalidOperationException($"{_name} has been written already. It holds one result.");
        }
    }
}
