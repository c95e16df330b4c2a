// Recomputes the tables of docs/validation.md, each of which stands between <!-- name --> and <!-- end -->.
using System.Text.RegularExpressions;
using FemCoarse.Validation;

const string Page = "docs/validation.md";
if (!File.Exists(Page))
{
    Console.Error.WriteLine($"error: {Page} is not here. Run this from the root of the checkout.");
    return 2;
}

var pi = new PiTables();
var tables = new Dictionary<string, Func<IEnumerable<string[]>>>
{
    ["closure"] = pi.Closure,
    ["symmetry"] = pi.Symmetry,
    ["pairs"] = pi.Pairs,
    ["alpha"] = pi.Alpha,
    ["short-time"] = pi.ShortTime,
    ["scan"] = PiTables.Scan,
};
File.WriteAllText(Page, Regex.Replace(File.ReadAllText(Page), "<!-- ([a-z-]+) -->.*?<!-- end -->", Fill, RegexOptions.Singleline));
return 0;

string Fill(Match place)
{
    string[][] rows = [.. tables[place.Groups[1].Value]()];
    string[] lines = [.. rows.Select(row => $"| {string.Join(" | ", row)} |")];
    return string.Join('\n', [$"<!-- {place.Groups[1].Value} -->", lines[0], string.Concat(rows[0].Select(_ => "|---")) + "|", .. lines[1..], "<!-- end -->"]);
}
