using System.Numerics;
using System.Runtime.CompilerServices;
using FemCoarse.Mesh;

namespace FemCoarse.Solvers.Operators;

/// <summary>A matrix along one axis, applied to one of the tensors that the next axis produced.</summary>
internal readonly record struct AxisTerm(int Input, AxisMatrix Matrix);

/// <summary>
/// A Kronecker product, or a sum of them with shared factors, applied one axis at a time from the last. Each axis turns
/// the tensors before it into new ones, each a sum of <see cref="AxisTerm"/>s. Only the slices that the current line needs are kept.
/// </summary>
internal sealed class KroneckerOperator<T> : ILineOperator<T>
    where T : unmanaged, INumber<T>
{
    private const int Lanes = Panel.Lanes;

    /// <summary>So many numbers of each input stay in the first-level cache for all the outputs that use them.</summary>
    private const int Strip = 512;

    private readonly Stage[] _stages;
    private readonly long _inputLength;
    private readonly Bands? _bands;

    /// <summary>The product of one factor for each axis.</summary>
    public KroneckerOperator(IReadOnlyList<AxisMatrix> factors, Arena arena)
        : this(factors[0].Columns, [.. factors.Select(factor => new[] { new[] { new AxisTerm(0, factor) } })], arena)
    {
    }

    /// <summary>For matrices along the first axis that are square, and banded like its mass matrix. They take the faster stencil kernels.</summary>
    public KroneckerOperator(SplineBasis firstAxis, AxisTerm[][][] terms, Arena arena, bool oneVector = false)
        : this(firstAxis.Count, [[], .. terms[1..]], oneVector ? 1 : Lanes, arena)
    {
        AxisTerm[] first = terms[0][0];
        long block = (firstAxis.Degree + 1L) * (firstAxis.Count + firstAxis.Degree);
        _bands = new(firstAxis, arena.Allocate<T>(2 * first.Length * block), new Neighbour[first.Length]);
        for (int term = 0; term < first.Length; term++)
        {
            long own = 2 * term * block;
            double[] upper = StencilLayout.Flatten(first[term].Matrix, firstAxis, first: true), lower = StencilLayout.Flatten(first[term].Matrix.Transpose(), firstAxis, first: true);
            for (int i = 0; i < block; i++)
            {
                (_bands.Entries[own + i], _bands.Entries[own + block + i]) = (T.CreateTruncating(upper[i]), T.CreateTruncating(lower[i]));
            }

            _bands.Lines[term] = new((long)first[term].Input * firstAxis.Count, own + firstAxis.Degree, own + block + firstAxis.Degree);
        }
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
        _stages = new Stage[terms.Length];
        long slice = lanes;
        int lines = 1;
        for (int axis = 0; axis < terms.Length; axis++)
        {
            int columns = axis == 0 ? lineLength : terms[axis][0][0].Matrix.Columns;
            _stages[axis] = new Stage(terms[axis], slice, columns, lines, arena);
            slice *= columns;
            lines *= axis == 0 ? 1 : _stages[axis].Rows;
        }

        _inputLength = slice;
    }

    public ILineReader<T> CreateReader(Arena arena) => new Reader(this, arena);

    private sealed record Bands(SplineBasis Axis, Buffer<T> Entries, Neighbour[] Lines);

    /// <summary>The rows of one axis. Those of one output are padded to one length, so that several advance together.</summary>
    private sealed class Stage
    {
        public Stage(AxisTerm[][] outputs, long slice, int columns, int linesInSlice, Arena arena)
        {
            (Slice, LinesInSlice) = (slice, linesInSlice);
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
                            Summands[output][next++] = new((((long)input * columns) + matrix.Indices[entry]) * slice, T.CreateTruncating(matrix.Values[entry]));
                        }
                    }
                }
            }
        }

        /// <summary>The numbers in one index of this axis.</summary>
        public long Slice { get; }

        public int LinesInSlice { get; }

        public int Rows { get; }

        public int[] Widths { get; }

        public Buffer<Summand<T>>[] Summands { get; }
    }

    private sealed class Reader : ILineReader<T>
    {
        private readonly KroneckerOperator<T> _matrix;
        private readonly Buffer<T>[] _tensors;
        private readonly int[] _heldFor;
        private readonly LineProduct<T>? _banded;

        public Reader(KroneckerOperator<T> matrix, Arena arena)
        {
            _matrix = matrix;
            _banded = matrix._bands is { } bands ? new(bands.Axis, bands.Entries, 0, arena, oneVector: matrix._stages[0].Slice == 1) : null;
            _heldFor = new int[matrix._stages.Length];
            _tensors = new Buffer<T>[_heldFor.Length + 1];
            for (int axis = 0; axis < _heldFor.Length; axis++)
            {
                Stage stage = matrix._stages[axis];
                _tensors[axis] = arena.Allocate<T>(stage.Slice * stage.Widths.Length * (axis == 0 ? stage.Rows : 1));
            }
        }

        public void Begin(Buffer<T> panel)
        {
            _tensors[^1] = panel.Slice(0, _matrix._inputLength);
            Array.Fill(_heldFor, -1);
        }

        [MethodImpl(Simd.Hot)]
        public unsafe Buffer<T> Read(int line)
        {
            Stage[] stages = _matrix._stages;
            for (int axis = stages.Length - 1; axis > 0; axis--)
            {
                Stage stage = stages[axis];
                int slice = line / stage.LinesInSlice;
                for (long start = 0, row = slice % stage.Rows; slice != _heldFor[axis] && start < stage.Slice; start += Strip)
                {
                    for (int output = 0; output < stage.Widths.Length; output++)
                    {
                        Buffer<T> target = _tensors[axis].Slice((output * stage.Slice) + start, Math.Min(Strip, stage.Slice - start));
                        Combination.Apply(target, _tensors[axis + 1].Slice(start), stage.Summands[output].Row(row, stage.Widths[output]), accumulate: false);
                    }
                }

                _heldFor[axis] = slice;
            }

            if (stages[0].Widths is not [int width])
            {
                return _banded is null ? _tensors[1] : _banded.Apply(_matrix._bands!.Lines, _tensors[1]);
            }

            Simd.RunEightWide<T, FirstAxisKernel>(new(stages[0].Summands[0].Pointer, width, stages[0].Rows, _tensors[1].Pointer, _tensors[0].Pointer));
            return _tensors[0];
        }
    }

    private readonly unsafe struct FirstAxisKernel(Summand<T>* summands, nint width, nint rows, T* source, T* target) : ISimdKernel<T>
    {
        [MethodImpl(Simd.Hot)]
        public void Run<TV>()
            where TV : unmanaged, ISimd<TV, T>
        {
            for (int lane = 0; lane < Lanes; lane += TV.Count)
            {
                T* from = source + lane, to = target + lane;
                for (nint r0 = 0, last = rows - 1; r0 <= last; r0 += 4)
                {
                    // Past the end, the last row is simply computed again.
                    nint r1 = Math.Min(r0 + 1, last), r2 = Math.Min(r0 + 2, last), r3 = Math.Min(r0 + 3, last);
                    Summand<T>* t0 = summands + (r0 * width), t1 = summands + (r1 * width), t2 = summands + (r2 * width), t3 = summands + (r3 * width);
                    TV s0 = default, s1 = default, s2 = default, s3 = default;
                    for (Summand<T>* end = t0 + width; t0 < end; t0++, t1++, t2++, t3++)
                    {
                        s0 = TV.MulAdd(TV.Load(from + t0->Offset), TV.Broadcast(t0->Weight), s0);
                        s1 = TV.MulAdd(TV.Load(from + t1->Offset), TV.Broadcast(t1->Weight), s1);
                        s2 = TV.MulAdd(TV.Load(from + t2->Offset), TV.Broadcast(t2->Weight), s2);
                        s3 = TV.MulAdd(TV.Load(from + t3->Offset), TV.Broadcast(t3->Weight), s3);
                    }

                    TV.Store(to + (r0 * Lanes), s0);
                    TV.Store(to + (r1 * Lanes), s1);
                    TV.Store(to + (r2 * Lanes), s2);
                    TV.Store(to + (r3 * Lanes), s3);
                }
            }
        }
    }
}
