using System.Security.Cryptography;
using System.Text;
using ApdEdge.Instrument;

namespace ApdEdge.Storage;

/// <summary>
/// The data directory's <c>learned</c> folder: a file for each detector and setting, which begins with the SHA-256 of
/// the rest.
/// </summary>
internal sealed class LearnedStore(string dataDirectory) : ILearnedStore
{
    private const int LargestBytes = 1 << 20;

    private readonly string folder = Path.Combine(dataDirectory, "learned");

    public byte[]? Read(string detector)
    {
        var file = new FileInfo(PathOf(detector));
        if (!file.Exists)
            return null;
        if (file.Length is > SHA256.HashSizeInBytes and <= LargestBytes)
        {
            byte[] bytes = File.ReadAllBytes(file.FullName);
            byte[] learned = bytes[SHA256.HashSizeInBytes..];
            if (bytes.AsSpan().StartsWith(SHA256.HashData(learned)))
                return learned;
        }
        throw new BenchFaultException($"{file.FullName} is damaged.");
    }

    public void Write(string detector, byte[] learned)
    {
        WholeFile.PrepareFolder(folder);
        WholeFile.Write(PathOf(detector), [.. SHA256.HashData(learned), .. learned]);
    }

    private string PathOf(string detector)
    {
        byte[] hash = SHA256.HashData(Encoding.UTF8.GetBytes(detector));
        return Path.Combine(folder, $"{Convert.ToHexStringLower(hash, 0, 8)}.bin");
    }
}
