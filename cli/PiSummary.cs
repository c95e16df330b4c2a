using System.Text.Json;
using FemCoarse.IO;
using FemCoarse.Mesh;
using FemCoarse.Reduction.Pi;

namespace FemCoarse.Cli;

/// <summary>Writes summary.json, whose keys scripts depend on.</summary>
internal static class PiSummary
{
    /// <summary>Gets the JSON writer's vectorised escaping compiled.</summary>
    public static void Rehearse()
    {
        using var json = new Utf8JsonWriter(Stream.Null);
        json.WriteStringValue("A sentence about Π that is longer than a register.");
    }

    public static void Write(Stream stream, string name, PiSolution solution, TimeSpan setUp, TimeSpan total)
    {
        PiProblem problem = solution.Problem;
        using var json = new Utf8JsonWriter(stream, new JsonWriterOptions { Indented = true, NewLine = "\n" });
        json.WriteStartObject();
        json.WriteString("problem", name);
        Texts(json, "variables", problem.System.Variables);
        json.WriteStartArray("cells");
        foreach (Axis axis in problem.Space.Grid.Axes)
        {
            json.WriteNumberValue(axis.Cells);
        }

        json.WriteEndArray();
        json.WriteNumber("degree", problem.Space.Degree);
        json.WriteNumber("a", problem.A);
        json.WriteNumber("b", problem.B);
        json.WriteNumber("unknowns", problem.Space.Unknowns);
        Numbers(json, "eigenvalues", solution.Eigenvalues);
        Numbers(json, "mode_residuals", solution.ModeResiduals);
        json.WriteNumber("nullity", solution.Nullity);
        Number(json, "particular_residual", solution.ParticularResidual);
        json.WriteBoolean("converged", solution.Converged);
        json.WriteString("solver", ResultHeader.NameOf(solution.Solver));
        json.WriteNumber("iterations", solution.Iterations);
        Number(json, "error_estimate", solution.ErrorEstimate);
        Texts(json, "warnings", solution.Warnings);
        Seconds(json, "seconds", total);
        json.WriteStartObject("stage_seconds");
        Seconds(json, "setup", setUp);
        Seconds(json, "assembly", solution.AssemblyTime);
        Seconds(json, "solve", solution.Elapsed - solution.AssemblyTime);
        Seconds(json, "output", total - setUp - solution.Elapsed);
        json.WriteEndObject();
        json.WriteEndObject();
        json.Flush();
        stream.WriteByte((byte)'\n');
    }

    private static void Seconds(Utf8JsonWriter json, string name, TimeSpan time) => json.WriteNumber(name, Math.Round(time.TotalSeconds, 4));

    /// <summary>JSON has no NaN or infinity, so those become null.</summary>
    private static void Number(Utf8JsonWriter json, string? name, double value)
    {
        if (name is not null)
        {
            json.WritePropertyName(name);
        }

        if (double.IsFinite(value))
        {
            json.WriteNumberValue(value);
        }
        else
        {
            json.WriteNullValue();
        }
    }

    private static void Numbers(Utf8JsonWriter json, string name, IReadOnlyList<double> values)
    {
        json.WriteStartArray(name);
        for (int i = 0; i < values.Count; i++)
        {
            Number(json, null, values[i]);
        }

        json.WriteEndArray();
    }

    private static void Texts(Utf8JsonWriter json, string name, IReadOnlyList<string> values)
    {
        json.WriteStartArray(name);
        foreach (string value in values)
        {
            json.WriteStringValue(value);
        }

        json.WriteEndArray();
    }
}
