using System.Globalization;

namespace FemCoarse.IO.Results;

/// <summary>The names that the writers and the reader of a result share. docs/formats.md lists them all.</summary>
internal static class ResultLayout
{
    public const string Coefficients = "coefficients";
    public const string Coordinates = "coordinates";
    public const string Values = "fields";
    public const string Residuals = "residuals";

    /// <summary>Axes are numbered, so that no name that a user chose is ever part of a path.</summary>
    public static string AxisName(int axis) => "axis_" + axis.ToString(CultureInfo.InvariantCulture);

    /// <summary>Padded, so that slices sort by name.</summary>
    public static string SliceName(int slice) => "slice_" + slice.ToString("D5", CultureInfo.InvariantCulture);
}
