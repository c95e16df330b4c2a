using FemCoarse.Mesh;
using FemCoarse.Solvers;
using FemCoarse.Systems;

namespace FemCoarse.Assembly;

/// <summary>
/// A symmetric bilinear form a(u, v) on a spline space: the mean, over a <see cref="Measure"/>, of a sum of products of
/// first-order operators. It is immutable, and takes no memory to speak of until it is assembled or solved.
/// </summary>
public sealed class Form
{
    private Form(SplineSpace space, IEnumerable<OperatorProduct> products, Measure measure)
    {
        ArgumentNullException.ThrowIfNull(space);
        Space = space;
        Products = [.. products];
        Measure = measure;
        measure.RequireDimension(space.Grid.Dimension);
        foreach (DifferentialOperator factor in new Integrand(Products).Operators)
        {
            factor.RequireDimension(space.Grid.Dimension);
        }
    }

    /// <summary>The space of u and v.</summary>
    public SplineSpace Space { get; }

    /// <summary>What it integrates over. It is the whole box unless <see cref="Over"/> says otherwise.</summary>
    public Measure Measure { get; }

    internal IReadOnlyList<OperatorProduct> Products { get; }

    /// <summary>Whether a(1, v) = 0 for every v.</summary>
    internal bool AnnulsConstants =>
        Products.All(product => product.Left.Terms.All(term => term.Axis != Monomial.NoAxis));

    /// <summary>The sum of two forms.</summary>
    /// <exception cref="InvalidInputException">They differ in their space or their measure.</exception>
    public static Form operator +(Form left, Form right)
    {
        ArgumentNullException.ThrowIfNull(left);
        left.RequireAlike(right);
        return new(left.Space, [.. left.Products, .. right.Products], left.Measure);
    }

    /// <summary>A form times a number.</summary>
    public static Form operator *(double factor, Form form)
    {
        ArgumentNullException.ThrowIfNull(form);
        return new(form.Space, form.Products.Select(product => product with { Left = factor * product.Left }), form.Measure);
    }

    /// <summary>⟨k ∇u·∇v⟩, the form of -∇·(k ∇u).</summary>
    /// <param name="space">The space.</param>
    /// <param name="conductivity">k: a scalar, or one component for each axis. Null means 1.</param>
    /// <exception cref="InvalidInputException">The conductivity does not suit the grid.</exception>
    public static Form Diffusion(SplineSpace space, Coefficient? conductivity = null)
    {
        ArgumentNullException.ThrowIfNull(space);
        int dimension = space.Grid.Dimension;
        int components = conductivity?.Components ?? 1;
        if (components != 1 && components != dimension)
        {
            throw new InvalidInputException($"A conductivity has 1 component, or one for each of the {dimension} axes, not {components}.");
        }

        return new(space, Enumerable.Range(0, dimension).Select(Along), Measure.Box);

        OperatorProduct Along(int axis)
        {
            var derivative = DifferentialOperator.Derivative(axis);
            return new(conductivity is null ? derivative : derivative.Times(new(conductivity, axis % components)), derivative);
        }
    }

    /// <summary>⟨ρ u v⟩. Without a <paramref name="density"/>, ρ is 1.</summary>
    /// <exception cref="InvalidInputException">The density is not a scalar function on the grid.</exception>
    public static Form Mass(SplineSpace space, Coefficient? density = null)
    {
        DifferentialOperator value = DifferentialOperator.Value;
        return new(space, [new(density is null ? value : density * value, value)], Measure.Box);
    }

    /// <summary>⟨(L u)(L v)⟩, the form of solving L u = g by least squares.</summary>
    /// <exception cref="InvalidInputException">The operator needs more axes than the grid has.</exception>
    public static Form Square(SplineSpace space, DifferentialOperator applied)
    {
        ArgumentNullException.ThrowIfNull(applied);
        return new(space, [new(applied, applied)], Measure.Box);
    }

    /// <summary>½⟨(A u)(B v) + (B u)(A v)⟩, the symmetric part of the product of two operators.</summary>
    /// <exception cref="InvalidInputException">An operator needs more axes than the grid has.</exception>
    public static Form Product(SplineSpace space, DifferentialOperator first, DifferentialOperator second)
    {
        DifferentialOperator half = 0.5 * first;
        ArgumentNullException.ThrowIfNull(second);
        return new(space, [new(half, second), new(second, half)], Measure.Box);
    }

    /// <summary>
    /// The same integrand over another measure. The edge of a region has the natural condition, such as no flux.
    /// </summary>
    /// <exception cref="InvalidInputException">The measure needs more axes than the grid has.</exception>
    public Form Over(Measure measure)
    {
        ArgumentNullException.ThrowIfNull(measure);
        return new(Space, Products, measure);
    }

    /// <summary>Finds u with a(u, v) = ⟨f v⟩ for every v that is 0 on the fixed faces.</summary>
    /// <param name="load">f.</param>
    /// <param name="constraints">The values of u on faces. If nothing fixes the level of u, its mean is made 0.</param>
    /// <param name="options">How to solve.</param>
    /// <param name="cancellation">Stops the solve.</param>
    /// <exception cref="InvalidInputException">
    /// The form is not positive, a coefficient is not finite, there is no solution, or the solve would not fit in memory.
    /// </exception>
    public FormSolution Solve(
        Coefficient load, Constraints? constraints = null, FormOptions? options = null, CancellationToken cancellation = default) =>
        new FormSolver(this, constraints, options, cancellation).Solve(Loaded(load));

    /// <summary>Finds the lowest eigenpairs of a(u, v) = μ m(u, v), with u = 0 on the fixed faces.</summary>
    /// <param name="count">How many.</param>
    /// <param name="constraints">The faces on which u is 0. Their values are not used.</param>
    /// <param name="mass">m, over the same space and measure. Null means ⟨u v⟩.</param>
    /// <param name="options">How to solve.</param>
    /// <param name="cancellation">Stops the solve.</param>
    /// <exception cref="InvalidInputException">
    /// A form is not positive, a coefficient is not finite, or the solve would not fit in memory.
    /// </exception>
    public FormModes LowestModes(
        int count, Constraints? constraints = null, Form? mass = null, FormOptions? options = null, CancellationToken cancellation = default)
    {
        RequireAlike(mass ?? this);
        return new FormSolver(this, constraints, options, cancellation).LowestModes(count, mass);
    }

    /// <summary>
    /// The matrix of a(φ_A, φ_B) for all the B-splines, numbered with the first axis fastest, for other solvers.
    /// </summary>
    /// <exception cref="InvalidInputException">A coefficient is not finite, or the matrix would not fit in memory.</exception>
    public CsrMatrix Assemble(FormOptions? options = null, CancellationToken cancellation = default) =>
        new FormSolver(this, null, options, cancellation).Matrix();

    /// <summary>The vector of ⟨f φ_A⟩ over this form's measure, which goes with <see cref="Assemble"/>.</summary>
    /// <exception cref="InvalidInputException">
    /// The load is not a finite scalar, or the vector would not fit in memory.
    /// </exception>
    public double[] AssembleLoad(Coefficient load, FormOptions? options = null, CancellationToken cancellation = default) =>
        new FormSolver(this, null, options, cancellation).Load(Loaded(load));

    /// <inheritdoc/>
    public override string ToString()
    {
        string sum = string.Join(" + ", Products.Select(product => $"[{product.Left}]·[{product.Right}]"));
        return $"The form {sum} on {Space}";
    }

    private DifferentialOperator Loaded(Coefficient load)
    {
        ArgumentNullException.ThrowIfNull(load);
        load.RequireScalar("A load");
        load.RequireDimension(Space.Grid.Dimension);
        return load * DifferentialOperator.Value;
    }

    private void RequireAlike(Form other)
    {
        ArgumentNullException.ThrowIfNull(other);
        if (other.Space.Degree != Space.Degree || !other.Space.Grid.Axes.SequenceEqual(Space.Grid.Axes))
        {
            throw new InvalidInputException($"Both forms need one space, but they have {Space} and {other.Space}.");
        }

        if (other.Measure != Measure)
        {
            throw new InvalidInputException("Both forms need one measure. Pass the same one to Over for each.");
        }
    }
}
