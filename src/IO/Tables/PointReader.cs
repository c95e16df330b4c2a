namespace FemCoarse.IO.Tables;

/// <summary>Streams the points of a table, in any of the forms that docs/formats.md lists.</summary>
internal sealed class PointReader
{
    /// <summary>The header, and the numbers that show the decimal mark, are sought among this many lines.</summary>
    private const int LinesToDetect = 200;

    /// <summary>A quoted cell that runs on for longer is taken for a quote that was never closed.</summary>
    private const int MaxLinesInCell = 100;

    private const char ByteOrderMark = '\uFEFF';
    private const char DosEndOfFile = '\x1A';

    private readonly TextReader _text;
    private readonly string _source;
    private readonly IReadOnlyList<string> _variables;
    private readonly List<string> _head = [];
    private readonly List<Range> _cells = [];
    private readonly TableLayout _layout;
    private readonly int[] _numberColumns;
    private long _linesRead;

    /// <summary>
    /// With <paramref name="endsWithLabel"/>, the last of the variables is text, which <see cref="Label"/> gives.
    /// </summary>
    public PointReader(TextReader text, string source, IReadOnlyList<string> variables, bool endsWithLabel = false)
    {
        _text = text;
        _source = source;
        _variables = variables;
        while (_head.Count < LinesToDetect && text.ReadLine() is { } line)
        {
            if (line.Contains('\0'))
            {
                throw UserFile.NotText(source, "CSV");
            }

            _head.Add(line.Trim(ByteOrderMark, DosEndOfFile));
        }

        _layout = TableLayout.Detect(_head, variables, source);
        _linesRead = _layout.FirstRow;
        _numberColumns = endsWithLabel ? _layout.Columns[..^1] : _layout.Columns;
        foreach (string[] cells in _head.Skip(_layout.FirstRow).Select(_layout.Dialect.Cells))
        {
            foreach (int column in _numberColumns.Where(column => column < cells.Length))
            {
                _layout.Dialect.LearnDecimalMark(cells[column]);
            }
        }
    }

    /// <summary>From this variable on, a value may be missing. It is then read as NaN.</summary>
    public int FirstOptionalColumn { get; init; } = int.MaxValue;

    /// <summary>The label of the point that was read last, if the table has labels.</summary>
    public string? Label { get; private set; }

    /// <summary>Reads the next point, in the order of the variables. False at the end of the table.</summary>
    public bool TryRead(Span<double> point)
    {
        if (NextRow() is not { } row)
        {
            return false;
        }

        // Where spaces separate, a missing cell shifts the later ones.
        bool isShifted = _cells.Count < _layout.Width && _layout.Dialect.SplitsAtWhiteSpace;
        if (_cells.Count > _layout.Width || isShifted)
        {
            throw Error($"the row has {_cells.Count} cells, not {_layout.Width}.");
        }

        for (int axis = 0; axis < point.Length; axis++)
        {
            int column = _layout.Columns[axis];
            ReadOnlySpan<char> cell = CellAt(row, column);
            if (axis >= FirstOptionalColumn && _layout.Dialect.IsMissing(cell, row, column))
            {
                point[axis] = double.NaN;
            }
            else if (_layout.Dialect.Read(cell, out point[axis]) is { } fault)
            {
                throw Error($"{_variables[axis]} {fault}");
            }
        }

        Label = _numberColumns.Length < _variables.Count ? CellAt(row, _layout.Columns[^1]).ToString() : null;
        return true;
    }

    private ReadOnlySpan<char> CellAt(string row, int column) =>
        column < _cells.Count ? TableDialect.Unquote(row.AsSpan(_cells[column])) : [];

    private string? NextRow()
    {
        while (NextLine() is { } row)
        {
            if (IsComment(row))
            {
                continue;
            }

            for (int joined = 0; !_layout.Dialect.Split(row, _cells); joined++)
            {
                string? more = joined < MaxLinesInCell ? NextLine() : null;
                row += "\n" + (more ?? throw Error("a quote is not closed."));
            }

            if (_cells.Count > 0)
            {
                return row;
            }
        }

        return null;
    }

    private bool IsComment(string line)
    {
        if (!TableLayout.IsComment(line))
        {
            return false;
        }

        // A first column that holds no variable may hold labels such as #12.
        bool mayBeLabel = !_numberColumns.Contains(0) && line.AsSpan().Trim() is ['#', not (' ' or '#'), ..];
        return !mayBeLabel;
    }

    private string? NextLine()
    {
        string? line = _linesRead < _head.Count ? _head[(int)_linesRead] : _text.ReadLine();
        if (line is not null)
        {
            _linesRead++;
        }

        return line;
    }

    private InvalidInputException Error(string cause) => new($"{_source}, line {_linesRead}: {cause}");
}
