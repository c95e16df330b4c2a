using FemCoarse.Mesh;
using FemCoarse.Solvers.Operators;

namespace FemCoarse.Solvers;

/// <summary>
/// The matrices of K x = μ M x on one basis, and the load f of K x = f. Both matrices are symmetric and semidefinite.
/// They keep the rows of fixed nodes, which the solvers pass over.
/// </summary>
internal sealed class Pencil
{
    /// <summary>A load that explains less than this part of a residual of 1 is the error of quadrature.</summary>
    public const double LeastLoad = 1e-14;

    public Pencil(IGridOperator stiffness, IGridOperator mass, Buffer<double> load, Constraints walls, Arena arena)
    {
        Stiffness = stiffness;
        Mass = mass;
        Load = load;
        Walls = walls;
        Diagonal = arena.Allocate<double>(Basis.Size);
        double massTrace = 0;
        double[] massDiagonal = new double[Basis.LineLength];
        double[] ones = new double[Basis.LineLength];
        Array.Fill(ones, 1);
        bool[]? isFree = walls.IsEmpty ? null : AllTrue();
        for (int line = 0; line < Basis.Lines; line++)
        {
            Span<double> diagonal = Diagonal.Row(line, Basis.LineLength).Span;
            stiffness.ReadDiagonal(line, diagonal);
            mass.ReadDiagonal(line, massDiagonal);
            Trace += Vectors.Dot(diagonal, ones);
            massTrace += Vectors.Dot(massDiagonal, ones);
            MarkUntouched(line, diagonal, massDiagonal, ref isFree);
        }

        if (isFree is not null)
        {
            walls.MarkFixed(Basis, isFree, false);
        }

        Free = new(Basis, isFree);
        double trace = Trace == 0 ? 1 : Trace;
        TypicalEigenvalue = trace / massTrace;
        Scale = Math.Max(1, Free.Count) / trace;
    }

    /// <summary>
    /// K. In a region it holds the <see cref="Penalty"/>'s stand-in, so products go through <see cref="CreateReader"/>.
    /// </summary>
    public IGridOperator Stiffness { get; }

    public IGridOperator Mass { get; }

    /// <summary>Empty if there is none.</summary>
    public Buffer<double> Load { get; }

    public Constraints Walls { get; }

    public FreeNodes Free { get; }

    /// <summary>What steadies the splines that barely reach into a region. Null on a whole box.</summary>
    public GhostPenalty? Penalty { get; private init; }

    /// <summary>The fixed values, if they have been moved into the <see cref="Load"/>.</summary>
    public Lifting? Lifting { get; private set; }

    public TensorBasis Basis => Mass.Basis;

    /// <summary>Of K.</summary>
    public Buffer<double> Diagonal { get; }

    /// <summary>Of K.</summary>
    public double Trace { get; }

    /// <summary>The size of μ for a rough vector.</summary>
    public double TypicalEigenvalue { get; }

    /// <summary>Brings the mean of K's diagonal to 1, so that single precision has range enough whatever the units.</summary>
    public double Scale { get; }

    /// <summary>Whether a fixed face reaches into the region.</summary>
    public bool TouchesWalls
    {
        get
        {
            bool[] isFixed = new bool[Basis.Size];
            Walls.MarkFixed(Basis, isFixed, true);
            return isFixed.Where((onWall, node) => onWall && Diagonal[node] != 0).Any();
        }
    }

    /// <summary>
    /// The pencil of a region or a weight. It adds a <see cref="GhostPenalty"/> to <paramref name="stiffness"/>.
    /// </summary>
    public static Pencil Stabilised(StencilMatrix stiffness, IGridOperator mass, Buffer<double> load, Constraints walls, Arena arena)
    {
        var penalty = new GhostPenalty(stiffness, mass);
        penalty.AddStandIn(stiffness);
        return new(stiffness, mass, load, walls, arena) { Penalty = penalty };
    }

    /// <summary>Reads the product of K, with any penalty, and a panel.</summary>
    public ILineReader<double> CreateReader(Arena arena)
    {
        ILineReader<double> stored = Stiffness.CreateReader(arena);
        return Penalty is null ? stored : Penalty.Correct(stored);
    }

    /// <summary>K, with any penalty, for single vectors. It covers every node, free or not.</summary>
    public ISymmetricOperator StiffnessOperator(Arena arena, ThreadTeam team) => new VectorProduct(Stiffness, Penalty, arena, team);

    /// <summary>M times the constant 1.</summary>
    public double[] Means(ThreadTeam team)
    {
        using var arena = new Arena();
        double[] ones = new double[Basis.Size];
        Array.Fill(ones, 1);
        double[] means = new double[ones.Length];
        new VectorProduct(Mass, null, arena, team).Apply(ones, means);
        return means;
    }

    /// <summary>
    /// Whether the load is more than the error of quadrature. Each f_A²/K_AA is a part of 1 that K x = f can explain.
    /// </summary>
    public bool HasLoad()
    {
        Span<double> diagonal = Diagonal.Span;
        Span<double> load = Load.Span;
        double explained = 0;
        for (int node = 0; node < load.Length; node++)
        {
            if (diagonal[node] > 0 && Free[node])
            {
                explained += load[node] * load[node] / diagonal[node];
            }
        }

        return explained > LeastLoad;
    }

    /// <summary>Σ K_ii x_i², the size of the terms that cancel in xᵀK x.</summary>
    public double Magnitude(ReadOnlySpan<double> vector)
    {
        Span<double> diagonal = Diagonal.Span;
        double sum = 0;
        for (int node = 0; node < diagonal.Length; node++)
        {
            sum += diagonal[node] * vector[node] * vector[node];
        }

        return sum;
    }

    /// <summary>Rewrites the load, that of a residual L x - 1, as that of L(lift + x) - <paramref name="target"/>.</summary>
    public void Lift(double target, ThreadTeam team) => Lifting = Lifting.MoveIntoLoad(this, target, team);

    /// <summary>The same problem on a coarser basis, by Galerkin products.</summary>
    public Pencil Coarsen(TensorBasis coarse, Arena arena, ThreadTeam team)
    {
        IGridOperator stiffness = Stiffness.Coarsen(coarse, arena, team);
        IGridOperator mass = Mass.Coarsen(coarse, arena, team);
        Buffer<double> load = Load.IsEmpty ? default : arena.Copy<double>(Basis.Restrict(Load.Span, coarse));

        // A coarse spline can reach into the region as barely as a fine one.
        return Penalty is null
            ? new(stiffness, mass, load, Walls, arena)
            : Stabilised((StencilMatrix)stiffness, mass, load, Walls, arena);
    }

    /// <summary>A node with no part in either matrix lies outside the region.</summary>
    private void MarkUntouched(int line, ReadOnlySpan<double> diagonal, ReadOnlySpan<double> massDiagonal, ref bool[]? isFree)
    {
        for (int node = massDiagonal.IndexOf(0); node >= 0 && node < massDiagonal.Length; node++)
        {
            if (massDiagonal[node] == 0 && diagonal[node] == 0)
            {
                isFree ??= AllTrue();
                isFree[(line * Basis.LineLength) + node] = false;
            }
        }
    }

    private bool[] AllTrue()
    {
        bool[] marks = new bool[Basis.Size];
        Array.Fill(marks, true);
        return marks;
    }
}
