using System.Runtime.CompilerServices;

namespace FemCoarse.Assembly.Invariance;

/// <summary>
/// Four blocks of the normal matrix: block b is the sum over the rows of shape b times the row's factor.
/// </summary>
/// <param name="shapes">Each row's shapes, from the first of the four nodes.</param>
/// <param name="pitch">The distance between two rows of shapes.</param>
/// <param name="factors">Each row's X or Y, from <see cref="NodeFactors"/>.</param>
/// <param name="length">The numbers in a block, which is a multiple of <see cref="Columns"/>.</param>
/// <param name="rows">The number of rows.</param>
/// <param name="tile">Receives the blocks.</param>
internal readonly unsafe struct BlockProduct(
    double* shapes, int pitch, double* factors, int length, int rows, double* tile) : ISimdKernel<double>
{
    public const int Blocks = 4;

    /// <summary>
    /// Two registers of each block are summed at once, so eight sums hide the latency of a multiply-add.
    /// </summary>
    public const int Columns = 2 * Simd.MaxDoubles;

    [MethodImpl(Simd.Hot)]
    public void Run<TV>()
        where TV : unmanaged, ISimd<TV, double>
    {
        // Locals stay in registers, which the struct's fields would not.
        int shapePitch = pitch;
        int width = length;
        for (int column = 0; column < width; column += 2 * TV.Count)
        {
            TV left0 = default;
            TV left1 = default;
            TV left2 = default;
            TV left3 = default;
            TV right0 = default;
            TV right1 = default;
            TV right2 = default;
            TV right3 = default;
            double* shape = shapes;
            double* source = factors + column;
            for (int row = rows; row > 0; row--)
            {
                TV left = TV.Load(source);
                TV right = TV.Load(source + TV.Count);
                TV weight = TV.Broadcast(shape[0]);
                left0 = TV.MulAdd(weight, left, left0);
                right0 = TV.MulAdd(weight, right, right0);
                weight = TV.Broadcast(shape[1]);
                left1 = TV.MulAdd(weight, left, left1);
                right1 = TV.MulAdd(weight, right, right1);
                weight = TV.Broadcast(shape[2]);
                left2 = TV.MulAdd(weight, left, left2);
                right2 = TV.MulAdd(weight, right, right2);
                weight = TV.Broadcast(shape[3]);
                left3 = TV.MulAdd(weight, left, left3);
                right3 = TV.MulAdd(weight, right, right3);
                shape += shapePitch;
                source += width;
            }

            double* target = tile + column;
            Store(target, left0, right0);
            Store(target + width, left1, right1);
            Store(target + (2 * width), left2, right2);
            Store(target + (3 * width), left3, right3);
        }
    }

    [MethodImpl(Simd.Inline)]
    private static void Store<TV>(double* target, TV left, TV right)
        where TV : unmanaged, ISimd<TV, double>
    {
        TV.Store(target, left);
        TV.Store(target + TV.Count, right);
    }
}
