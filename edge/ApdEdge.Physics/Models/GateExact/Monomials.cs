namespace ApdEdge.Physics;

/// <summary>
/// The basis of truncated power series in several variables. Each variable has a cost, and the basis holds the products
/// whose costs add up to no more than a budget. A series is an array of coefficients, with the constant first.
/// </summary>
internal sealed class Monomials
{
    private readonly List<int[]> exponents;

    /// <summary>For each monomial: the others whose product with it is in the basis, and where.</summary>
    private readonly List<(int Factor, int Product)>[] products;

    private Monomials(List<int[]> exponents)
    {
        this.exponents = exponents;
        long[] keys = [.. exponents.Select(Key)];
        Dictionary<long, int> places = keys.Index().ToDictionary(entry => entry.Item, entry => entry.Index);
        products = new List<(int, int)>[Count];
        for (int first = 0; first < Count; first++)
        {
            products[first] = [];
            for (int factor = 0; factor < Count; factor++)
            {
                if (places.TryGetValue(unchecked(keys[first] + keys[factor]), out int product))
                    products[first].Add((factor, product));
            }
        }
    }

    public int Count => exponents.Count;

    /// <summary>The basis for a budget; null if it has more than <paramref name="maxCount"/> monomials.</summary>
    public static Monomials? Within(double[] costs, double budget, int maxCount)
    {
        List<int[]> exponents = [new int[costs.Length]];
        List<double> spent = [0];
        for (int variable = 0; variable < costs.Length; variable++)
        {
            // The list grows under the loop, so each new monomial is raised again in its turn.
            for (int i = 0; i < exponents.Count; i++)
            {
                if (spent[i] + costs[variable] > budget)
                    continue;
                if (exponents.Count == maxCount)
                    return null;
                int[] raised = [.. exponents[i]];
                raised[variable]++;
                exponents.Add(raised);
                spent.Add(spent[i] + costs[variable]);
            }
        }
        return new Monomials(exponents);
    }

    public double[] Multiply(ReadOnlySpan<double> a, ReadOnlySpan<double> b)
    {
        double[] result = new double[Count];
        for (int first = 0; first < Count; first++)
        {
            if (a[first] == 0)
                continue;
            foreach (var (factor, product) in products[first])
                result[product] += a[first] * b[factor];
        }
        return result;
    }

    /// <summary>The series of exp(−Σ y).</summary>
    public double[] ExpOfMinusSum()
    {
        double[] series = new double[Count];
        for (int i = 0; i < Count; i++)
        {
            series[i] = 1;
            foreach (int exponent in exponents[i])
            {
                for (int k = 1; k <= exponent; k++)
                    series[i] /= -k;
            }
        }
        return series;
    }

    /// <summary>The series of each monomial, once every y is replaced by its scale times y plus its shift.</summary>
    public double[][] Substitute(double[] scales, double[] shifts)
    {
        double[][] series = [.. exponents.Select(_ => new double[Count])];
        for (int kept = 0; kept < Count; kept++)
        {
            foreach (var (dropped, whole) in products[kept])
                series[whole][kept] = BinomialTerm(exponents[kept], exponents[dropped], scales, shifts);
        }
        return series;
    }

    /// <summary>The product over the variables of C(k + d, k)·scale^k·shift^d.</summary>
    private static double BinomialTerm(int[] kept, int[] dropped, double[] scales, double[] shifts)
    {
        double term = 1;
        for (int variable = 0; variable < kept.Length; variable++)
        {
            for (int k = 1; k <= kept[variable]; k++)
                term *= scales[variable];
            for (int d = 1; d <= dropped[variable]; d++)
                term *= shifts[variable] * (kept[variable] + d) / d;
        }
        return term;
    }

    /// <summary>A hash that is linear in the exponents, so that a product's is the sum of its factors'.</summary>
    private static long Key(int[] exponents)
    {
        const long largePrime = 1_099_511_628_211;
        long key = 0;
        foreach (int exponent in exponents)
            key = unchecked(key * largePrime + exponent);
        return key;
    }
}
