using System.Globalization;

namespace FemCoarse.IO.Results;

/// <summary>
/// The names that the writers and the reader of a result share. docs/formats.md lists them all. Axes and a user's
/// fields are numbered, so that no name that a user chose is ever part of a path.
/// </summary>
internal static class ResultLayout
{
    public const string FieldNames = "field_names";
    public const string Coefficients = "coefficients";
    public const string Coordinates = "coordinates";
    public const string Values = "fields";
    public const string Residuals = "residuals";

    public static string AxisName(int axis) => "axis_" + axis.ToString(CultureInfo.InvariantCulture);

    public static string FieldKey(int field) => "field_" + field.ToString(CultureInfo.InvariantCulture);
}
