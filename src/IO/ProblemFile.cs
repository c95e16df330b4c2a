using System.Globalization;
using System.Numerics;
using FemCoarse.IO.Problems;
using FemCoarse.Mesh;
using FemCoarse.Reduction;
using FemCoarse.Reduction.Averaging;
using FemCoarse.Reduction.Finding;
using FemCoarse.Reduction.Pi;
using FemCoarse.Reduction.Pi.Selection;
using FemCoarse.Reduction.Plim;
using FemCoarse.Reduction.Tikhonov;
using FemCoarse.Systems;

namespace FemCoarse.IO;

/// <summary>
/// A problem written in TOML, as docs/formats.md describes. It may pose a Π problem, a slow-fast problem or both, and
/// each is read when it is first asked for.
/// </summary>
public sealed class ProblemFile
{
    private readonly ProblemDocument _document;
    private readonly Lazy<PiProblem> _piProblem;
    private readonly Lazy<SelectionOptions> _selection;
    private readonly Lazy<SlowFastProblem> _slowFast;

    private ProblemFile(Setting root, IEnumerable<ProblemOverride> overrides)
    {
        _document = new ProblemDocument(root, overrides);
        _piProblem = new(() => new PiSections(_document).ReadProblem());
        _selection = new(new SelectSection(_document).Read);
        _slowFast = new(() => new SlowFastSections(_document).Read());
    }

    /// <summary>The problems that <see cref="Load"/> knows by name.</summary>
    public static IReadOnlyList<string> BuiltInNames => ProblemSource.BuiltInNames;

    /// <summary>The names of the variables, of [equations] or of [data].</summary>
    public IReadOnlyList<string> Variables => _document.Variables;

    /// <summary>The sections [parameters], [definitions], and [equations] or gridded [data].</summary>
    /// <exception cref="InvalidInputException">The data are trajectories.</exception>
    public OdeSystem System => _document.System;

    /// <summary>The system, the spline space, a and b, with [region] and [boundary].</summary>
    /// <exception cref="InvalidInputException">
    /// A section that this needs is missing or has a wrong value. The message gives the line.
    /// </exception>
    public PiProblem PiProblem => _piProblem.Value;

    /// <summary>The b of [pi]. If it is not real, the problem is <see cref="PiProblemWithoutRate"/>.</summary>
    /// <inheritdoc cref="PiProblem" path="/exception"/>
    public Complex Rate => new PiSections(_document).ReadRate();

    /// <summary><see cref="PiProblem"/> with b = 0, for <see cref="ComplexRate.SolveAt"/> or a scan.</summary>
    /// <inheritdoc cref="PiProblem" path="/exception"/>
    public PiProblem PiProblemWithoutRate => new PiSections(_document).ReadProblem(withRate: false);

    /// <summary>The default options, with the file's number of modes.</summary>
    /// <inheritdoc cref="PiProblem" path="/exception"/>
    public PiOptions PiOptions => new PiSections(_document).ReadOptions();

    /// <summary>The section [select], with defaults for what it leaves out.</summary>
    /// <inheritdoc cref="PiProblem" path="/exception"/>
    public SelectionOptions SelectionOptions => _selection.Value;

    /// <summary>The system with [initial], [averages] and [run].</summary>
    /// <inheritdoc cref="PiProblem" path="/exception"/>
    public SlowFastProblem SlowFastProblem => _slowFast.Value;

    /// <summary>The section [plim], with defaults for what it leaves out.</summary>
    /// <inheritdoc cref="PiProblem" path="/exception"/>
    public PlimOptions PlimOptions => Plim.ReadOptions();

    /// <summary>A sentence for each value of [mesh] that <see cref="PlimOptions"/> passes over as too slow.</summary>
    /// <inheritdoc cref="PiProblem" path="/exception"/>
    public IReadOnlyList<string> PlimWarnings => Plim.ReadWarnings();

    /// <summary>The ranges that [domain] gives the slow variables, for <see cref="Atlas.Cover"/>.</summary>
    /// <inheritdoc cref="PiProblem" path="/exception"/>
    public Grid PlimRegion => Plim.ReadRegion();

    /// <summary>The section [dae], with defaults for what it leaves out.</summary>
    /// <inheritdoc cref="PiProblem" path="/exception"/>
    public DaeOptions DaeOptions => DaeSection.Read(_document);

    /// <summary>The section [pta], with defaults for what it leaves out.</summary>
    /// <inheritdoc cref="PiProblem" path="/exception"/>
    public PtaOptions PtaOptions => PtaSection.Read(_document);

    private PlimSection Plim => new(_document, SlowFastProblem);

    /// <summary>Reads a file, or a built-in problem such as <c>lorenz</c> or <c>forced-lorenz</c>.</summary>
    /// <remarks>A table (.csv, .tsv, .txt or .dat) reads as a problem that has only its trajectories as [data].</remarks>
    /// <param name="pathOrBuiltInName">A file of this name wins over a built-in problem.</param>
    /// <param name="parameters">
    /// New values for some of the file's parameters or initial values. Whatever depends on them follows.
    /// </param>
    /// <exception cref="InvalidInputException">
    /// The file cannot be read, or has an unknown key or a mistake in its system. The message gives the line.
    /// </exception>
    public static ProblemFile Load(string pathOrBuiltInName, IReadOnlyDictionary<string, double>? parameters = null)
    {
        static ProblemOverride AsOverride(KeyValuePair<string, double> parameter) =>
            new(parameter.Key, parameter.Value.ToString("R", CultureInfo.InvariantCulture));

        return LoadWith(pathOrBuiltInName, parameters?.Select(AsOverride) ?? []);
    }

    /// <summary>Reads a problem as <see cref="Load"/> does, with any of its keys or parameters replaced.</summary>
    /// <param name="pathOrBuiltInName">A file of this name wins over a built-in problem.</param>
    /// <param name="overrides">Of two for the same key, the later wins.</param>
    /// <inheritdoc cref="Load" path="/exception"/>
    public static ProblemFile LoadWith(string pathOrBuiltInName, params IEnumerable<ProblemOverride> overrides)
    {
        ArgumentNullException.ThrowIfNull(pathOrBuiltInName);
        ArgumentNullException.ThrowIfNull(overrides);
        return new ProblemFile(ProblemSource.Read(pathOrBuiltInName), overrides);
    }

    /// <summary>
    /// The system with [initial], [domain], [region] and [boundary], or else the trajectories of [data] that lie inside
    /// [domain] and [region].
    /// </summary>
    /// <inheritdoc cref="PiProblem" path="/exception"/>
    public FindProblem FindProblem() => new FindSections(_document).Read();

    /// <summary>The value of a constant expression in the file's parameters, such as <c>-2*sigma</c>.</summary>
    /// <param name="expression">The expression.</param>
    /// <param name="origin">Where it came from. A message about a fault in it begins with this.</param>
    /// <exception cref="InvalidInputException">The expression is malformed, not constant or not finite.</exception>
    public double Evaluate(string expression, string origin = "the expression")
    {
        ArgumentNullException.ThrowIfNull(expression);
        return _document.Scope.Constant(expression, origin);
    }

    /// <summary>The name of the file, and its sections.</summary>
    public override string ToString() =>
        $"{_document.Root.Name}: {string.Join(", ", _document.Root.AsTable().Select(section => $"[{section.Name}]"))}";

    internal static ProblemFile Parse(string text, string source) => new(TomlReader.Read(text, source), []);
}
