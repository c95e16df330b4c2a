using System.Diagnostics;
using FemCoarse.Assembly;
using FemCoarse.Mesh;
using FemCoarse.Systems;

namespace FemCoarse.Reduction.Finding;

/// <summary>
/// Find coarse variables c = Π(f) that obey c' = bc: phases, amplitudes and integrals. It takes equations with a start
/// or a box, or measured trajectories, and chooses the region, the grid and the rates itself.
/// </summary>
public sealed class FindProblem
{
    /// <summary>Poses the problem for equations. It needs a start or a box, and may have both.</summary>
    /// <param name="system">The system f' = H(f).</param>
    /// <param name="initial">A state from which the system does what is of interest.</param>
    /// <param name="domain">The box to answer for. Its ranges and periodic axes count, but not its cells.</param>
    /// <exception cref="InvalidInputException">Both are missing, or one does not suit the system.</exception>
    public FindProblem(OdeSystem system, IReadOnlyList<double>? initial = null, Grid? domain = null)
    {
        ArgumentNullException.ThrowIfNull(system);
        RequireFewVariables(system.Dimension);
        if (initial is null && domain is null)
        {
            throw new InvalidInputException("To find coarse variables, give an initial state or a domain.");
        }

        if (domain is not null && domain.Dimension != system.Dimension)
        {
            throw new InvalidInputException(
                $"The system has {system.Dimension} variables but the domain has {domain.Dimension} axes. "
                + "Give one axis for each variable.");
        }

        System = domain is null ? system : system.On(domain.Axes.Select(axis => (axis.Min, axis.Max, axis.Periodic)));
        Variables = system.Variables;
        Initial = initial is null ? null : CheckedStart(system, [.. initial]);
        Domain = domain;
        Measure = Measure.Box;
    }

    /// <summary>Poses the problem for measured trajectories.</summary>
    /// <exception cref="InvalidInputException">They have too many variables.</exception>
    public FindProblem(TrajectoryRecord record)
    {
        ArgumentNullException.ThrowIfNull(record);
        RequireFewVariables(record.Dimension);
        Record = record;
        Variables = record.Variables;
        Measure = Measure.Box;
    }

    /// <summary>The equations. Null if there is a <see cref="Record"/> instead.</summary>
    public OdeSystem? System { get; }

    /// <summary>The measured trajectories. Null if there is a <see cref="System"/> instead.</summary>
    public TrajectoryRecord? Record { get; }

    /// <summary>The names of the variables.</summary>
    public IReadOnlyList<string> Variables { get; }

    /// <summary>The start, if one was given.</summary>
    public IReadOnlyList<double>? Initial { get; }

    /// <summary>The box, if one was given.</summary>
    public Grid? Domain { get; }

    /// <summary>The part of the box that counts, with its weight. Solids in the system's data are left out.</summary>
    /// <exception cref="InvalidInputException">It needs more axes than there are, or there is no box.</exception>
    public Measure Measure
    {
        get;
        init
        {
            ArgumentNullException.ThrowIfNull(value);
            value.RequireDimension(Variables.Count);
            if (Domain is null && !value.IsBox)
            {
                throw new InvalidInputException("A region is a part of a box. Give a domain too.");
            }

            field = System is null ? value : value.Within([System.Rates]);
        }
    }

    /// <summary>The faces of the box on which every integral is 0. Phases and amplitudes are not held to them.</summary>
    /// <exception cref="InvalidInputException">A face is not one of the box's, or there is no box.</exception>
    public Constraints Constraints
    {
        get;
        init
        {
            ArgumentNullException.ThrowIfNull(value);
            if (Domain is not null)
            {
                value.RequireValidOn(new SplineSpace(Domain));
            }
            else if (!value.IsEmpty)
            {
                throw new InvalidInputException("Boundary values belong to the faces of a box. Give a domain too.");
            }

            field = value;
        }
    } = Constraints.None;

    /// <summary>Works out what the system does, and finds its coarse variables. There may be none.</summary>
    /// <exception cref="InvalidInputException">An option is out of range, or the work would not fit in memory.</exception>
    /// <exception cref="OperationCanceledException">The token was cancelled.</exception>
    public FindResult Solve(
        FindOptions? options = null, IProgress<SolveProgress>? progress = null, CancellationToken cancellation = default)
    {
        long started = Stopwatch.GetTimestamp();
        options ??= new();
        options.Validate(Variables.Count);
        using var team = new ThreadTeam(options.Threads ?? Environment.ProcessorCount, cancellation);
        FindResult result = new FindRun(this, new(options, team, progress)).Solve();
        return result with { Elapsed = Stopwatch.GetElapsedTime(started) };
    }

    /// <inheritdoc/>
    public override string ToString()
    {
        string start = Initial is null ? "" : $", from {Wording.Point(Variables, Initial)}";
        string box = Domain is null ? "" : $", in {string.Join(" × ", Domain.Axes.Select(axis => axis.Range))}";
        return $"Find the coarse variables of: {(object?)System ?? Record}{start}{box}";
    }

    private static void RequireFewVariables(int count)
    {
        if (count > Grid.MaxDimension)
        {
            throw new InvalidInputException(
                $"Coarse variables can be found for up to {Grid.MaxDimension} variables, but there are {count}.");
        }
    }

    private static double[] CheckedStart(OdeSystem system, double[] start)
    {
        if (start.Length != system.Dimension || !start.All(double.IsFinite))
        {
            throw new InvalidInputException(
                $"The initial state must be {system.Dimension} finite numbers, one for each variable, "
                + $"not {Wording.Numbers(start)}.");
        }

        double[] rates = new double[start.Length];
        system.Evaluate(start, rates);
        int bad = Array.FindIndex(rates, rate => !double.IsFinite(rate));
        if (bad >= 0)
        {
            throw new InvalidInputException(
                $"The rate of {system.Variables[bad]} is not finite at the initial state "
                + $"{Wording.Point(system.Variables, start)}. Start elsewhere.");
        }

        return start;
    }
}
