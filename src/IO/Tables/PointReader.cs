namespace FemCoarse.IO.Tables;

/// <summary>Streams the points of a table, as spreadsheets and scripts write it. docs/formats.md lists what it accepts.</summary>
internal sealed class PointReader
{
    private const int LinesToDetect = 200;
    private const int MaxLinesInCell = 100;

    private readonly TextReader _text;
    private readonly string _source;
    private readonly IReadOnlyList<string> _variables;
    private readonly List<string> _head = [];
    private readonly List<Range> _cells = [];
    private readonly TableLayout _layout;
    private long _linesRead;

    public PointReader(TextReader text, string source, IReadOnlyList<string> variables)
    {
        (_text, _source, _variables) = (text, source, variables);
        while (_head.Count < LinesToDetect && text.ReadLine() is { } line)
        {
            _head.Add(line.Contains('\0') ? throw UserFile.NotText(source, "CSV") : line.Trim('\uFEFF', '\x1A'));
        }

        _layout = TableLayout.Detect(_head, variables, source);
        _linesRead = _layout.FirstRow;
        foreach (string[] cells in _head.Skip(_layout.FirstRow).Select(_layout.Dialect.Cells))
        {
            foreach (int column in _layout.Columns.Where(column => column < cells.Length))
            {
                _layout.Dialect.Observe(cells[column]);
            }
        }
    }

    /// <summary>Reads the next point, in the order of the variables. False at the end of the table.</summary>
    public bool TryRead(Span<double> point)
    {
        if (NextRow() is not { } row)
        {
            return false;
        }

        // Where spaces separate, a missing cell shifts the later ones.
        if (_cells.Count > _layout.Width || (_cells.Count < _layout.Width && _layout.Dialect.Separator == ' '))
        {
            throw Error($"the row has {_cells.Count} cells, not {_layout.Width}.");
        }

        for (int axis = 0; axis < point.Length; axis++)
        {
            int column = _layout.Columns[axis];
            ReadOnlySpan<char> cell = column < _cells.Count ? TableDialect.Unquote(row.AsSpan(_cells[column])) : [];
            if (_layout.Dialect.Read(cell, out point[axis]) is { } fault)
            {
                throw Error($"{_variables[axis]} {fault}");
            }
        }

        return true;
    }

    private string? NextRow()
    {
        while (NextLine() is { } row)
        {
            // A first column of labels may hold one such as #12.
            if (TableLayout.IsComment(row) && (_layout.Columns.Contains(0) || row.AsSpan().Trim() is not ['#', not (' ' or '#'), ..]))
            {
                continue;
            }

            for (int joined = 0; !_layout.Dialect.Split(row, _cells); joined++)
            {
                row += joined < MaxLinesInCell && NextLine() is { } more ? "\n" + more : throw Error("a quote is not closed.");
            }

            if (_cells.Count > 0)
            {
                return row;
            }
        }

        return null;
    }

    private string? NextLine()
    {
        string? line = _linesRead < _head.Count ? _head[(int)_linesRead] : _text.ReadLine();
        _linesRead += line is null ? 0 : 1;
        return line;
    }

    private InvalidInputException Error(string cause) => new($"{_source}, line {_linesRead}: {cause}");
}
