using System.Runtime.CompilerServices;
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

    /// <summary>
    /// The answers to the line's queries. The first error drops the rest of the line, which may depend on what failed.
    /// </summary>
    public async IAsyncEnumerable<byte[]> RunAsync(string line, [EnumeratorCancellation] CancellationToken cancellation)
    {
        string path = "";
        foreach (ScpiUnit unit in Parse(line))
        {
            string header = FullHeader(unit.Header, path);
            if (!header.StartsWith('*'))
                path = header[..(header.LastIndexOf(':') + 1)];

            byte[]? answer;
            try
            {
                answer = await ExecuteAsync(unit with { Header = header }, cancellation);
            }
            catch (ScpiException error)
            {
                status.Add(error.Code, error.Message);
                yield break;
            }
            catch (InputException refusal)
            {
                status.Add(ErrorOf(refusal.Refusal), refusal.Message);
                yield break;
            }
            if (answer is not null)
                yield return answer;
        }
    }

    /// <summary>As in SCPI, a header with no colon goes on from the one before.</summary>
    private static string FullHeader(string header, string path)
    {
        bool standsAlone =
            header.Contains(':') || header.StartsWith('*') || header.Equals("READ", StringComparison.OrdinalIgnoreCase);
        return standsAlone ? header.TrimStart(':') : path + header;
    }

    private static ScpiError ErrorOf(Refusal refusal) =>
        refusal switch
        {
            Refusal.WrongType => ScpiError.DataTypeError,
            Refusal.OutOfRange => ScpiError.DataOutOfRange,
            Refusal.UnknownName or Refusal.ReadOnly => ScpiError.UndefinedHeader,
            Refusal.Conflict => ScpiError.SettingsConflict,
            _ => ScpiError.IllegalParameterValue,
        };

    /// <summary>The header in capitals and short forms, with its question mark if it has one.</summary>
    private static string ShortForm(ScpiUnit unit)
    {
        string header = LongForms().Replace(unit.Header.ToUpperInvariant(), "");
        return unit.IsQuery ? header + "?" : header;
    }

    /// <summary>A line with a syntax error has no commands, and its error is queued.</summary>
    private List<ScpiUnit> Parse(string line)
    {
        try
        {
            return ScpiParser.Parse(line);
        }
        catch (ScpiException error)
        {
            status.Add(error.Code, error.Message);
            return [];
        }
    }

    private async Task<byte[]?> ExecuteAsync(ScpiUnit unit, CancellationToken cancellation)
    {
        NoteCompletion();
        string command = ShortForm(unit);
        if (command is "*ESE" or "*SRE" or "FORM:BORD")
        {
            Configure(command, unit.Argument);
            return null;
        }
        if (unit.Argument is not null && (unit.IsQuery || command.StartsWith('*')))
            throw new ScpiException(ScpiError.ParameterNotAllowed, $"{command} takes no value.");

        switch (command)
        {
            case "*OPC?":
                await operations.SettledAsync(cancellation);
                return "1"u8.ToArray();
            case "*WAI":
                await operations.SettledAsync(cancellation);
                return null;
            case "*OPC":
                awaitingCompletion = true;
                return null;
            case "*CLS":
                awaitingCompletion = false;
                status.Clear();
                return null;
            case "*RST":
                await ResetAsync(cancellation);
                return null;
            case "READ?":
                return await ReadFreshRateAsync(cancellation);
            default:
                string? answer = Ask(command);
                return answer is null ? Address(unit) : Encoding.UTF8.GetBytes(answer);
        }
    }

    /// <summary>Only a command can see the registers, so <c>*OPC</c> need not set its bit any sooner.</summary>
    private void NoteCompletion()
    {
        if (!awaitingCompletion || !operations.IsSettled)
            return;
        awaitingCompletion = false;
        status.SetOperationComplete();
    }

    private async Task ResetAsync(CancellationToken cancellation)
    {
        Authorize();
        bigEndian = true;
        awaitingCompletion = false;
        await operations.ResetAsync(origin, cancellation);
    }

    private async Task<byte[]> ReadFreshRateAsync(CancellationToken cancellation)
    {
        Sample? sample = await operations.FreshSampleAsync(cancellation);
        if (sample is null)
        {
            DeviceSpec detector = catalogue.Devices[0];
            status.Add(ScpiError.DataCorruptOrStale, detector.Status.Text);
        }
        else if (sample.Result.Quality != Physics.Quality.Ok)
        {
            string flags = Physics.QualityText.ToText(sample.Result.Quality);
            status.Add(
                ScpiError.DataCorruptOrStale,
                $"The sample is flagged: {flags}. {sample.Result.Quality.Remedy()}"
            );
        }
        return ScpiValues.Encode(ValueKind.Real, sample?.Result.PhotonRateHz, bigEndian);
    }

    private string? Ask(string query) =>
        query switch
        {
            "*IDN?" => $"apd-edge,{catalogue.Provenance.BenchName},{name},{Product.Version}",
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

    private void Configure(string command, string? value)
    {
        if (value is null)
            throw new ScpiException(ScpiError.MissingParameter, $"{command} takes a value.");
        if (command == "*ESE")
            status.EventEnable = (int)Register.Parse(value, command);
        else if (command == "*SRE")
            status.ServiceEnable = (int)Register.Parse(value, command);
        else
            bigEndian = IsBigEndian(value);
    }

    private static bool IsBigEndian(string byteOrder) =>
        byteOrder.ToUpperInvariant() switch
        {
            "NORM" or "NORMAL" => true,
            "SWAP" or "SWAPPED" => false,
            _ => throw new ScpiException(ScpiError.IllegalParameterValue, "The byte order is NORM or SWAP."),
        };

    private byte[]? Address(ScpiUnit unit)
    {
        if (unit.Header.Split(':') is not [var deviceName, var memberName])
            throw new ScpiException(
                ScpiError.UndefinedHeader,
                $"{UserText.Quote(unit.Header)} is neither a common command nor DEVICE:Name."
            );
        var (device, member) = catalogue.Find(deviceName, memberName);
        if (unit.IsQuery)
        {
            if (member is not AttributeSpec attribute)
                throw new ScpiException(ScpiError.UndefinedHeader, $"{member.Name} is a command, and has no query.");
            return ScpiValues.Encode(attribute.Kind, attribute.Read().Value, bigEndian);
        }
        Authorize();
        if (unit.Argument is null && member.Kind != ValueKind.None)
            throw new ScpiException(ScpiError.MissingParameter, $"{member.Name} takes a value, or a question mark.");
        catalogue.Set(device, member, unit.Argument, origin);
        return null;
    }

    private void Authorize()
    {
        if (!mayChange)
            throw new ScpiException(
                ScpiError.CommandProtected,
                "This address may read, but is not among those that may change the bench."
            );
    }

    /// <summary>What the long forms of the standard's mnemonics add to the short ones.</summary>
    [GeneratedRegex(
        @"(?<=^SYST)EM\b|(?<=:ERR)OR\b|(?<=:ERR(OR)?:COUN)T\b|(?<=:VERS)ION\b|(?<=^FORM)AT\b|(?<=:BORD)ER\b"
    )]
    private static partial Regex LongForms();
}
