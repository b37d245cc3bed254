namespace ApdEdge.TestKit;

/// <summary>A committed file that is made from the code. With UPDATE_GENERATED=1 the test rewrites it.</summary>
public static class GeneratedFile
{
    public static void Check(string relativePath, string content)
    {
        string path = Repository.PathOf(relativePath);
        if (Environment.GetEnvironmentVariable("UPDATE_GENERATED") == "1")
            File.WriteAllText(path, content);
        if (File.ReadAllText(path) != content)
            throw new InvalidOperationException(
                $"{relativePath} is out of date. Run the tests with UPDATE_GENERATED=1."
            );
    }
}
