using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using ApdEdge.Instrument;
using ApdEdge.Storage;

namespace ApdEdge.Cli;

/// <summary>The PEM files that the settings name.</summary>
internal static class Certificates
{
    /// <summary>The bench's own certificate with its key, then the rest of its chain; null for no TLS.</summary>
    public static X509Certificate2Collection? Own(BenchSettings settings)
    {
        if (settings.Get(Keys.TlsCertificate) is not { } path)
        {
            if (settings.Get(Keys.TlsKey) is not null)
                throw new InputException($"{Keys.TlsKey.Key} is set, but {Keys.TlsCertificate.Key} is not.");
            return null;
        }

        X509Certificate2Collection chain = Read(path);
        string key = settings.Get(Keys.TlsKey) ?? path;
        try
        {
            chain[0] = X509Certificate2.CreateFromPem(UserFile.ReadSmall(path), UserFile.ReadSmall(key));
            return chain;
        }
        catch (Exception error) when (error is CryptographicException or ArgumentException)
        {
            throw new InputException(
                $"{key} holds no unencrypted PEM key that belongs to the certificate {path}. "
                    + $"Correct {Keys.TlsKey.Key}."
            );
        }
    }

    public static X509Certificate2Collection Read(string path)
    {
        X509Certificate2Collection certificates = [];
        try
        {
            certificates.ImportFromPem(UserFile.ReadSmall(path));
        }
        catch (CryptographicException)
        {
            certificates.Clear();
        }
        if (certificates.Count == 0)
            throw new InputException($"{path} holds no PEM certificate.");
        return certificates;
    }
}
