namespace FemCoarse;

/// <summary>
/// An equation, file, option or size that FemCoarse refuses. The message names the cause and the place,
/// and is fit to show to a user as it is.
/// </summary>
public sealed class InvalidInputException : Exception
{
    /// <summary>Creates the exception with a message for the user.</summary>
    public InvalidInputException(string message, Exception? innerException = null)
        : base(message, innerException)
    {
    }
}
