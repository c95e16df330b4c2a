using System.Numerics;
using System.Runtime.CompilerServices;
using FemCoarse.Mesh;

namespace FemCoarse.Solvers.Operators;

/// <summary>A matrix along one axis, applied to one of the tensors that the next axis produced.</summary>
internal readonly record struct AxisTerm(int Input, AxisMatrix Matrix);

/// <summary>
/// A Kronecker product, or a sum of them with shared factors, applied one axis at a time from the last. Each axis turns
/// the tensors before it into new ones, each a sum of <see cref="AxisTerm"/>s. Only the slices that the current line
/// needs are kept.
/// </summary>
internal sealed class KroneckerOperator<T> : ILineOperator<T>
    where T : unmanaged, INumber<T>
{
    private const int Lanes = Panel.Lanes;

    /// <summary>
    /// So many numbers of each input stay in the first-level cache for all the outputs that use them.
    /// </summary>
    private const int Strip = 512;

    private readonly AxisStage[] _stages;
    private readonly long _inputLength;
    private readonly FirstAxisBands? _bands;

    /// <summary>The product of one factor for each axis.</summary>
    public KroneckerOperator(IReadOnlyList<AxisMatrix> factors, Arena arena)
        : this(factors[0].Columns, OneTermEach(factors), arena)
    {
    }

    /// <summary>
    /// For matrices along the first axis that are square, and banded like its mass matrix. They take the faster stencil
    /// kernels.
    /// </summary>
    public KroneckerOperator(SplineBasis firstAxis, AxisTerm[][][] terms, Arena arena, bool oneVector = false)
        : this(firstAxis.Count, [[], .. terms[1..]], oneVector ? 1 : Lanes, arena)
    {
        _bands = FirstAxisBands.Of(firstAxis, terms[0][0], arena);
    }

    /// <summary>
    /// <paramref name="terms"/> is indexed by axis, then output. If the first axis has no outputs it is left as it is,
    /// and a line of the result is that line of each of the second axis's outputs in turn.
    /// </summary>
    public KroneckerOperator(int lineLength, AxisTerm[][][] terms, Arena arena)
        : this(lineLength, terms, Lanes, arena)
    {
    }

    private KroneckerOperator(int lineLength, AxisTerm[][][] terms, int lanes, Arena arena)
    {
        _stages = new AxisStage[terms.Length];
        long slice = lanes;
        int lines = 1;
        for (int axis = 0; axis < terms.Length; axis++)
        {
            int columns = axis == 0 ? lineLength : terms[axis][0][0].Matrix.Columns;
            _stages[axis] = new AxisStage(terms[axis], slice, columns, lines, arena);
            slice *= columns;
            lines *= axis == 0 ? 1 : _stages[axis].Rows;
        }

        _inputLength = slice;
    }

    public ILineReader<T> CreateReader(Arena arena) => new KroneckerReader(this, arena);

    private static AxisTerm[][][] OneTermEach(IReadOnlyList<AxisMatrix> factors)
    {
        var terms = new AxisTerm[factors.Count][][];
        for (int axis = 0; axis < terms.Length; axis++)
        {
            terms[axis] = [[new AxisTerm(0, factors[axis])]];
        }

        return terms;
    }

    /// <summary>
    /// The first axis's matrices, laid out as a stencil in which each term's input is a neighbouring line.
    /// </summary>
    private sealed record FirstAxisBands(SplineBasis Axis, Buffer<T> Entries, Neighbour[] Lines)
    {
        public static FirstAxisBands Of(SplineBasis axis, AxisTerm[] terms, Arena arena)
        {
            long block = (axis.Degree + 1L) * (axis.Count + axis.Degree);
            Buffer<T> entries = arena.Allocate<T>(2 * terms.Length * block);
            var lines = new Neighbour[terms.Length];
            for (int term = 0; term < terms.Length; term++)
            {
                // A term need not be symmetric, so its lower band is stored too, where a stencil has the mirror image.
                long own = 2 * term * block;
                long mirror = own + block;
                double[] upper = StencilLayout.Flatten(terms[term].Matrix, axis, first: true);
                double[] lower = StencilLayout.Flatten(terms[term].Matrix.Transpose(), axis, first: true);
                for (int i = 0; i < block; i++)
                {
                    entries[own + i] = T.CreateTruncating(upper[i]);
                    entries[mirror + i] = T.CreateTruncating(lower[i]);
                }

                lines[term] = new((long)terms[term].Input * axis.Count, own + axis.Degree, mirror + axis.Degree);
            }

            return new(axis, entries, lines);
        }
    }

    /// <summary>
    /// The rows of one axis. Those of one output are padded to one length, so that several advance together.
    /// </summary>
    private sealed class AxisStage
    {
        public AxisStage(AxisTerm[][] outputs, long slice, int columns, int linesInSlice, Arena arena)
        {
            Slice = slice;
            LinesInSlice = linesInSlice;
            Rows = outputs.Length == 0 ? columns : outputs[0][0].Matrix.Rows;
            Summands = new Buffer<Summand<T>>[outputs.Length];
            Widths = new int[outputs.Length];
            for (int output = 0; output < outputs.Length; output++)
            {
                foreach (AxisTerm term in outputs[output])
                {
                    Widths[output] += term.Matrix.LongestRow;
                }

                Summands[output] = arena.Zeros<Summand<T>>((long)Rows * Widths[output]);
                for (int row = 0; row < Rows; row++)
                {
                    long next = (long)row * Widths[output];
                    foreach ((int input, AxisMatrix matrix) in outputs[output])
                    {
                        for (int entry = matrix.Starts[row]; entry < matrix.Starts[row + 1]; entry++)
                        {
                            long offset = (((long)input * columns) + matrix.Indices[entry]) * slice;
                            Summands[output][next++] = new(offset, T.CreateTruncating(matrix.Values[entry]));
                        }
                    }
                }
            }
        }

        /// <summary>The numbers in one index of this axis.</summary>
        public long Slice { get; }

        public int LinesInSlice { get; }

        public int Rows { get; }

        /// <summary>For each output, the summands in one of its rows.</summary>
        public int[] Widths { get; }

        public Buffer<Summand<T>>[] Summands { get; }
    }

    private sealed class KroneckerReader : ILineReader<T>
    {
        private readonly KroneckerOperator<T> _matrix;

        /// <summary>What each axis produced for the current line, and last the panel itself.</summary>
        private readonly Buffer<T>[] _tensors;

        private readonly int[] _sliceHeld;
        private readonly LineProduct<T>? _banded;

        public KroneckerReader(KroneckerOperator<T> matrix, Arena arena)
        {
            _matrix = matrix;
            if (matrix._bands is { } bands)
            {
                _banded = new(bands.Axis, bands.Entries, ahead: 0, arena, oneVector: matrix._stages[0].Slice == 1);
            }

            _sliceHeld = new int[matrix._stages.Length];
            _tensors = new Buffer<T>[_sliceHeld.Length + 1];
            for (int axis = 0; axis < _sliceHeld.Length; axis++)
            {
                AxisStage stage = matrix._stages[axis];
                _tensors[axis] = arena.Allocate<T>(stage.Slice * stage.Widths.Length * (axis == 0 ? stage.Rows : 1));
            }
        }

        public void Begin(Buffer<T> panel)
        {
            _tensors[^1] = panel.Slice(0, _matrix._inputLength);
            Array.Fill(_sliceHeld, -1);
        }

        [MethodImpl(Simd.Hot)]
        public unsafe Buffer<T> Read(int line)
        {
            AxisStage[] stages = _matrix._stages;
            for (int axis = stages.Length - 1; axis > 0; axis--)
            {
                int slice = line / stages[axis].LinesInSlice;
                if (slice != _sliceHeld[axis])
                {
                    ComputeSlice(axis, slice % stages[axis].Rows);
                    _sliceHeld[axis] = slice;
                }
            }

            AxisStage first = stages[0];
            if (first.Widths is not [int width])
            {
                return _banded is null ? _tensors[1] : _banded.Apply(_matrix._bands!.Lines, _tensors[1]);
            }

            Simd.RunEightWide<T, FirstAxisKernel>(
                new(first.Summands[0].Pointer, width, first.Rows, _tensors[1].Pointer, _tensors[0].Pointer));
            return _tensors[0];
        }

        /// <summary>Applies one row of an axis's matrices to the tensors of the next axis, for every output.</summary>
        [MethodImpl(Simd.Inline)]
        private void ComputeSlice(int axis, int row)
        {
            AxisStage stage = _matrix._stages[axis];
            for (long start = 0; start < stage.Slice; start += Strip)
            {
                long length = Math.Min(Strip, stage.Slice - start);
                for (int output = 0; output < stage.Widths.Length; output++)
                {
                    Buffer<T> target = _tensors[axis].Slice((output * stage.Slice) + start, length);
                    Buffer<Summand<T>> summands = stage.Summands[output].Row(row, stage.Widths[output]);
                    Combination.Apply(target, _tensors[axis + 1].Slice(start), summands, accumulate: false);
                }
            }
        }
    }

    /// <summary>
    /// A sparse matrix times one line of a panel, four rows at once to hide the latency of the additions.
    /// </summary>
    private readonly unsafe struct FirstAxisKernel(
        Summand<T>* summands, nint width, nint rows, T* source, T* target) : ISimdKernel<T>
    {
        [MethodImpl(Simd.Hot)]
        public void Run<TV>()
            where TV : unmanaged, ISimd<TV, T>
        {
            for (int lane = 0; lane < Lanes; lane += TV.Count)
            {
                T* from = source + lane;
                T* to = target + lane;
                nint last = rows - 1;
                for (nint row0 = 0; row0 <= last; row0 += 4)
                {
                    // Past the end, the last row is simply computed again.
                    nint row1 = Math.Min(row0 + 1, last);
                    nint row2 = Math.Min(row0 + 2, last);
                    nint row3 = Math.Min(row0 + 3, last);
                    Summand<T>* term0 = summands + (row0 * width);
                    Summand<T>* term1 = summands + (row1 * width);
                    Summand<T>* term2 = summands + (row2 * width);
                    Summand<T>* term3 = summands + (row3 * width);
                    TV sum0 = default;
                    TV sum1 = default;
                    TV sum2 = default;
                    TV sum3 = default;
                    for (Summand<T>* end = term0 + width; term0 < end; term0++, term1++, term2++, term3++)
                    {
                        sum0 = TV.MulAdd(TV.Load(from + term0->Offset), TV.Broadcast(term0->Weight), sum0);
                        sum1 = TV.MulAdd(TV.Load(from + term1->Offset), TV.Broadcast(term1->Weight), sum1);
                        sum2 = TV.MulAdd(TV.Load(from + term2->Offset), TV.Broadcast(term2->Weight), sum2);
                        sum3 = TV.MulAdd(TV.Load(from + term3->Offset), TV.Broadcast(term3->Weight), sum3);
                    }

                    TV.Store(to + (row0 * Lanes), sum0);
                    TV.Store(to + (row1 * Lanes), sum1);
                    TV.Store(to + (row2 * Lanes), sum2);
                    TV.Store(to + (row3 * Lanes), sum3);
                }
            }
        }
    }
}
