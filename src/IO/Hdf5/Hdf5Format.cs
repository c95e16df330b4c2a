using PureHDF;

namespace FemCoarse.IO.Hdf5;

/// <summary>A kind of HDF5 file that FemCoarse writes.</summary>
/// <param name="Name">Its attribute <c>format</c>.</param>
/// <param name="Version">
/// Raised when an older reader would misread a file, not when something is added. Keep a test file of each.
/// </param>
/// <param name="Contents">What it holds, for a message.</param>
/// <param name="Use">What reads it, for someone who gave it to something else.</param>
internal sealed record Hdf5Format(string Name, int Version, string Contents, string Use)
{
    public static readonly Hdf5Format Pi = new("FemCoarse Pi", 2, "a result of pi", "The command eval reads it.");

    public static readonly Hdf5Format Fields = new(
        "FemCoarse Fields",
        1,
        "a file of saved fields",
        "The command eval reads it.");

    public static readonly Hdf5Format Atlas = new(
        "FemCoarse Atlas",
        1,
        "an atlas of manifolds from plim",
        "Give it to plim --atlas, or open the .xdmf file beside it in ParaView.");

    public static readonly Hdf5Format Coarse = new(
        "FemCoarse Coarse",
        1,
        "a result of find",
        "The commands eval and forecast read it, and so does ResultFile.LoadFound.");

    public static readonly Hdf5Format[] All = [Pi, Fields, Atlas, Coarse];

    /// <summary>A file that uses nothing new may claim an older version, so that older readers open it.</summary>
    public H5File NewFile(int? version = null) =>
        new() { Attributes = { ["format"] = Name, ["format_version"] = version ?? Version } };
}
