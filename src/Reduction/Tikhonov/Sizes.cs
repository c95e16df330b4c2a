using FemCoarse.Systems;

namespace FemCoarse.Reduction.Tikhonov;

/// <summary>Typical sizes in the problem's own units, so that no tolerance depends on those units.</summary>
internal static class Sizes
{
    /// <summary>Of each variable at the start. One that is zero takes the size at which it begins to matter to the equations.</summary>
    public static double[] OfVariables(SlowFastProblem problem)
    {
        (OdeSystem system, double[] state, double[] rates) = (problem.System, [.. problem.Initial], new double[problem.Initial.Count]);
        double[] sizes = Array.ConvertAll(state, Math.Abs);
        system.Evaluate(state, rates);
        for (int known = -1, pass = 0; pass < 4 && known < (known = sizes.Count(size => size > 0)); pass++)
        {
            double[] terms = OfValues(system.Evaluate, state.Length, state, sizes);
            foreach (int index in problem.SlowIndices.Where(index => sizes[index] == 0 || pass == 0))
            {
                sizes[index] = problem.Schedule.End * (sizes[index] == 0 ? 1e-3 * terms[index] : Math.Max(sizes[index] / problem.Schedule.End, 1e-6 * Math.Abs(rates[index])));
            }

            terms = OfValues(system.Evaluate, state.Length, state, sizes);
            foreach (int index in Enumerable.Range(0, state.Length).Where(index => sizes[index] == 0))
            {
                sizes[index] = Mattering(index, terms);
            }
        }

        // In a chain of zeros, such as a field at rest, the far ones are like the near ones.
        double usual = problem.FastIndices.Max(index => sizes[index]);
        return Array.ConvertAll(sizes, size => size > 1e-200 ? size : usual > 1e-200 ? usual : 1);

        double Mattering(int index, double[] terms)
        {
            (double[] moved, double[] changed) = ([.. state], new double[state.Length]);
            for (moved[index] = 1e-30; moved[index] < 1e30; moved[index] *= 4)
            {
                system.Evaluate(moved, changed);
                if (Array.Exists(problem.FastIndices, row => terms[row] > 0 && Math.Abs(changed[row] - rates[row]) > 0.25 * terms[row]))
                {
                    return moved[index];
                }
            }

            return 0;
        }
    }

    /// <summary>Of each value of a function: its own size, and how much it changes when each variable changes by its size.</summary>
    public static double[] OfValues(VectorField function, int count, double[] state, double[] sizes)
    {
        const double Part = 1e-3;
        (double[] values, double[] changed, double[] moved) = (new double[count], new double[count], [.. state]);
        function(state, values);
        double[] terms = Array.ConvertAll(values, Math.Abs);
        for (int k = 0; k < state.Length; k++)
        {
            moved[k] += Part * sizes[k];
            function(moved, changed);
            moved[k] = state[k];
            for (int i = 0; i < count; i++)
            {
                terms[i] += double.IsFinite(changed[i]) ? Math.Abs(changed[i] - values[i]) / Part : 0;
            }
        }

        return terms;
    }
}
