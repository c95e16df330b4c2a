using FemCoarse.IO.Results;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Pi;
using FemCoarse.Reduction.Pi.Scanning;

namespace FemCoarse.IO.Summaries;

/// <summary>The keys of a summary of a Π problem: of its solve, its scan or its matrices.</summary>
internal sealed class PiKeys(SummaryWriter json)
{
    public void Solution(PiSolution solution)
    {
        Discretisation(solution.Problem, solution.Unknowns);
        Constants(solution.Problem);
        json.Numbers("eigenvalues", solution.Eigenvalues);
        json.Numbers("mode_residuals", solution.ModeResiduals);
        json.Number("nullity", solution.Nullity);
        json.Number("particular_residual", solution.ParticularResidual);
        json.Flag("converged", solution.Converged);
        json.Text("solver", ResultHeader.NameOf(solution.Solver));
        json.Number("iterations", solution.Iterations);
        json.Number("error_estimate", solution.ErrorEstimate);
        json.Texts("notes", solution.Notes);
    }

    public void Scan(PiProblem problem, RateScan scan)
    {
        Discretisation(problem, problem.Space.Unknowns);
        json.Number("from", scan.Curve[0].B);
        json.Number("to", scan.Curve[^1].B);
        json.Number("solves", scan.Curve.Count);
        json.Objects("minima", scan.Minima.Count, i =>
        {
            ScanPoint minimum = scan.Minima[i];
            json.Number("b", minimum.B);
            json.Number("residual", minimum.Residual);
            json.Number("solutions", minimum.Solutions);
            json.Text("note", minimum.Note);
        });
        json.Flag("converged", scan.Converged);
    }

    public void Matrices(PiProblem problem, PiMatrices matrices)
    {
        Discretisation(problem, problem.Space.Unknowns);
        Constants(problem);
        json.Numbers("shape", Array.ConvertAll(problem.Space.Basis.Axes, axis => (double)axis.Count));
        json.Number("entries", matrices.Stiffness.Entries);
    }

    private void Discretisation(PiProblem problem, long unknowns)
    {
        Axis[] axes = [.. problem.Space.Grid.Axes];
        json.Texts("variables", problem.System.Variables);
        json.Numbers("cells", Array.ConvertAll(axes, axis => (double)axis.Cells));
        json.Number("degree", problem.Space.Degree);
        json.Number("unknowns", unknowns);
    }

    private void Constants(PiProblem problem)
    {
        json.Number("a", problem.A);
        json.Number("b", problem.B);
    }
}
