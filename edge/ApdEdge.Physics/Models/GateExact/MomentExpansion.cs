namespace ApdEdge.Physics;

/// <summary>
/// The gate-exact steady state, as a power series in how far the traps' hazards stray from their means.
/// </summary>
/// <remarks>
/// The state y of an armed gate has one variable for each <see cref="HazardTerm"/>. The gate clicks with probability
/// p(y), and both a click and an idle gate change y linearly. Pc and a potential U, the clicks still to come beyond the
/// mean, solve U(y) + Pc = p·(1 + U(y after a click)) + (1 − p)·U(y after an idle gate). Matching the power series of
/// both sides leaves a small linear system. The series is asymptotic: it tells something only where orders agree.
/// </remarks>
internal sealed class MomentExpansion
{
    private const int MaxOrder = 10;
    private const int MaxMonomials = 400;

    /// <summary>
    /// A trap's variable costs −ln of its size, but no more than this, so that each order takes in more of it.
    /// </summary>
    private const double CostPerOrder = 4;

    /// <summary>A higher power of Paf whose whole hazard is below this enters with its mean alone.</summary>
    private const double SteadyBelow = 1e-5;

    private readonly Monomials basis;

    /// <summary>The probability of an afterpulse at y = 0.</summary>
    private readonly double meanAfterpulse;

    /// <summary>The series of exp(−Σ y).</summary>
    private readonly double[] survival;

    /// <summary>For each monomial: itself less its value after an idle gate.</summary>
    private readonly double[][] idleLoss;

    /// <summary>For each monomial: its value after a click less that after an idle gate.</summary>
    private readonly double[][] clickGain;

    private MomentExpansion(Monomials basis, Variable[] variables, double meanAfterpulse)
    {
        this.basis = basis;
        this.meanAfterpulse = meanAfterpulse;
        survival = basis.ExpOfMinusSum();
        double[][] afterIdle = basis.Substitute(
            [.. variables.Select(variable => 1 - variable.LostWhenIdle)],
            [.. variables.Select(variable => -variable.LostWhenIdle * variable.Mean)]
        );
        clickGain = basis.Substitute(
            [.. variables.Select(variable => 1 - variable.LostAtClick)],
            [.. variables.Select(variable => variable.Term.First - variable.LostAtClick * variable.Mean)]
        );
        idleLoss = new double[basis.Count][];
        for (int i = 0; i < basis.Count; i++)
        {
            SmallSystem.AddScaled(clickGain[i], -1, afterIdle[i]);
            idleLoss[i] = Array.ConvertAll(afterIdle[i], coefficient => -coefficient);
            idleLoss[i][i] += 1;
        }
    }

    /// <summary>The steady state with this Ps, at each order in turn.</summary>
    public static IEnumerable<OperatingPoint> AtSeed(Afterpulsing afterpulsing, double seed)
    {
        double meanFieldClick = Root.Between(
            click => click - Exact.Either(seed, MeanAfterpulse(Variables(afterpulsing, click))),
            seed,
            1
        );
        foreach (MomentExpansion expansion in Orders(afterpulsing, meanFieldClick))
            yield return expansion.Solve(seed);
    }

    /// <summary>The steady state with this Pc, at each order in turn.</summary>
    public static IEnumerable<OperatingPoint> AtClick(Afterpulsing afterpulsing, double click)
    {
        double? seed = null;
        foreach (MomentExpansion expansion in Orders(afterpulsing, click))
        {
            OperatingPoint point = expansion.Invert(click, seed ?? Exact.Without(click, expansion.meanAfterpulse));
            yield return point;

            // Seeds of 0 or less mean that afterpulses alone give this Pc, which no further order can describe.
            if (!(point.Seed > 0) && seed is not null)
                yield break;
            seed = point.Seed;
        }
    }

    private static IEnumerable<MomentExpansion> Orders(Afterpulsing afterpulsing, double click)
    {
        Variable[] all = Variables(afterpulsing, click);
        Variable[] straying = Array.FindAll(all, variable =>
            variable.Term.Power == 1 || variable.Term.Whole > SteadyBelow
        );
        for (int order = 1; order <= MaxOrder; order++)
        {
            double budget = order * CostPerOrder;
            Variable[] variables = Array.FindAll(straying, variable => variable.Cost <= budget);
            double[] costs = Array.ConvertAll(variables, variable => variable.Cost);
            if (Monomials.Within(costs, budget, MaxMonomials) is not { } basis)
                yield break;
            yield return new MomentExpansion(basis, variables, MeanAfterpulse(all));
        }
    }

    private static Variable[] Variables(Afterpulsing afterpulsing, double click) =>
        [.. afterpulsing.HazardTerms().Select(term => new Variable(term, afterpulsing.RecoveryGates, click))];

    private static double MeanAfterpulse(Variable[] variables) =>
        Exact.OneMinusExp(variables.Sum(variable => variable.Mean));

    /// <summary>
    /// The secant method, which needs few steps since Pc is nearly linear in Ps. NaN if it does not settle.
    /// </summary>
    private OperatingPoint Invert(double click, double firstSeed)
    {
        const int maxSteps = 12;
        OperatingPoint last = Solve(firstSeed);
        double seed = firstSeed + 1e-4 * click * (1 - click);
        for (int step = 0; step < maxSteps; step++)
        {
            OperatingPoint point = Solve(seed);
            if (Math.Abs(point.Click - click) <= 1e-11 * click)
                return point;
            seed -= (point.Click - click) * (point.Seed - last.Seed) / (point.Click - last.Click);
            last = point;
        }
        return new OperatingPoint(double.NaN, click, double.NaN);
    }

    private OperatingPoint Solve(double seed)
    {
        double unclicked = (1 - seed) * (1 - meanAfterpulse);
        double[] noClick = Array.ConvertAll(survival, coefficient => unclicked * coefficient);
        double[] click = Array.ConvertAll(noClick, coefficient => -coefficient);
        click[0] = Exact.Either(seed, meanAfterpulse);

        // U has no constant term, so that place holds the mean of the source.
        SmallSystem system = Equations(click);
        double[] potential = system.Solve(click);
        double meanClick = potential[0];

        // Each gate's outcome adds its own variance p·(1 − p), times the square of all the clicks that it decides.
        double[] decided = new double[basis.Count];
        decided[0] = 1;
        for (int i = 1; i < basis.Count; i++)
            SmallSystem.AddScaled(decided, potential[i], clickGain[i]);
        double[] source = basis.Multiply(basis.Multiply(click, noClick), basis.Multiply(decided, decided));
        double variance = system.Solve(source)[0];
        return new OperatingPoint(seed, meanClick, variance / (meanClick * (1 - meanClick)));
    }

    private SmallSystem Equations(double[] click)
    {
        int size = basis.Count;
        double[] rows = new double[size * size];
        rows[0] = 1;
        for (int column = 1; column < size; column++)
        {
            double[] gain = basis.Multiply(clickGain[column], click);
            for (int row = 0; row < size; row++)
                rows[row * size + column] = idleLoss[column][row] - gain[row];
        }
        return new SmallSystem(rows, size);
    }

    /// <summary>One term's hazard in an armed gate, summed over all earlier clicks.</summary>
    private sealed class Variable
    {
        public Variable(HazardTerm term, int recoveryGates, double click)
        {
            Term = term;
            LostWhenIdle = Exact.OneMinusExp(term.Decay);
            LostAtClick = Exact.OneMinusExp(term.Decay * recoveryGates);
            Mean = click * term.First / (click * LostAtClick + (1 - click) * LostWhenIdle);
            Cost = Math.Clamp(-Math.Log(term.First), term.Power, term.Power * CostPerOrder);
        }

        public HazardTerm Term { get; }

        /// <summary>The share that decays before the next armed gate, if this one is idle.</summary>
        public double LostWhenIdle { get; }

        /// <summary>The same, if this one clicks.</summary>
        public double LostAtClick { get; }

        /// <summary>The mean if the gates were independent.</summary>
        public double Mean { get; }

        public double Cost { get; }
    }
}
