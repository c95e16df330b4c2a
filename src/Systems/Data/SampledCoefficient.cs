using System.Runtime.CompilerServices;

namespace FemCoarse.Systems.Data;

/// <summary>A coefficient that interpolates <see cref="GridSamples"/>. It is NaN in their solids, and beyond them.</summary>
internal sealed class SampledCoefficient : Coefficient, IVectorField
{
    /// <summary>
    /// The mask of the fluid interpolates this at fluid points and -1 at solid ones. So it is positive only where no solid
    /// corner of the cell has any weight.
    /// </summary>
    private const double FluidLevel = 1e-9;

    private readonly Lazy<SampleSpline> _spline;
    private readonly Period?[] _periods;
    private readonly SampledCoefficient? _fluid;
    private readonly PointwiseCoefficient<DelegateField> _batches;

    /// <summary><paramref name="periods"/> has an entry for each axis, or is null if none wraps.</summary>
    public SampledCoefficient(GridSamples samples, SampleInterpolation interpolation, Period?[]? periods = null)
        : base(samples.Components)
    {
        if (!Enum.IsDefined(interpolation))
        {
            throw new InvalidInputException($"There is no interpolation number {(int)interpolation}.");
        }

        Samples = samples;
        Interpolation = interpolation;
        _periods = periods ?? new Period?[samples.Dimension];
        _fluid = samples.SolidPoints == 0 ? null : FluidOf(samples, _periods);
        _spline = new(Fit);
        _batches = new(new(Evaluate), Components, Inputs);
    }

    public GridSamples Samples { get; }

    public SampleInterpolation Interpolation { get; }

    internal override int Inputs => Samples.Dimension;

    internal override bool IsSampled => true;

    internal override Coefficient? Support => _fluid;

    /// <summary>Positive where no corner of the data's cell is solid.</summary>
    public static SampledCoefficient FluidOf(GridSamples samples, Period?[]? periods = null)
    {
        double[] levels = Array.ConvertAll(samples.ComponentArrays[0], value => double.IsNaN(value) ? -1 : FluidLevel);
        return new(new(samples.AxisArrays, [levels], solidPoints: 0, []), SampleInterpolation.Linear, periods);
    }

    /// <summary>This data on a box, each of whose axes is given by its ends. It wraps along those that are periodic.</summary>
    /// <exception cref="InvalidInputException">The box reaches beyond the data.</exception>
    public SampledCoefficient On(IReadOnlyList<(double Min, double Max, bool Periodic)> box)
    {
        var periods = new Period?[Inputs];
        for (int axis = 0; axis < Inputs; axis++)
        {
            (double min, double max, bool periodic) = box[axis];
            double[] points = Samples.AxisArrays[axis];
            periods[axis] = periodic ? new(min, max) : null;
            if (!AxisInterpolant.Covers(points, min, max) && !(periods[axis] is { } period && AxisInterpolant.Fills(points, period)))
            {
                throw new InvalidInputException(
                    $"The domain of {CoordinateNames?[axis] ?? $"axis {axis}"}, [{Wording.Number(min)}, {Wording.Number(max)}], reaches beyond "
                    + $"the data, which covers [{Wording.Number(points[0])}, {Wording.Number(points[^1])}]. Shrink the domain.");
            }
        }

        return periods.SequenceEqual(_periods) ? this : new(Samples, Interpolation, periods);
    }

    [MethodImpl(Simd.Hot)]
    public void Evaluate(ReadOnlySpan<double> state, Span<double> rate)
    {
        _fluid?.Evaluate(state, rate);
        if (_fluid is null || rate[0] > 0)
        {
            _spline.Value.Evaluate(state, rate);
        }
        else
        {
            rate.Fill(double.NaN);
        }
    }

    public override string ToString() => $"Data with {Samples}";

    internal override void Evaluate(ReadOnlySpan<double> points, Span<double> values, int count) =>
        _batches.Evaluate(points, values, count);

    /// <summary>In the solids this gives the values that were filled in, and leaves it to the measure to mask them.</summary>
    internal override CoefficientLine OnLines(double[] firstCoordinates, int dimension, Arena arena) =>
        new SampleLine(_spline.Value, firstCoordinates, arena);

    private SampleSpline Fit()
    {
        double[][] axes = Samples.AxisArrays;
        AxisInterpolant[] interpolants = [.. axes.Select((points, axis) => new AxisInterpolant(points, Interpolation, _periods[axis]))];
        double[][] values = _fluid is null ? Samples.ComponentArrays : SolidFill.Of(Samples);
        return new(interpolants, Array.ConvertAll(axes, points => points.Length), values);
    }
}
