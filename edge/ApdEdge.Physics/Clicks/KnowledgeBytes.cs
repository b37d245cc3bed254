namespace ApdEdge.Physics;

/// <summary>
/// The stored form of what was learned: its version, the gating, and then the evidence in the light and in the dark for
/// each least age, as little-endian doubles.
/// </summary>
internal static class KnowledgeBytes
{
    private const int Version = 1;

    public static byte[] Of(Knowledge lit, Knowledge dark)
    {
        using var bytes = new MemoryStream();
        using var writer = new BinaryWriter(bytes);
        writer.Write(Version);
        writer.Write(lit.Bank.Gating.FrequencyHz);
        writer.Write(lit.Bank.Gating.RecoveryGates);
        foreach (Evidence evidence in lit.Evidence.Concat(dark.Evidence))
            Write(writer, evidence);
        return bytes.ToArray();
    }

    /// <exception cref="ArgumentException">They are damaged, or for another gating.</exception>
    public static (Evidence[] Lit, Evidence[] Dark) Read(ReadOnlySpan<byte> bytes, Gating gating)
    {
        using var reader = new BinaryReader(new MemoryStream(bytes.ToArray()));
        Evidence[] ReadAll() => [.. Enumerable.Range(0, AgeClasses.Count).Select(_ => ReadEvidence(reader))];
        try
        {
            if (reader.ReadInt32() != Version)
                throw new ArgumentException("This is not what a learner saved, or a later version did.");
            if (reader.ReadDouble() != gating.FrequencyHz || reader.ReadInt32() != gating.RecoveryGates)
                throw new ArgumentException("This was learned at another gate frequency or dead time.");
            return (ReadAll(), ReadAll());
        }
        catch (EndOfStreamException)
        {
            throw new ArgumentException("What the learner saved is cut short.");
        }
    }

    private static void Write(BinaryWriter writer, Evidence evidence)
    {
        writer.Write(evidence.Clicks);
        if (evidence.IsEmpty)
            return;
        Parabola likelihood = evidence.Likelihood;
        double[] numbers = [evidence.Seeds, .. evidence.Sensitivity, .. likelihood.Slope, .. likelihood.Curvature];
        foreach (double number in numbers)
            writer.Write(number);
    }

    private static Evidence ReadEvidence(BinaryReader reader)
    {
        double clicks = ReadNumber(reader);
        if (clicks == 0)
            return Evidence.None;
        var evidence = new Evidence(new Parabola(), new double[Unknowns.Count], Seeds: ReadNumber(reader), clicks);
        foreach (
            double[] numbers in new[] { evidence.Sensitivity, evidence.Likelihood.Slope, evidence.Likelihood.Curvature }
        )
        {
            for (int i = 0; i < numbers.Length; i++)
                numbers[i] = ReadNumber(reader);
        }
        return evidence;
    }

    private static double ReadNumber(BinaryReader reader)
    {
        double number = reader.ReadDouble();
        return double.IsFinite(number) ? number : throw new ArgumentException("What the learner saved is damaged.");
    }
}
