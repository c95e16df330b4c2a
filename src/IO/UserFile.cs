using System.Text;
using System.Text.Unicode;

namespace FemCoarse.IO;

/// <summary>Opens the files that users name, in whatever encoding their editor or spreadsheet chose.</summary>
internal static class UserFile
{
    /// <summary>How much of a file its encoding is guessed from.</summary>
    private const int HeadBytes = 1 << 16;

    /// <summary>Half the bytes of ASCII text in UTF-16 are zero. Far fewer mean a file that is not text.</summary>
    private const int MostBytesPerZeroInUtf16 = 4;

    public static FileStream Open(string path)
    {
        try
        {
            return new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new InvalidInputException($"Cannot read '{path}': {CauseOf(failure, path)}", failure);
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
            int length = stream.ReadAtLeast(head, head.Length, throwOnEndOfStream: false);
            encoding = GuessEncoding(head.AsSpan(0, length));
            stream.Position = 0;
        }

        return new StreamReader(stream, encoding, detectEncodingFromByteOrderMarks: true);
    }

    public static InvalidInputException NotText(string path, string format) =>
        new($"{path} is not a text file. Save it as {format}.");

    private static string CauseOf(Exception failure, string path)
    {
        if (Directory.Exists(path))
        {
            return "it is a folder.";
        }

        return Path.Exists(path) ? failure.Message : "there is no such file.";
    }

    private static Encoding GuessEncoding(ReadOnlySpan<byte> head)
    {
        // Text has no zero bytes, except as the upper halves of ASCII characters in UTF-16.
        int firstZero = head.IndexOf((byte)0);
        if (firstZero >= 0)
        {
            Encoding utf16 = firstZero % 2 == 1 ? Encoding.Unicode : Encoding.BigEndianUnicode;
            return head.Count((byte)0) >= head.Length / MostBytesPerZeroInUtf16 ? utf16 : Encoding.UTF8;
        }

        // The head of a longer file may end in the middle of a character.
        ReadOnlySpan<byte> wholeLines = head.Length < HeadBytes ? head : head[..(head.LastIndexOf((byte)'\n') + 1)];
        return Utf8.IsValid(wholeLines) ? Encoding.UTF8 : Windows1252();
    }

    private static Encoding Windows1252() => CodePagesEncodingProvider.Instance.GetEncoding(1252)!;
}
