using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using FemCoarse.Mesh;
using FemCoarse.Solvers;
using FemCoarse.Solvers.Direct;
using FemCoarse.Solvers.Hermitian;

namespace FemCoarse.Assembly.Scattered;

/// <summary>
/// The means M = ⟨φ φ⟩, A = ⟨φ H·∇φ⟩ and K = ⟨(H·∇φ)(H·∇φ)⟩ over scattered points, on the splines that they touch, and a
/// penalty P on roughness. The mean of |H·∇c - bc|² is the Hermitian form Q(b) = K - conj(b) A - b Aᵀ + |b|² M.
/// </summary>
internal sealed unsafe class ScatteredForms : IDisposable
{
    /// <summary>The four matrices and a column.</summary>
    private const int BytesPerEntry = (4 * sizeof(double)) + sizeof(int);

    /// <summary>Several tasks for each thread even out their sizes.</summary>
    private const int TasksPerThread = 4;

    /// <summary>Adding a cell's row to the matrix costs about as much as so many of its points.</summary>
    private const int PointsPerRowAdded = 32;

    private const string Remedy = "Use fewer cells, or a lower degree.";

    private readonly Arena _arena = new();
    private readonly Buffer<Vector256<double>> _entries;
    private SparseDissection? _dissection;

    /// <exception cref="InvalidInputException">The matrices would not fit in memory.</exception>
    public ScatteredForms(BinnedPoints points, ThreadTeam team, long? memoryLimit = null)
    {
        Team = team;
        MemoryLimit = memoryLimit;
        Splines = points.Splines;
        Penalty = new(Splines);
        Pattern = new(Splines, Penalty.Columns, RequireEntries, team);
        Values = new(points, team);
        _entries = _arena.Allocate<Vector256<double>>(Pattern.Entries);
        try
        {
            Integrate(points);
        }
        catch (OperationCanceledException)
        {
            Dispose();
            throw;
        }
    }

    public TouchedSplines Splines { get; }

    public int Unknowns => Splines.Count;

    public SparsityPattern Pattern { get; }

    public DifferencePenalty Penalty { get; }

    /// <summary>The splines at the points.</summary>
    public PointValues Values { get; }

    public ThreadTeam Team { get; }

    public long? MemoryLimit { get; }

    public double Bytes => (double)BytesPerEntry * Pattern.Entries;

    /// <summary>The order of elimination, which serves every rate.</summary>
    public SparseDissection Dissection => _dissection ??= new(Splines, Pattern);

    /// <exception cref="InvalidInputException">No point counts, or the matrices would not fit in memory.</exception>
    public static ScatteredForms Assemble(SplineSpace space, ScatteredPoints points, ThreadTeam team, long? memoryLimit = null) =>
        new(BinnedPoints.Touching(space, points, team, memoryLimit), team, memoryLimit);

    /// <summary>The entries of M, A, Aᵀ and K for each column of a row of the <see cref="Pattern"/>.</summary>
    [MethodImpl(Simd.Inline)]
    public ReadOnlySpan<Vector256<double>> Row(int row) =>
        new(_entries.Pointer + Pattern.Starts[row], Pattern.Starts[row + 1] - Pattern.Starts[row]);

    /// <summary>A diagonal entry of a combination.</summary>
    public double Diagonal(int row, FormWeights weights)
    {
        // The penalty lists the diagonal first, and the pattern starts with the penalty's columns.
        double penalty = Penalty.Values[row * Penalty.Width];
        return Vector256.Dot(Row(row)[0], weights.RealPart) + (weights.Penalty * penalty);
    }

    public double Trace(FormWeights weights) => Enumerable.Range(0, Unknowns).Sum(row => Diagonal(row, weights));

    /// <summary>Multiplies a vector by a combination, and by M.</summary>
    public PencilVector Multiply(FormWeights weights, Complex[] vector)
    {
        var product = new PencilVector(vector, new Complex[Unknowns], new Complex[Unknowns]);
        int tasks = TasksPerThread * Team.Size;
        Team.For(tasks, (task, _) =>
        {
            (int start, int end) = ThreadTeam.Share(Unknowns, tasks, task);
            MultiplyRows(weights, product, start, end);
        });
        return product;
    }

    /// <summary>The b with the least residual for a field, xᴴAx / xᴴMx.</summary>
    public Complex BestRate(Complex[] vector)
    {
        // Q(b) - Q(-b) = -2 (conj(b) A + b Aᵀ), and a step near the answer's size keeps the digits of the difference.
        double step = Math.Sqrt(Quotient(0));
        return step > 0 ? new Complex(Slope(step), Slope(step * Complex.ImaginaryOne)) : 0;

        double Quotient(Complex b) => Math.Abs(Multiply(new(b, Residual: 1, Mass: 0, Penalty: 0), vector).Quotient);
        double Slope(Complex b) => (Quotient(-b) - Quotient(b)) / (4 * step);
    }

    public void Dispose()
    {
        Values.Dispose();
        _arena.Dispose();
    }

    private void RequireEntries(long entries)
    {
        string work = $"The matrices of {Wording.Count(Unknowns)} unknowns";
        double bytes = ((double)BytesPerEntry * entries) + (Team.Size * CellGram.Bytes(Splines.Functions));
        double indexable = (double)BytesPerEntry * Array.MaxLength;
        MemoryBudget.Require(work, bytes, (long)Math.Min(MemoryBudget.Available(MemoryLimit), indexable), Remedy);
    }

    /// <summary>Each task owns some rows, and visits the cells in order, so no sum depends on the threads.</summary>
    private void Integrate(BinnedPoints points)
    {
        using var work = new Arena();
        CellGram[] grams = Team.PerWorker(() => new CellGram(points, work));
        int[] firstRows = ShareRows(points, Team.Size);
        Team.For(Team.Size, (task, worker) =>
        {
            int start = Pattern.Starts[firstRows[task]];
            _entries.Slice(start, Pattern.Starts[firstRows[task + 1]] - start).Clear();
            for (int cell = 0; cell < Splines.Cells.Length; cell++)
            {
                Team.Cancellation.ThrowIfCancellationRequested();
                grams[worker].Add(cell, firstRows[task], firstRows[task + 1], Pattern, _entries);
            }
        });
    }

    /// <summary>Cuts the rows into runs of equal work. Cells on a cut are visited twice, so there are few.</summary>
    private int[] ShareRows(BinnedPoints points, int tasks)
    {
        long[] costs = new long[Unknowns];
        for (int cell = 0; cell < Splines.Cells.Length; cell++)
        {
            foreach (int unknown in Splines.UnknownsOn(cell))
            {
                costs[unknown] += PointsPerRowAdded + points.Starts[cell + 1] - points.Starts[cell];
            }
        }

        double share = (double)costs.Sum() / tasks;
        int[] firstRows = new int[tasks + 1];
        long done = 0;
        int row = 0;
        for (int task = 1; task <= tasks; task++)
        {
            while (row < Unknowns && (done < task * share || task == tasks))
            {
                done += costs[row++];
            }

            firstRows[task] = row;
        }

        return firstRows;
    }

    [MethodImpl(Simd.Hot)]
    private void MultiplyRows(FormWeights weights, PencilVector product, int start, int end)
    {
        Vector256<double> realPart = weights.RealPart;
        Vector256<double> imaginaryPart = weights.ImaginaryPart;
        Complex[] vector = product.Vector;
        for (int row = start; row < end; row++)
        {
            // All four matrices multiply the real and the imaginary parts, and are combined once for the row.
            ReadOnlySpan<int> columns = Pattern.Row(row);
            ReadOnlySpan<Vector256<double>> entries = Row(row)[..columns.Length];
            Vector256<double> real = default;
            Vector256<double> imaginary = default;
            for (int entry = 0; entry < columns.Length; entry++)
            {
                ref Complex x = ref vector[columns[entry]];
                real += entries[entry] * x.Real;
                imaginary += entries[entry] * x.Imaginary;
            }

            Complex roughness = 0;
            for (int entry = row * Penalty.Width; entry < (row + 1) * Penalty.Width; entry++)
            {
                roughness += Penalty.Values[entry] * vector[Penalty.Columns[entry]];
            }

            double formReal = Vector256.Sum((realPart * real) - (imaginaryPart * imaginary));
            double formImaginary = Vector256.Sum((realPart * imaginary) + (imaginaryPart * real));
            product.Form[row] = new Complex(formReal, formImaginary) + (weights.Penalty * roughness);
            product.Mass[row] = new(real[0], imaginary[0]);
        }
    }
}
