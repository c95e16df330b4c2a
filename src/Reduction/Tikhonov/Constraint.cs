using System.Numerics;
using FemCoarse.Solvers.Dense;
using MathNet.Numerics.LinearAlgebra;

namespace FemCoarse.Reduction.Tikhonov;

/// <summary>
/// The fast equations H, linearised at one state at a time, with J = ∂H/∂f. A state may have further entries after the
/// variables. Vectors have one entry for each fast variable.
/// </summary>
internal sealed class Constraint
{
    private readonly FastJacobian _jacobian;
    private readonly DenseLu _factors;
    private readonly double[] _rates;
    private readonly double[] _peaks;

    public Constraint(SlowFastProblem problem)
    {
        (Problem, Fast, Slow, Dimension, Scales) = (problem, problem.FastIndices, problem.SlowIndices, problem.System.Dimension, Sizes.OfVariables(problem));
        (_jacobian, _factors, _rates, Rates, Level) = (new(problem.System, Fast), new(Fast.Length), new double[Dimension], new double[Dimension], new double[Fast.Length]);
        _peaks = new double[Dimension];
    }

    public SlowFastProblem Problem { get; }

    public int[] Fast { get; }

    public int[] Slow { get; }

    public int Dimension { get; }

    /// <summary>The size of each variable: the largest that it has had, unless it has since fallen far below that.</summary>
    public double[] Scales { get; }

    /// <summary>The value that H is held at.</summary>
    public double[] Level { get; set; }

    /// <summary>Of every variable, at the state linearised.</summary>
    public double[] Rates { get; }

    /// <summary>The derivatives of each fast equation by every variable.</summary>
    public double[][] Slopes => _jacobian.Rows;

    /// <summary>H less its level, at the state linearised.</summary>
    public double[] Defect { get; private set; } = [];

    /// <summary>Of the determinant of the matrix last factored.</summary>
    public int Sign => _factors.Sign;

    public bool IsSingular => !(_factors.LeastPivot > _jacobian.Noise);

    /// <summary>H less its level at any state, which leaves the linearisation as it is.</summary>
    public double[] DefectAt(double[] state)
    {
        Problem.System.Evaluate(state.AsSpan(0, Dimension), _rates);
        double[] defect = new double[Fast.Length];
        for (int i = 0; i < defect.Length; i++)
        {
            defect[i] = _rates[Fast[i]] - Level[i];
        }

        return defect;
    }

    public void Linearise(double[] state)
    {
        Defect = DefectAt(state);
        _rates.CopyTo(Rates, 0);
        _jacobian.Evaluate(state.AsSpan(0, Dimension), Scales);
    }

    /// <summary>Factors shift - J.</summary>
    public void Factor(double shift = 0)
    {
        for (int i = 0; i < Fast.Length; i++)
        {
            Fill(i, _factors.Rows[i]);
            _factors.Rows[i][i] += shift * Scales[Fast[i]];
        }

        _factors.Factor();
    }

    /// <summary>Writes a row of -J, for unknowns in units of their scales.</summary>
    public void Fill(int row, double[] entries)
    {
        double[] slopes = Slopes[row];
        for (int j = 0; j < Fast.Length; j++)
        {
            entries[j] = -slopes[Fast[j]] * Scales[Fast[j]];
        }
    }

    public double[] Solve(double[] vector)
    {
        double[] solution = [.. vector];
        _factors.Solve(solution);
        for (int i = 0; i < solution.Length; i++)
        {
            solution[i] *= Scales[Fast[i]];
        }

        return solution;
    }

    /// <summary>The rate at which the slow motion changes H.</summary>
    public double[] Drive()
    {
        double[] drive = new double[Fast.Length];
        foreach (int index in Slow)
        {
            for (int i = 0; i < drive.Length && Rates[index] != 0; i++)
            {
                drive[i] += Slopes[i][index] * Rates[index];
            }
        }

        return drive;
    }

    /// <summary>The rates of the fast variables along the branch, -J⁻¹ (∂H/∂I) L. It linearises and factors.</summary>
    public double[] Velocity(double[] state)
    {
        Linearise(state);
        Factor();
        return Solve(Drive());
    }

    /// <summary>The largest defect, as the part of their sizes by which the variables must change to make up for it.</summary>
    public double Residual()
    {
        double largest = 0;
        for (int i = 0; i < Fast.Length; i++)
        {
            double terms = 0;
            for (int k = 0; k < Dimension; k++)
            {
                terms += double.IsFinite(Slopes[i][k]) ? Math.Abs(Slopes[i][k]) * Scales[k] : 0;
            }

            largest = Math.Max(largest, Defect[i] == 0 ? 0 : Math.Abs(Defect[i]) / terms);
        }

        return largest;
    }

    /// <summary>Whether the derivatives at a state hold when their differences take shorter steps. Exact ones do. It linearises there.</summary>
    public bool HasSoundSlopes(double[] state)
    {
        bool differenced = Problem.System.Expressions is null;
        _jacobian.Evaluate(state.AsSpan(0, Dimension), Scales, shortening: 4);
        double[][] finer = differenced ? Array.ConvertAll(Slopes, row => row.ToArray()) : [];
        Linearise(state);
        double Weighed(Func<int, double> entry) => Enumerable.Range(0, Dimension).Sum(k => Math.Abs(entry(k)) * Scales[k]);
        return !finer.Where((row, i) => Weighed(k => row[k] - Slopes[i][k]) > 1e-4 * Weighed(k => row[k])).Any();
    }

    /// <summary>The eigenvalue of J with the largest real part, which is 0 if round-off hides its sign.</summary>
    public Complex Leading()
    {
        Matrix<double> matrix = Matrix<double>.Build.Dense(Fast.Length, Fast.Length, (i, j) => Slopes[i][Fast[j]] * Scales[Fast[j]] / Scales[Fast[i]]);
        double size = matrix.InfinityNorm();
        if (!(size > 0 && double.IsFinite(size)) || Fast.Length == 1)
        {
            return Fast.Length == 1 ? matrix[0, 0] : 0 * size;
        }

        Complex[] values = [.. (matrix / size).Evd().EigenValues];
        Complex leading = values.MaxBy(value => value.Real);
        return size * new Complex(Math.Abs(leading.Real) > _jacobian.Noise * values.Max(Complex.Abs) ? leading.Real : 0, Math.Abs(leading.Imaginary));
    }

    /// <summary>The largest entry, in units of the scales.</summary>
    public double Norm(double[] vector)
    {
        double largest = 0;
        for (int i = 0; i < Fast.Length; i++)
        {
            largest = Math.Max(largest, Math.Abs(vector[i]) / Scales[Fast[i]]);
        }

        return largest;
    }

    /// <summary>Between the fast variables of two states, in units of the scales.</summary>
    public double Distance(double[] left, double[] right) => Norm(Array.ConvertAll(Fast, index => left[index] - right[index]));

    /// <summary>A copy of a state, with a multiple of a vector added to its fast variables.</summary>
    public double[] Moved(double[] state, double weight, double[] vector)
    {
        double[] moved = [.. state];
        for (int i = 0; i < Fast.Length; i++)
        {
            moved[Fast[i]] += weight * vector[i];
        }

        return moved;
    }

    public void Widen(double[] state)
    {
        for (int k = 0; k < Dimension; k++)
        {
            Scales[k] = Math.Max(Scales[k], Math.Abs(state[k]));
        }
    }

    /// <summary>
    /// Lets the scale of a fast variable follow it down through many decades, as a flame's temperature falls, so that the folds
    /// down there are seen. One that only comes to zero keeps enough of its scale to hide round-off, and one
    /// that passes through zero does so too quickly to lose much, if no scale falls below the part <paramref name="kept"/>.
    /// </summary>
    public void Narrow(double[] before, double[] after, double kept = 0)
    {
        const double Slack = 100;
        foreach (int index in Fast)
        {
            (double was, double size) = (Math.Abs(before[index]), Math.Abs(after[index]));
            _peaks[index] = Math.Max(_peaks[index], was);
            if (Slack * _peaks[index] >= Scales[index] && size > 1e-13 * was)
            {
                Scales[index] = Math.Clamp(Math.Max(Slack * size, 1e5 * _jacobian.Noise * _peaks[index]), kept * Scales[index], Scales[index]);
            }
        }
    }

    /// <summary>How far the root moves when one slow variable moves by its size, for the one that moves it most. It needs the factors of J.</summary>
    public double Sensitivity() => Slow.Select(index => Norm(Solve([.. Slopes.Select(row => row[index] * Scales[index])]))).DefaultIfEmpty().Max();

    /// <summary>The first few variables of a state, in words.</summary>
    public string Place(double[] state, IEnumerable<int>? indices = null, int digits = 6)
    {
        const int Most = 6;
        int[] all = [.. indices ?? [.. Slow, .. Fast]];
        double Shown(int index) => Math.Abs(state[index]) < 1e-14 * Scales[index] ? 0 : state[index];
        return string.Join(", ", all.Take(Most).Select(index => $"{Problem.System.Variables[index]} = {Wording.Number(Shown(index), digits)}")) + (all.Length > Most ? $" and {all.Length - Most} more" : "");
    }
}
