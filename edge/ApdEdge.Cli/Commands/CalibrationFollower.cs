using ApdEdge.Instrument;

namespace ApdEdge.Cli;

/// <summary>
/// Shows a calibration's progress, and puts its requests to the operator. A client may answer them too.
/// </summary>
internal sealed class CalibrationFollower(BenchHost host, CalibrationJob job)
{
    /// <summary>
    /// A read of the keyboard cannot be cancelled, so one that a client has forestalled serves the next request.
    /// </summary>
    private Task<string?>? line;

    public async Task FollowAsync()
    {
        while (job.Ended is null && !host.IsStopping)
        {
            await ProgressDisplay.ShowAsync(
                Read,
                host.UntilAsync(() => job.Ended is not null || job.Request is not null)
            );
            if (job.Request is { } request)
                await AskAsync(request);
        }
    }

    private Progress Read() =>
        new(job.Progress, job.Progress < 1 ? $"{job.Progress:P0} measured" : "fitting", job.RemainingSeconds);

    private async Task AskAsync(string request)
    {
        ForgetEarlierKeys();
        string choice = job.AskedFlux is null ? "" : " If you reach another flux, type that first.";
        await Console.Error.WriteLineAsync($"{request} Then press Enter.{choice}");
        line ??= Task.Run(Console.ReadLine, CancellationToken.None);
        if (await Task.WhenAny(line, host.UntilAsync(() => job.Request != request)) != line)
            return;
        if (await line is not { } typed)
        {
            throw new BenchFaultException(
                "The light is set by hand, but there is no input to confirm it. "
                    + $"`apd-edge calibrate --resume {job.RunId}` carries on in a terminal."
            );
        }
        line = null;
        if (TakesFlux(typed.Trim()))
            job.Continue();
    }

    private bool TakesFlux(string typed)
    {
        try
        {
            if (typed.Length > 0 && job.AskedFlux is not null)
                job.SayFlux(Dimension.Number.Parse(typed, "The flux"));
            return true;
        }
        catch (InputException refused)
        {
            Console.Error.WriteLine(refused.Message);
            return false;
        }
    }

    /// <summary>An Enter that was typed before the request must not confirm it.</summary>
    private void ForgetEarlierKeys()
    {
        if (Console.IsInputRedirected || line is { IsCompleted: false })
            return;
        line = null;
        while (Console.KeyAvailable)
            Console.ReadKey(intercept: true);
    }
}
