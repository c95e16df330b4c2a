using FemCoarse.IO.Data;
using FemCoarse.Reduction.Finding;
using FemCoarse.Systems.Data;

namespace FemCoarse.IO;

/// <summary>
/// Reads velocities on a grid from HDF5, MATLAB, NumPy's <c>.npz</c> or a table, and trajectories from a table.
/// docs/regions.md describes what each may hold.
/// </summary>
public static class DataFile
{
    /// <summary>Reads a velocity with one component for each axis.</summary>
    /// <param name="path">The file. Its contents tell its format.</param>
    /// <param name="axes">The array or column that holds the coordinates along each axis.</param>
    /// <param name="velocity">One array with an index for the component, or an array or column for each component.</param>
    /// <param name="order">
    /// The <paramref name="axes"/> in the order of the velocity's indices, perhaps with <c>"component"</c> among them. Null
    /// leaves that to the shape, and <see cref="GridSamples.Warnings"/> says what was taken if there was a choice.
    /// </param>
    /// <exception cref="InvalidInputException">
    /// The file is missing, damaged or too large, an array is missing, or the shapes do not match.
    /// </exception>
    public static GridSamples LoadVelocity(
        string path,
        IReadOnlyList<string> axes,
        IReadOnlyList<string> velocity,
        IReadOnlyList<string>? order = null)
    {
        ArgumentNullException.ThrowIfNull(path);
        ArgumentNullException.ThrowIfNull(axes);
        ArgumentNullException.ThrowIfNull(velocity);
        return Load(new GridRequest(path, [.. axes], [.. velocity], Labels: [.. axes], order?.ToArray()));
    }

    /// <summary>Reads a table with a header, and a row for each state. A row with an empty cell or NaN is a gap.</summary>
    /// <param name="path">The file.</param>
    /// <param name="variables">The columns of the state. Null takes all other columns of numbers, but for an index.</param>
    /// <param name="time">The column of times. Null takes <c>t</c> or <c>time</c>.</param>
    /// <param name="trajectory">
    /// The column whose text or numbers tell runs apart. Null takes <c>id</c>, <c>run</c> or <c>trajectory</c>. If there
    /// is none, a run begins wherever the time steps back.
    /// </param>
    /// <exception cref="InvalidInputException">The file or a column is missing, or a row is malformed.</exception>
    public static TrajectoryRecord ReadTrajectories(
        string path,
        IReadOnlyList<string>? variables = null,
        string? time = null,
        string? trajectory = null)
    {
        ArgumentNullException.ThrowIfNull(path);
        RequireTable(path);
        return new TrajectoryTableReader(path, TrajectoryColumns.Choose(path, variables, time, trajectory)).Read();
    }

    internal static GridSamples Load(GridRequest request)
    {
        request.Validate();
        using FileStream stream = UserFile.Open(request.Path);
        try
        {
            using ArrayFile? file = ArrayFile.TryOpen(stream, request.Path);
            return file is null ? new TableGridReader(request).Read() : new ArrayGridReader(file, request).Read();
        }
        catch (EndOfStreamException failure)
        {
            throw new InvalidInputException(
                $"{request.Path} is truncated: it ends in the middle of its data. Copy or write it again.", failure);
        }
        catch (Exception failure) when (failure is InvalidDataException or IOException)
        {
            throw new InvalidInputException($"{request.Path} is damaged: {failure.Message}", failure);
        }
    }

    private static void RequireTable(string path)
    {
        using FileStream stream = UserFile.Open(path);
        ArrayFile.RequireSeekable(stream, path);
        if (ArrayFile.IsNamedAsOne(path))
        {
            throw new InvalidInputException(
                $"{path} is not a table, as trajectories must be. For velocities on a grid, give axes and velocity in [data].");
        }
    }
}
