using FemCoarse.IO.Coarse;
using FemCoarse.IO.Tables;
using FemCoarse.Reduction.Finding;
using FemCoarse.Reduction.Finding.Forecasting;

namespace FemCoarse.IO;

/// <summary>Forecasts from the states of a table.</summary>
public static class ForecastTable
{
    /// <summary>
    /// Writes CSV: the variables, a column <c>inside</c>, each coarse variable at the later time, and <c>x_expected</c> and
    /// <c>x_spread</c> for each variable x. A state at which no coarse variable holds gets 0 and NaN.
    /// </summary>
    /// <param name="forecaster">The coarse variables and the time.</param>
    /// <param name="pointsPath">A table with a column for each variable, as docs/formats.md describes.</param>
    /// <param name="output">Gets the CSV, and stays open.</param>
    /// <returns>How many states there were, and how many of them were outside.</returns>
    /// <exception cref="InvalidInputException">The table has a fault.</exception>
    public static (long Points, long Outside) ForecastFrom(this Forecaster forecaster, string pointsPath, TextWriter output)
    {
        ArgumentNullException.ThrowIfNull(forecaster);
        FindResult result = forecaster.Result;
        string[] columns =
        [
            .. result.Found.SelectMany(FieldPart.NamesOf),
            .. result.Variables.SelectMany(name => new[] { name + "_expected", name + "_spread" }),
        ];
        return PointTable.Extend(pointsPath, result.Variables, columns, output, (state, row) =>
        {
            Forecast forecast = forecaster.From(state);
            double[] values =
            [
                .. result.Found.SelectMany(
                    (variable, index) => FieldPart.All(variable.Field.IsComplex).Select(part => part.Of(forecast.Coarse[index]))),
                .. forecast.Expected.SelectMany((mean, axis) => new[] { mean, forecast.Spread[axis] }),
            ];
            values.CopyTo(row);
            return forecast.Inside;
        });
    }
}
