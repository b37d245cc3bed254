namespace TangoCS;

/// <summary>One refused write, and its place among those of its call.</summary>
internal readonly record struct FailedWrite(string Name, int Index, DevFailedException Failure);

/// <summary>The IDL's <c>MultiDevFailed</c>.</summary>
internal sealed class WritesFailedException(List<FailedWrite> failures) : Exception
{
    public void WriteTo(CdrWriter reply)
    {
        reply.Text(ErrorCodec.MultiDevFailedId);
        reply.Write(failures.Count);
        foreach (FailedWrite failed in failures)
        {
            reply.Text(failed.Name);
            reply.Write(failed.Index);
            ErrorCodec.Write(reply, failed.Failure.Errors);
        }
    }
}
