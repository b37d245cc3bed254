using System.Text;
using System.Text.RegularExpressions;
using ApdEdge.Instrument;

namespace ApdEdge.Scpi;

/// <summary>Carries out one client's lines.</summary>
/// <param name="name">The bench's name, for <c>*IDN?</c>.</param>
/// <param name="origin">The client, for the log.</param>
/// <param name="mayChange">Whether it may do more than ask.</param>
/// <param name="catalogue">The devices.</param>
/// <param name="operations">What spans the devices.</param>
internal sealed partial class ScpiSession(
    string name,
    string origin,
    bool mayChange,
    Catalogue catalogue,
    BenchOperations operations
)
{
    private static readonly Bounds Register = Bounds.Count(0, 255);

    private readonly StatusModel status = new();
    private bool bigEndian = true;
    private bool awaitingCompletion;

    /// <summary>The answers to the line's queries. The first error drops the rest of the line, which may depend on what failed.</summary>
    public async IAsyncEnumerable<byte[]> RunAsync(
        string line,
        [System.Runtime.CompilerServices.EnumeratorCancellation] CancellationToken cancellation
    )
    {
        List<ScpiUnit> units = [];
        if (!Attempt(() => units = ScpiParser.Parse(line)))
            yield break;
        string path = "";
        foreach (ScpiUnit unit in units)
        {
            // As in SCPI, a header with no colon goes on from the one before.
            string header =
                unit.Header.Contains(':') || unit.Header[0] == '*' || Same(unit.Header, "READ")
                    ? unit.Header.TrimStart(':')
                    : path + unit.Header;
            path = header.StartsWith('*') ? path : header[..(header.LastIndexOf(':') + 1)];
            Task<byte[]?> running = ExecuteAsync(unit with { Header = header }, cancellation);
            await ((Task)running).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            if (!Attempt(() => running.GetAwaiter().GetResult()))
                yield break;
            if (await running is { } answer)
                yield return answer;
        }
    }

    private static bool Same(string a, string b) => a.Equals(b, StringComparison.OrdinalIgnoreCase);

    private bool Attempt(Action step)
    {
        try
        {
            step();
            return true;
        }
        catch (ScpiException error)
        {
            status.Add(error.Code, error.Message);
        }
        catch (InputException refusal)
        {
            status.Add(
                refusal.Refusal switch
                {
                    Refusal.WrongType => -104,
                    Refusal.OutOfRange => -222,
                    Refusal.UnknownName or Refusal.ReadOnly => -113,
                    Refusal.Conflict => -221,
                    _ => -224,
                },
                refusal.Message
            );
        }
        return false;
    }

    private async Task<byte[]?> ExecuteAsync(ScpiUnit unit, CancellationToken cancellation)
    {
        if (awaitingCompletion && operations.IsSettled)
            (awaitingCompletion, status.Events) = (false, status.Events | StatusModel.OperationComplete);
        string command = LongForms().Replace(unit.Header.ToUpperInvariant(), "") + (unit.IsQuery ? "?" : "");
        if (command is "*ESE" or "*SRE" or "FORM:BORD")
        {
            Configure(command, unit.Argument ?? throw new ScpiException(-109, $"{command} takes a value."));
            return null;
        }
        if (unit.Argument is not null && (unit.IsQuery || command.StartsWith('*')))
            throw new ScpiException(-108, $"{command} takes no value.");

        switch (command)
        {
            case "*OPC?" or "*WAI":
                await operations.SettledAsync(cancellation);
                return unit.IsQuery ? "1"u8.ToArray() : null;
            case "*OPC" or "*CLS":
                awaitingCompletion = command == "*OPC";
                if (command == "*CLS")
                    status.Clear();
                return null;
            case "*RST":
                Authorize();
                (bigEndian, awaitingCompletion) = (true, false);
                await operations.ResetAsync(origin, cancellation);
                return null;
            case "READ?":
                Sample? sample = await operations.FreshSampleAsync(cancellation);
                if (sample?.Result.Quality != Physics.Quality.Ok)
                    status.Add(
                        -230,
                        sample is null
                            ? catalogue.Devices[0].Status.Text
                            : $"The sample is flagged: {Physics.QualityText.ToText(sample.Result.Quality)}."
                    );
                return ScpiValues.Encode(ValueKind.Real, sample?.Result.PhotonRateHz, bigEndian);
            default:
                return Ask(command) is { } answer ? Encoding.UTF8.GetBytes(answer) : Address(unit);
        }
    }

    private string? Ask(string query) =>
        query switch
        {
            "*IDN?" => $"apd-edge,{(catalogue.Simulated ? "simulated bench" : "bench")},{name},{Product.Version}",
            "*TST?" => $"{catalogue.Devices.Count(device => device.Status.State == DeviceState.Fault)}",
            "*ESR?" => $"{status.TakeEvents()}",
            "*ESE?" => $"{status.EventEnable}",
            "*SRE?" => $"{status.ServiceEnable}",
            "*STB?" => $"{status.StatusByte}",
            "SYST:ERR?" or "SYST:ERR:NEXT?" => status.NextError(),
            "SYST:ERR:COUN?" => $"{status.ErrorCount}",
            "SYST:VERS?" => "1999.0",
            "FORM:BORD?" => bigEndian ? "NORM" : "SWAP",
            _ => null,
        };

    private void Configure(string command, string value)
    {
        if (command == "*ESE")
            status.EventEnable = (int)Register.Parse(value, command);
        else if (command == "*SRE")
            status.ServiceEnable = (int)Register.Parse(value, command) & ~64;
        else
            bigEndian = value.ToUpperInvariant() switch
            {
                "NORM" or "NORMAL" => true,
                "SWAP" or "SWAPPED" => false,
                _ => throw new ScpiException(-224, "The byte order is NORM or SWAP."),
            };
    }

    private byte[]? Address(ScpiUnit unit)
    {
        if (unit.Header.Split(':') is not [var deviceName, var memberName])
            throw new ScpiException(
                -113,
                $"{UserText.Quote(unit.Header)} is neither a common command nor DEVICE:Name."
            );
        var (device, member) = catalogue.Find(deviceName, memberName);
        if (unit.IsQuery)
        {
            return member is AttributeSpec attribute
                ? ScpiValues.Encode(attribute.Kind, attribute.Read().Value, bigEndian)
                : throw new ScpiException(-113, $"{member.Name} is a command, and has no query.");
        }
        Authorize();
        if (unit.Argument is null && member.Kind != ValueKind.None)
            throw new ScpiException(-109, $"{member.Name} takes a value, or a question mark.");
        catalogue.Set(device, member, unit.Argument, origin);
        return null;
    }

    private void Authorize()
    {
        if (!mayChange)
            throw new ScpiException(-203, "This address may read, but is not among those that may change the bench.");
    }

    /// <summary>What the long forms of the standard's mnemonics add to the short ones.</summary>
    [GeneratedRegex(
        @"(?<=^SYST)EM\b|(?<=:ERR)OR\b|(?<=:ERR(OR)?:COUN)T\b|(?<=:VERS)ION\b|(?<=^FORM)AT\b|(?<=:BORD)ER\b"
    )]
    private static partial Regex LongForms();
}
