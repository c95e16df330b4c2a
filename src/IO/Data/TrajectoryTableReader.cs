using System.Runtime.InteropServices;
using FemCoarse.IO.Tables;
using FemCoarse.Reduction.Finding;

namespace FemCoarse.IO.Data;

/// <summary>Makes a record of a table that has a row for each measured state.</summary>
internal sealed class TrajectoryTableReader(string path, TrajectoryColumns columns)
{
    /// <summary>A number is held in a growing list, and in the record.</summary>
    private const int BytesPerNumber = 4 * sizeof(double);

    private const int RowsBetweenMemoryChecks = 1 << 16;

    /// <summary>
    /// If time steps back at more than this part of the rows, they are out of order, and not many short runs.
    /// </summary>
    private const double MostRestartsPerRow = 0.25;

    private readonly List<double> _times = [];
    private readonly List<double> _states = [];
    private readonly List<int> _runs = [];
    private readonly Dictionary<string, int> _runOfLabel = [];

    public TrajectoryRecord Read()
    {
        ReadRows();
        int restarts = _times.Skip(1).Zip(_times).Count(times => times.First < times.Second);
        bool isOneShuffledRun = columns.Run is null && restarts > MostRestartsPerRow * _times.Count;
        int[] runs = isOneShuffledRun ? new int[_times.Count] : [.. _runs];
        TrajectoryRecord record;
        try
        {
            record = new(columns.Variables, CollectionsMarshal.AsSpan(_times), CollectionsMarshal.AsSpan(_states), runs);
        }
        catch (InvalidInputException refusal)
        {
            throw new InvalidInputException($"{path}: {refusal.Message}", refusal);
        }

        return record.Count > 0 ? record : throw new InvalidInputException(
            $"{path} has no row with a value for each of {string.Join(", ", columns.All)}.");
    }

    private void ReadRows()
    {
        using StreamReader text = UserFile.OpenText(path);
        var reader = new PointReader(text, path, columns.All, endsWithLabel: columns.Run is not null) { FirstOptionalColumn = 0 };
        double[] row = new double[1 + columns.Variables.Length];
        while (reader.TryRead(row))
        {
            bool lacksLabel = reader.Label is "";
            _times.Add(lacksLabel ? double.NaN : row[0]);
            _states.AddRange(row.AsSpan(1));
            if (reader.Label is { } label)
            {
                _runOfLabel.TryAdd(label, _runOfLabel.Count);
                _runs.Add(_runOfLabel[label]);
            }

            if (_times.Count % RowsBetweenMemoryChecks == 0)
            {
                double bytes = (double)BytesPerNumber * _times.Count * row.Length;
                MemoryBudget.Require($"The table {path}", bytes, limit: null, "Keep fewer of its rows.");
            }
        }
    }
}
