using System.Text;
using System.Text.Unicode;

namespace FemCoarse.IO;

/// <summary>Opens the files that users name, in whatever encoding their editor or spreadsheet chose.</summary>
internal static class UserFile
{
    private const int HeadBytes = 1 << 16;

    public static FileStream Open(string path)
    {
        try
        {
            return new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException or ArgumentException)
        {
            string cause = Directory.Exists(path) ? "it is a folder." : Path.Exists(path) ? failure.Message : "there is no such file.";
            throw new InvalidInputException($"Cannot read '{path}': {cause}", failure);
        }
    }

    public static StreamReader OpenText(string path)
    {
        FileStream stream = Open(path);
        Encoding encoding = Encoding.UTF8;

        // A pipe cannot be read twice, so only a byte-order mark can tell its encoding.
        if (stream.CanSeek)
        {
            byte[] head = new byte[Math.Min(HeadBytes, stream.Length)];
            encoding = Guess(head.AsSpan(0, stream.ReadAtLeast(head, head.Length, throwOnEndOfStream: false)));
            stream.Position = 0;
        }

        return new StreamReader(stream, encoding, detectEncodingFromByteOrderMarks: true);
    }

    public static InvalidInputException NotText(string path, string format) => new($"{path} is not a text file. Save it as {format}.");

    private static Encoding Guess(ReadOnlySpan<byte> head)
    {
        // Text has no zero bytes, except as the upper halves of ASCII characters in UTF-16.
        if (head.IndexOf((byte)0) is >= 0 and int zero)
        {
            return head.Count((byte)0) < head.Length / 4 ? Encoding.UTF8 : zero % 2 == 1 ? Encoding.Unicode : Encoding.BigEndianUnicode;
        }

        // The head of a longer file may end in the middle of a character.
        return Utf8.IsValid(head.Length < HeadBytes ? head : head[..(head.LastIndexOf((byte)'\n') + 1)]) ? Encoding.UTF8 : Windows1252();
    }

    private static Encoding Windows1252() => CodePagesEncodingProvider.Instance.GetEncoding(1252)!;
}
