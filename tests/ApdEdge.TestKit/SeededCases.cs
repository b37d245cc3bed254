using CsCheck;

namespace ApdEdge.TestKit;

/// <summary>
/// Property tests that draw the same cases on every run. CsCheck's own seed fixes only the first case.
/// </summary>
public static class SeededCases
{
    public static void Check<T>(this Gen<T> generator, int cases, Action<T> assert)
    {
        var random = new PCG(1, 2026);
        for (int i = 0; i < cases; i++)
        {
            T value = generator.Generate(random, null, out _);
            try
            {
                assert(value);
            }
            catch (Exception failure)
            {
                throw new InvalidOperationException($"Case {i} failed: {CsCheck.Check.Print(value)}", failure);
            }
        }
    }
}
