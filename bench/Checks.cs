namespace FemCoarse.Bench;

/// <summary>Collects disagreements between answers. A ratio means nothing unless both sides solved the same problem.</summary>
internal sealed class Checks
{
    private readonly List<string> _failures = [];
    private int _count;

    public void Require(bool holds, string what)
    {
        _count++;
        if (!holds)
        {
            _failures.Add(what);
        }
    }

    public void Agree(string what, double ours, double theirs, double relative = 1e-5) =>
        Require(Math.Abs(ours - theirs) <= (relative * Math.Abs(theirs)) + 1e-10, $"{what}: {ours:G9} against {theirs:G9}");

    public void Agree(string what, double[] ours, double[] theirs)
    {
        Require(ours.Length == theirs.Length, $"{what}: {ours.Length} values against {theirs.Length}");
        foreach ((double mine, double other) in ours.Zip(theirs))
        {
            Agree(what, mine, other);
        }
    }

    public int Report()
    {
        _failures.ForEach(failure => Console.WriteLine($"DISAGREES: {failure}"));
        Console.WriteLine($"{_count - _failures.Count} of {_count} checks of the answers hold.");
        return _failures.Count == 0 ? 0 : 1;
    }
}
