using System.Text;
using System.Text.RegularExpressions;

namespace ApdEdge.TestKit;

/// <summary>
/// It starts locked, answers a move before making it, reports nothing while homing, and after a limit switch takes only
/// a reset.
/// </summary>
internal sealed class GrblEmulator(string link, EmulatedAxis[] axes, Action stopped) : Emulator(link)
{
    private readonly StringBuilder line = new();
    private readonly Queue<string> lines = [];
    private string state = "Alarm";
    private bool critical;
    private bool waiting;

    private bool Moving => axes.Any(axis => axis.Moving);

    protected override void Take(byte received)
    {
        switch ((char)received)
        {
            case '\x18':
                if (Moving && state != "Hold:0")
                {
                    Reply(state == "Home" ? "ALARM:6" : "ALARM:3");
                    state = "Alarm";
                }
                Array.ForEach(axes, axis => axis.Stop());
                (state, critical, waiting) = (state == "Alarm" ? state : "Idle", false, false);
                lines.Clear();
                Reply("\r\nGrbl 1.1h ['$' for help]" + (state == "Alarm" ? "\r\n[MSG:'$H'|'$X' to unlock]" : ""));
                break;
            case '?' or '!' when critical || state == "Home":
                break;
            case '?':
                Reply($"<{state}|MPos:{axes[0].Position:0.000},{axes[1].Position:0.000},0.000|FS:0,0>");
                break;
            case '!':
                state = state == "Alarm" ? state : "Hold:0";
                stopped();
                break;
            case '\r' or '\n':
                lines.Enqueue(line.ToString().Replace(" ", ""));
                line.Clear();
                break;
            default:
                line.Append((char)received);
                break;
        }
    }

    protected override void Tick()
    {
        if (state is "Run" or "Home" && axes[0].Advance() | axes[1].Advance())
        {
            Array.ForEach(axes, axis => axis.Stop());
            (state, critical, waiting) = ("Alarm", true, false);
            Reply("ALARM:1\r\n[MSG:Reset to continue]");
        }
        if (state is "Run" or "Home" && !Moving)
            state = "Idle";
        if (waiting && state == "Idle")
            Reply("ok");
        waiting &= state != "Idle";
        if (!waiting && !critical && state != "Hold:0" && lines.TryDequeue(out string? next))
            Obey(next);
    }

    protected override void Obey(string command)
    {
        Match move = Regex.Match(command, "^G21G90G53G0X([-0-9.]+)Y([-0-9.]+)$");
        if (command == "$H")
        {
            (state, waiting) = ("Home", true);
            Array.ForEach(axes, axis => axis.MoveTo(-1));
        }
        else if (move.Success && state != "Alarm")
        {
            state = "Run";
            axes[0].MoveTo(double.Parse(move.Groups[1].Value));
            axes[1].MoveTo(double.Parse(move.Groups[2].Value));
            Reply("ok");
        }
        else if (!(waiting = command.StartsWith("G4P", StringComparison.Ordinal) && state != "Alarm"))
        {
            Reply(
                command == "$$" ? "$10=1\r\n$13=0\r\n$20=1\r\n$21=1\r\n$22=1\r\nok"
                : command == "" ? "ok"
                : state == "Alarm" ? "error:9"
                : "error:20"
            );
        }
    }
}
