using FemCoarse.Systems;

namespace FemCoarse.Mesh;

/// <summary>An end of an axis.</summary>
public enum Side
{
    /// <summary>The face at the lower bound.</summary>
    Min,

    /// <summary>The face at the upper bound.</summary>
    Max,
}

/// <summary>
/// Values that a field must take on faces of its box. A face that is not fixed has the natural condition of its form,
/// such as no flux for diffusion. Where two fixed faces meet, the one of the earlier axis decides. It is immutable.
/// </summary>
public sealed class Constraints
{
    private Constraints(FixedFace[] faces) => Faces = faces;

    /// <summary>Nothing is fixed.</summary>
    public static Constraints None { get; } = new([]);

    /// <summary>In the order of their axes.</summary>
    internal IReadOnlyList<FixedFace> Faces { get; }

    internal bool IsEmpty => Faces.Count == 0;

    /// <summary>Fixes both ends of every axis that is not periodic.</summary>
    /// <exception cref="InvalidInputException">The value is not a scalar.</exception>
    public static Constraints Boundary(SplineSpace space, Coefficient value)
    {
        ArgumentNullException.ThrowIfNull(space);
        Constraints walls = None;
        for (int axis = 0; axis < space.Grid.Dimension; axis++)
        {
            if (!space.Grid.Axes[axis].Periodic)
            {
                walls = walls.Fix(axis, value);
            }
        }

        return walls;
    }

    /// <summary>These constraints, with both ends of an axis fixed too. Axes count from 0.</summary>
    /// <exception cref="InvalidInputException">The axis is negative, or the value is not a scalar.</exception>
    public Constraints Fix(int axis, Coefficient value) => Fix(axis, Side.Min, value).Fix(axis, Side.Max, value);

    /// <summary>These constraints, with one more face fixed, or a new value on it.</summary>
    /// <exception cref="InvalidInputException">The axis is negative, or the value is not a scalar.</exception>
    public Constraints Fix(int axis, Side side, Coefficient value)
    {
        ArgumentNullException.ThrowIfNull(value);
        value.RequireScalar("A fixed value");
        if (axis < 0 || !Enum.IsDefined(side))
        {
            throw new InvalidInputException($"There is no face at the side {side} of axis {axis}. Axes count from 0.");
        }

        IEnumerable<FixedFace> others = Faces.Where(face => face.Axis != axis || face.Side != side);
        return new([.. others.Append(new(axis, side, value)).OrderBy(face => face.Axis)]);
    }

    /// <summary>Whether each coefficient of a space is fixed. The others are the unknowns.</summary>
    /// <exception cref="InvalidInputException">A fixed face is on a periodic axis, or on one that the space lacks.</exception>
    public bool[] FixedCoefficients(SplineSpace space)
    {
        RequireValidOn(space);
        bool[] isFixed = new bool[space.Unknowns];
        MarkFixed(space.Basis, isFixed, true);
        return isFixed;
    }

    /// <summary>
    /// A smooth field that takes the fixed values. A solution is this field plus one that is 0 on the fixed faces.
    /// </summary>
    /// <exception cref="InvalidInputException">A face is not one of the space, or its value is not finite.</exception>
    public SplineField Lift(SplineSpace space)
    {
        RequireValidOn(space);
        return new(BoundaryLift.Of(this, space.Basis), space);
    }

    /// <inheritdoc/>
    public override string ToString() => IsEmpty ? "No constraints" : string.Join("; ", Faces);

    /// <exception cref="InvalidInputException">A face is not one of the space, or its value needs more coordinates.</exception>
    internal void RequireValidOn(SplineSpace space)
    {
        ArgumentNullException.ThrowIfNull(space);
        Grid grid = space.Grid;
        foreach (FixedFace face in Faces)
        {
            if (face.Axis >= grid.Dimension)
            {
                throw new InvalidInputException($"Axis {face.Axis} is fixed, but the grid's axes are 0 to {grid.Dimension - 1}.");
            }

            if (grid.Axes[face.Axis].Periodic)
            {
                throw new InvalidInputException($"Axis {face.Axis} is periodic, so it has no face to fix.");
            }

            face.Value.RequireDimension(grid.Dimension);
        }
    }

    /// <summary>With open knots only the outermost layer of splines is alive on a face, so those are the fixed ones.</summary>
    internal void MarkFixed(TensorBasis basis, bool[] marks, bool mark)
    {
        foreach (FixedFace face in Faces)
        {
            int layer = (int)basis.Stride(face.Axis);
            long period = (long)layer * basis.Axes[face.Axis].Count;
            for (long start = (long)face.Layer(basis) * layer; start < basis.Size; start += period)
            {
                marks.AsSpan((int)start, layer).Fill(mark);
            }
        }
    }

    /// <summary>The nodes that are not fixed, for a basis of any size.</summary>
    internal double CountFree(TensorBasis basis)
    {
        double count = 1;
        for (int axis = 0; axis < basis.Dimension; axis++)
        {
            count *= basis.Axes[axis].Count - FacesOn(axis);
        }

        return count;
    }

    private int FacesOn(int axis) => IsEmpty ? 0 : Faces.Count(face => face.Axis == axis);
}

/// <summary>A face of the box, and the value on it.</summary>
internal sealed record FixedFace(int Axis, Side Side, Coefficient Value)
{
    /// <summary>The index, along its axis, of the splines that are alive on it.</summary>
    public int Layer(TensorBasis basis) => Side == Side.Min ? 0 : basis.Axes[Axis].Count - 1;

    public override string ToString() => $"{Value} at the {(Side == Side.Min ? "lower" : "upper")} end of axis {Axis}";
}
