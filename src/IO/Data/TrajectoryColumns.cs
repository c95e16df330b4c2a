using System.Text.RegularExpressions;
using FemCoarse.IO.Tables;

namespace FemCoarse.IO.Data;

/// <summary>Which columns of a table hold trajectories.</summary>
/// <param name="Time">The column of times.</param>
/// <param name="Variables">Those of the state.</param>
/// <param name="Run">The one that tells runs apart, if there is one.</param>
internal sealed partial record TrajectoryColumns(string Time, string[] Variables, string? Run)
{
    /// <summary>Finds the columns that are named, and chooses the others by the header and the first rows.</summary>
    public static TrajectoryColumns Choose(string path, IReadOnlyList<string>? variables, string? time, string? run)
    {
        using StreamReader text = UserFile.OpenText(path);
        bool IsTime(string cell) => time?.Equals(cell, StringComparison.OrdinalIgnoreCase) ?? TimeName().IsMatch(cell);
        var preview = new TablePreview(text, path, IsTime);
        string[] header = preview.Header;
        if (!header.Any(IsTime))
        {
            throw NoTime(path, header, time);
        }

        string[]? named = variables?.Select(name => Find(name, header, path)).ToArray();
        string[] unnamed = [.. header.Except(named ?? [])];
        string timeColumn = time is null ? ChooseTime(unnamed, path) : Find(time, header, path);
        string? runColumn = run is null ? ChooseRun([.. unnamed.Except([timeColumn])], path) : Find(run, header, path);
        named ??= [.. preview.NumericColumns().Where(name => name != timeColumn && name != runColumn && !IndexName().IsMatch(name))];
        var columns = new TrajectoryColumns(timeColumn, named, runColumn);
        columns.Validate(path);
        return columns;
    }

    /// <summary>The time, the variables, and then the run.</summary>
    public string[] All => Run is null ? [Time, .. Variables] : [Time, .. Variables, Run];

    /// <summary>The word alone, or with a unit in brackets.</summary>
    [GeneratedRegex(@"^(t|time)(\s*[(\[].*[)\]])?$", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex TimeName();

    [GeneratedRegex(@"^(id|(run|trajectory|traj)([_ ]?id)?)$", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex RunName();

    /// <summary>What pandas and R call the numbers of the rows.</summary>
    [GeneratedRegex(@"^(|index|Unnamed: \d+)$")]
    private static partial Regex IndexName();

    private static string Find(string name, string[] header, string path) =>
        Array.Find(header, cell => cell == name)
        ?? Array.Find(header, cell => cell.Equals(name, StringComparison.OrdinalIgnoreCase))
        ?? throw new InvalidInputException($"{path} has no column {Wording.Quote(name)}. {Listed(header)}");

    /// <summary>T is as likely to be a temperature, so it is the time only if nothing else is.</summary>
    private static string ChooseTime(string[] header, string path) =>
        header.Where(cell => TimeName().IsMatch(cell)).OrderBy(cell => cell is ['T'] or ['T', ' ' or '(' or '[', ..]).FirstOrDefault()
        ?? throw NoTime(path, header, time: null);

    private static string? ChooseRun(string[] header, string path) => Array.FindAll(header, RunName().IsMatch) switch
    {
        [] => null,
        [string only] => only,
        string[] several => throw new InvalidInputException(
            $"{path}: each of {string.Join(", ", several.Select(Wording.Quote))} could tell the runs apart. "
            + "Name one as trajectory in [data], and list the variables."),
    };

    private static InvalidInputException NoTime(string path, string[] header, string? time)
    {
        if (header.Length == 0)
        {
            return new($"{path} has no header. Begin it with a line that names the columns, such as t,x,y.");
        }

        return new(time is null
            ? $"{path} has no column of times. Call it t or time, or name it as time in [data]. {Listed(header)}"
            : $"{path} has no column {Wording.Quote(time)}. {Listed(header)}");
    }

    private static string Listed(string[] header)
    {
        const int MostListed = 20;
        string more = header.Length > MostListed ? " and more" : "";
        return $"It has {string.Join(", ", header.Take(MostListed).Select(Wording.Quote))}{more}.";
    }

    private void Validate(string path)
    {
        if (Variables.Length == 0)
        {
            throw new InvalidInputException($"{path} has no column of numbers to be a variable, beside the time.");
        }

        if (All.CountBy(name => name).FirstOrDefault(name => name.Value > 1).Key is { } repeated)
        {
            throw new InvalidInputException(
                $"{path}: {Wording.Quote(repeated)} is the name of more than one of the time, the variables and the run.");
        }
    }
}
