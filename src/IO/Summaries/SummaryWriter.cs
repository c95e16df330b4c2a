using System.Text.Json;

namespace FemCoarse.IO.Summaries;

/// <summary>Writes the one JSON object of a summary.</summary>
internal sealed class SummaryWriter : IDisposable
{
    private const int DecimalsOfSeconds = 4;

    private readonly Stream _stream;
    private readonly Utf8JsonWriter _json;

    public SummaryWriter(Stream stream)
    {
        _stream = stream;
        _json = new Utf8JsonWriter(stream, new JsonWriterOptions { Indented = true, NewLine = "\n" });
        _json.WriteStartObject();
    }

    /// <summary>Gets the JSON writer's vectorised escaping compiled.</summary>
    public static void WarmUp()
    {
        using var json = new Utf8JsonWriter(Stream.Null);
        json.WriteStringValue("A sentence about Π that is longer than a register.");
    }

    public void Text(string name, string? value) => _json.WriteString(name, value);

    public void Flag(string name, bool value) => _json.WriteBoolean(name, value);

    public void Seconds(string name, TimeSpan time) => Number(name, Math.Round(time.TotalSeconds, DecimalsOfSeconds));

    public void Number(string name, double value)
    {
        _json.WritePropertyName(name);
        Number(value);
    }

    public void Numbers(string name, IReadOnlyList<double> values) => List(name, values.Count, i => Number(values[i]));

    public void Texts(string name, IReadOnlyList<string> values) =>
        List(name, values.Count, i => _json.WriteStringValue(values[i]));

    /// <summary>An object, or null if there is no item.</summary>
    public void Object<T>(string name, T? item, Action<T> write)
        where T : class
    {
        if (item is null)
        {
            _json.WriteNull(name);
            return;
        }

        _json.WriteStartObject(name);
        write(item);
        _json.WriteEndObject();
    }

    public void Objects(string name, int count, Action<int> write) => List(name, count, i =>
    {
        _json.WriteStartObject();
        write(i);
        _json.WriteEndObject();
    });

    /// <summary>Numbers and texts. Keys such as <c>a.b</c> and <c>a.c</c> make an object <c>a</c>.</summary>
    public void Tree(IEnumerable<SummaryEntry> entries)
    {
        foreach (IGrouping<string, SummaryEntry> group in entries.GroupBy(entry => entry.Key.Split('.')[0]))
        {
            if (group.All(entry => entry.Key != group.Key))
            {
                int prefix = group.Key.Length + 1;
                Object(group.Key, group, inner => Tree(inner.Select(entry => entry with { Key = entry.Key[prefix..] })));
                continue;
            }

            foreach (SummaryEntry entry in group)
            {
                if (entry.Text is null)
                {
                    Number(entry.Key, entry.Number);
                }
                else
                {
                    Text(entry.Key, entry.Text);
                }
            }
        }
    }

    public void Finish()
    {
        _json.WriteEndObject();
        _json.Flush();
        _stream.WriteByte((byte)'\n');
    }

    public void Dispose() => _json.Dispose();

    /// <summary>JSON has no NaN or infinity, so those become null.</summary>
    private void Number(double value)
    {
        if (double.IsFinite(value))
        {
            _json.WriteNumberValue(value);
        }
        else
        {
            _json.WriteNullValue();
        }
    }

    private void List(string name, int count, Action<int> write)
    {
        _json.WriteStartArray(name);
        for (int i = 0; i < count; i++)
        {
            write(i);
        }

        _json.WriteEndArray();
    }
}

/// <summary>A number under a key, or else a text.</summary>
internal sealed record SummaryEntry(string Key, double Number = double.NaN, string? Text = null);
