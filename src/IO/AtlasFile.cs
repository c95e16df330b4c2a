using FemCoarse.IO.Atlases;
using FemCoarse.IO.Hdf5;
using FemCoarse.Reduction;
using FemCoarse.Reduction.Plim;

namespace FemCoarse.IO;

/// <summary>Saves atlases as HDF5 and XDMF, and loads them. docs/formats.md describes the files.</summary>
public static class AtlasFile
{
    /// <summary>
    /// Writes the HDF5 file <paramref name="path"/>, and beside it one with the extension <c>.xdmf</c> for ParaView to
    /// open. An earlier atlas there is replaced only once the new one is whole. No run may be adding patches meanwhile.
    /// </summary>
    /// <inheritdoc cref="ResultFile.Save(Reduction.Pi.PiSolution, string, CancellationToken)" path="/exception"/>
    public static void Save(this Atlas atlas, string path, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(atlas);
        ArgumentNullException.ThrowIfNull(path);
        using var files = new StagedFiles();
        new PendingResult(files, path).Write(atlas, cancellation);
        files.Commit();
    }

    /// <summary>
    /// Reads an atlas. Its patches equal the saved ones to the last bit, and each is tested against the problem's
    /// equations.
    /// </summary>
    /// <param name="path">The HDF5 file.</param>
    /// <param name="problem">The one that the atlas was made for, perhaps with another start, end and step.</param>
    /// <param name="options">They govern further patches and runs. The regularisation must be the stored one.</param>
    /// <param name="cancellation">Stops the work.</param>
    /// <exception cref="InvalidInputException">
    /// The file is missing, damaged, not an atlas, of a newer format, or of another problem.
    /// </exception>
    /// <exception cref="OperationCanceledException">The token was cancelled.</exception>
    public static Atlas Load(
        string path, SlowFastProblem problem, PlimOptions? options = null, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(path);
        var atlas = new Atlas(problem, options);
        var reader = new AtlasReader(path, atlas);
        atlas.Add(Hdf5Reader.Open(path, Hdf5Format.Atlas, (file, _) => reader.Read(file, cancellation)));
        return atlas;
    }
}
