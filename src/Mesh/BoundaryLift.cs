namespace FemCoarse.Mesh;

/// <summary>
/// Carries the values of fixed faces smoothly into the box, by blending linearly along one axis after another (a Coons
/// patch). A lift that is smooth is nearly the same on every grid, so that a coarse solution is a good start for a fine one.
/// </summary>
internal static class BoundaryLift
{
    /// <exception cref="InvalidInputException">A value is not finite somewhere on its face.</exception>
    public static double[] Of(Constraints constraints, TensorBasis basis)
    {
        double[] lift = new double[basis.Size];
        bool[] settled = new bool[basis.Size];
        foreach (IGrouping<int, FixedFace> faces in constraints.Faces.GroupBy(face => face.Axis))
        {
            bool hasOpposite = faces.Count() == 2;
            Constraints done = Constraints.None;
            foreach (FixedFace face in faces)
            {
                Blend(face, Weights(face, basis.Axes[face.Axis], hasOpposite), basis, settled, lift);
                done = done.Fix(face.Axis, face.Side, face.Value);
            }

            done.MarkFixed(basis, settled, true);
        }

        return lift;
    }

    /// <summary>
    /// The part of a face's value that each layer gets: 1 on the face, and 0 on the opposite one if that is fixed too.
    /// </summary>
    private static double[] Weights(FixedFace face, SplineBasis axis, bool hasOpposite)
    {
        double[] weights = new double[axis.Count];
        for (int layer = 0; layer < weights.Length; layer++)
        {
            double along = axis.Greville(layer) / axis.Axis.Cells;
            double nearness = face.Side == Side.Min ? 1 - along : along;
            weights[layer] = hasOpposite ? nearness : 1;
        }

        return weights;
    }

    /// <summary>
    /// Adds what the lift still lacks on a face, fading across the box. Nodes of earlier faces stay as they are.
    /// </summary>
    private static void Blend(FixedFace face, double[] weights, TensorBasis basis, bool[] settled, double[] lift)
    {
        double[] wanted = Interpolation.OnFace(face, basis);
        int stride = (int)basis.Stride(face.Axis);
        int layerOfFace = face.Layer(basis);
        for (int point = 0; point < wanted.Length; point++)
        {
            (int outer, int inner) = Math.DivRem(point, stride);
            int first = (outer * stride * weights.Length) + inner;
            if (settled[first])
            {
                continue;
            }

            double lacking = wanted[point] - lift[first + (layerOfFace * stride)];
            for (int layer = 0; layer < weights.Length; layer++)
            {
                lift[first + (layer * stride)] += weights[layer] * lacking;
            }
        }
    }
}
