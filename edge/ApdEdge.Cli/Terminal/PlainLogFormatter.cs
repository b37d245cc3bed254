using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Logging.Console;

namespace ApdEdge.Cli;

/// <summary>One line an entry: the time, the level if it matters, and the message.</summary>
internal sealed class PlainLogFormatter() : ConsoleFormatter(Id)
{
    public const string Id = "plain";

    public override void Write<TState>(
        in LogEntry<TState> logEntry,
        IExternalScopeProvider? scopeProvider,
        TextWriter textWriter
    )
    {
        string level = logEntry.LogLevel switch
        {
            LogLevel.Warning => "warning: ",
            >= LogLevel.Error => "error: ",
            _ => "",
        };
        string message = logEntry.Formatter(logEntry.State, null);
        textWriter.WriteLine($"{DateTimeOffset.Now:HH:mm:ss} {level}{message}");
        if (logEntry.Exception is { } unexpected)
            textWriter.WriteLine(unexpected);
    }
}
