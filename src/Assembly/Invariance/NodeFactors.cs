using System.Runtime.CompilerServices;

namespace FemCoarse.Assembly.Invariance;

/// <summary>Forms the X and Y of <see cref="CellLinearisation"/> at every point, for one node.</summary>
/// <param name="shapes">The node's φ and s at each point in turn.</param>
/// <param name="pitch">The distance between two of those.</param>
/// <param name="timesTransport">What s multiplies.</param>
/// <param name="timesValue">What φ multiplies.</param>
/// <param name="factors">Receives X and Y.</param>
/// <param name="points">The number of points.</param>
/// <param name="length">The numbers in a point's X and Y together.</param>
internal readonly unsafe struct NodeFactors(
    double* shapes, int pitch, double* timesTransport, double* timesValue, double* factors, int points, int length)
    : ISimdKernel<double>
{
    [MethodImpl(Simd.Hot)]
    public void Run<TV>()
        where TV : unmanaged, ISimd<TV, double>
    {
        for (int point = 0; point < points; point++)
        {
            TV value = TV.Broadcast(shapes[2 * point * pitch]);
            TV transport = TV.Broadcast(shapes[((2 * point) + 1) * pitch]);
            for (int i = point * length; i < (point + 1) * length; i += TV.Count)
            {
                TV fromValue = value * TV.Load(timesValue + i);
                TV.Store(factors + i, TV.MulAdd(transport, TV.Load(timesTransport + i), fromValue));
            }
        }
    }
}
