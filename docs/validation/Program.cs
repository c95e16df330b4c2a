// Recomputes the tables of docs/validation.md, each of which stands between <!-- name --> and <!-- end -->.
using System.Text.RegularExpressions;
using FemCoarse.Validation;

const string Page = "docs/validation.md";
if (!File.Exists(Page))
{
    Console.Error.WriteLine($"error: {Page} is not here. Run this from the root of the checkout.");
    return 2;
}

var pi = new Lazy<PiTables>();
var tables = new Dictionary<string, Func<IEnumerable<string[]>>>
{
    ["closure"] = () => pi.Value.Closure(),
    ["symmetry"] = () => pi.Value.Symmetry(),
    ["pairs"] = () => pi.Value.Pairs(),
    ["alpha"] = () => pi.Value.Alpha(),
    ["short-time"] = () => pi.Value.ShortTime(),
    ["scan"] = PiTables.Scan,
    ["manifolds"] = PlimTables.Manifolds,
    ["resolved"] = PlimTables.Resolved,
    ["forced-lorenz"] = PlimTables.ForcedLorenz,
    ["dae-folds"] = DaeTables.Folds,
    ["dae-artstein"] = DaeTables.Artstein,
    ["dae-lorenz"] = DaeTables.Lorenz,
    ["pta-means"] = PtaTables.ArtsteinMeans,
    ["pta-loop"] = PtaTables.ArtsteinLoop,
    ["pta-lorenz"] = PtaTables.Lorenz,
    ["pta-instantaneous"] = PtaTables.Instantaneous,
    ["pta-closed"] = PtaTables.ClosedForms,
};

// Names of tables, as arguments, leave the others as they are.
File.WriteAllText(Page, Regex.Replace(File.ReadAllText(Page), "<!-- ([a-z-]+) -->.*?<!-- end -->", Fill, RegexOptions.Singleline));
return 0;

string Fill(Match place)
{
    if (args.Length > 0 && !args.Contains(place.Groups[1].Value))
    {
        return place.Value;
    }

    string[][] rows = [.. tables[place.Groups[1].Value]()];
    string[] lines = [.. rows.Select(row => $"| {string.Join(" | ", row)} |")];
    return string.Join('\n', [$"<!-- {place.Groups[1].Value} -->", lines[0], string.Concat(rows[0].Select(_ => "|---")) + "|", .. lines[1..], "<!-- end -->"]);
}
