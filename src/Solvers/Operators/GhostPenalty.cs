using System.Runtime.CompilerServices;
using FemCoarse.Mesh;

namespace FemCoarse.Solvers.Operators;

/// <summary>
/// A spline that barely reaches into a region is seen by few Gauss points, and some combination of such splines has no
/// residual at any of them: it would pose as a mode. This penalty, G, ties each to the polynomial of the cells further in,
/// by the jump of the highest derivative across a cell face (Burman's ghost penalty). It is 0 for a polynomial of the
/// space, so an exact solution stays exact.
/// </summary>
/// <remarks>
/// A jump couples nodes that are one further apart than a stencil reaches. So the stencil holds a stand-in S, with the
/// derivatives of the two cells in place of their difference. That serves the preconditioners, and products add G - S.
/// </remarks>
internal sealed class GhostPenalty
{
    /// <summary>A spline is barely touched if it is filled less than this, against the fullest one at a cell face.</summary>
    private const double BarelyFilled = 0.1;

    /// <summary>The penalty's energy for a unit of mass, against a rough vector's. It is far above any wanted μ.</summary>
    private const double Strength = 0.1;

    /// <summary>
    /// No spline counts as less filled than this against the fullest, so that single precision can hold its row.
    /// </summary>
    private const double LeastFill = 1e-6;

    private readonly TensorBasis _basis;
    private readonly List<PenalisedFace> _faces = [];
    private SparseRows? _correction;

    /// <summary>
    /// Finds the barely touched splines from the diagonal of <paramref name="mass"/>. It changes neither matrix.
    /// </summary>
    public GhostPenalty(IGridOperator stiffness, IGridOperator mass)
    {
        _basis = stiffness.Basis;
        double[] fill = Fill(mass);
        double energyOfFull = Trace(stiffness) / fill.Sum();
        for (int axis = 0; axis < _basis.Dimension; axis++)
        {
            FindFaces(axis, fill, Strength * energyOfFull);
        }
    }

    /// <summary>The entries of G - S.</summary>
    public SparseRows Correction => _correction ??= Rows((shape, a, b) => shape.Exact(a, b) - shape.StandIn(a, b));

    /// <summary>G, for other solvers.</summary>
    public CsrMatrix ToCsr() => Rows((shape, a, b) => shape.Exact(a, b)).ToCsr();

    /// <summary>Adds S to a matrix.</summary>
    [MethodImpl(Simd.Hot)]
    public void AddStandIn(StencilMatrix stiffness)
    {
        int reach = _basis.Degree;
        foreach (PenalisedFace face in _faces)
        {
            for (int a = 0; a < face.Nodes.Length; a++)
            {
                for (int b = Math.Max(0, a - reach); b <= Math.Min(face.Nodes.Length - 1, a + reach); b++)
                {
                    stiffness.Add(face.Nodes[a], face.Axis, b - a, face.Weight * face.Shape.StandIn(a, b));
                }
            }
        }
    }

    /// <summary>xᵀG x.</summary>
    public double Energy(ReadOnlySpan<double> vector)
    {
        double energy = 0;
        foreach (PenalisedFace face in _faces)
        {
            double jump = 0;
            for (int a = 0; a < face.Nodes.Length; a++)
            {
                jump += face.Shape.Jump[a] * vector[face.Nodes[a]];
            }

            energy += face.Weight * jump * jump;
        }

        return energy;
    }

    /// <summary>Turns a product with the stencil into one with K + G.</summary>
    public void Correct(ReadOnlySpan<double> vector, Span<double> product) => Correction.AddProduct(vector, product);

    /// <inheritdoc cref="Correct(ReadOnlySpan{double}, Span{double})"/>
    public ILineReader<double> Correct(ILineReader<double> stencil) => Correction.AddedTo(stencil);

    private static double Trace(IGridOperator matrix)
    {
        double[] diagonal = new double[matrix.Basis.LineLength];
        double trace = 0;
        for (int line = 0; line < matrix.Basis.Lines; line++)
        {
            matrix.ReadDiagonal(line, diagonal);
            trace += diagonal.Sum();
        }

        return trace;
    }

    private SparseRows Rows(Func<FaceShape, int, int, double> entry)
    {
        var rows = new SparseRows.RowCollector(_basis);
        foreach (PenalisedFace face in _faces)
        {
            for (int a = 0; a < face.Nodes.Length; a++)
            {
                for (int b = 0; b < face.Nodes.Length; b++)
                {
                    rows.Add(face.Nodes[a], face.Nodes[b], face.Weight * entry(face.Shape, a, b));
                }
            }
        }

        return rows.Build();
    }

    /// <summary>Each spline's mass, against what it would have on the whole box.</summary>
    private double[] Fill(IGridOperator mass)
    {
        using var arena = new Arena();
        var box = KroneckerSum.Mass(_basis, arena);
        double[] fill = new double[_basis.Size];
        double[] whole = new double[_basis.LineLength];
        for (int line = 0; line < _basis.Lines; line++)
        {
            Span<double> own = fill.AsSpan(line * whole.Length, whole.Length);
            mass.ReadDiagonal(line, own);
            box.ReadDiagonal(line, whole);
            for (int node = 0; node < own.Length; node++)
            {
                own[node] /= whole[node];
            }
        }

        return fill;
    }

    /// <summary>Lists the faces across one axis whose splines are all touched, and one of them barely.</summary>
    [MethodImpl(Simd.Hot)]
    private void FindFaces(int axis, double[] fill, double strength)
    {
        SplineBasis along = _basis.Axes[axis];
        int stride = (int)_basis.Stride(axis);
        int[] offsets = new int[along.Degree + 2];
        int faces = along.Periodic ? along.Cells : along.Cells - 1;
        for (int cell = 0; cell < faces; cell++)
        {
            var shape = new FaceShape(along, cell);
            for (int a = 0; a < offsets.Length; a++)
            {
                offsets[a] = along.Wrap(cell + a) * stride;
            }

            for (long block = 0; block < fill.Length; block += (long)stride * along.Count)
            {
                for (int first = (int)block; first < block + stride; first++)
                {
                    double least = double.PositiveInfinity;
                    double most = 0;
                    foreach (int offset in offsets)
                    {
                        least = double.MinNative(least, fill[first + offset]);
                        most = double.MaxNative(most, fill[first + offset]);
                    }

                    if (least > 0 && least < BarelyFilled * most)
                    {
                        _faces.Add(new(axis, Shifted(offsets, first), shape, strength * Math.Max(least, LeastFill * most)));
                    }
                }
            }
        }

        static int[] Shifted(int[] offsets, int first) => Array.ConvertAll(offsets, offset => first + offset);
    }

    private sealed record PenalisedFace(int Axis, int[] Nodes, FaceShape Shape, double Weight);

    /// <summary>
    /// The highest derivative on either side of the face above a cell, as weights on the degree + 2 splines of the two
    /// cells.
    /// </summary>
    private sealed class FaceShape
    {
        public FaceShape(SplineBasis axis, int cell)
        {
            Below = [.. axis.HighestDerivatives(cell), 0];
            Above = [0, .. axis.HighestDerivatives(cell + 1)];
            Jump = [.. Above];
            Vectors.AddMultiple(-1, Below, Jump);
            double scale = 1 / Vectors.Norm(Jump);
            Vectors.Scale(scale, Below);
            Vectors.Scale(scale, Above);
            Vectors.Scale(scale, Jump);
        }

        public double[] Below { get; }

        public double[] Above { get; }

        /// <summary>Their difference, which has length 1.</summary>
        public double[] Jump { get; }

        public double Exact(int a, int b) => Jump[a] * Jump[b];

        public double StandIn(int a, int b) => (Below[a] * Below[b]) + (Above[a] * Above[b]);
    }
}
