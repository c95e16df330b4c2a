namespace FemCoarse.Mesh;

/// <summary>Gauss-Legendre quadrature on [0, 1]: n points integrate polynomials of degree 2n - 1 exactly.</summary>
internal sealed class GaussRule
{
    /// <summary>Newton's method doubles the digits of Tricomi's estimate at each step.</summary>
    private const int NewtonSteps = 8;

    public GaussRule(int count)
    {
        Points = new double[count];
        Weights = new double[count];
        for (int i = 0; i < count; i++)
        {
            // Tricomi's estimate of the root.
            double x = -Math.Cos(Math.PI * (i + 0.75) / (count + 0.5));
            double slope = 1;
            for (int step = 0; step < NewtonSteps; step++)
            {
                double value = Legendre(count, x);
                slope = count * ((x * value) - Legendre(count - 1, x)) / ((x * x) - 1);
                x -= value / slope;
            }

            Points[i] = (1 + x) / 2;
            Weights[i] = 1 / ((1 - (x * x)) * slope * slope);
        }
    }

    public double[] Points { get; }

    public double[] Weights { get; }

    /// <summary>The Legendre polynomial on [-1, 1].</summary>
    public static double Legendre(int degree, double x)
    {
        double previous = 0;
        double current = 1;
        for (int n = 1; n <= degree; n++)
        {
            double next = ((((2 * n) - 1) * x * current) - ((n - 1) * previous)) / n;
            previous = current;
            current = next;
        }

        return current;
    }
}
