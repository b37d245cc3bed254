using ApdEdge.Instrument;
using ApdEdge.Physics;
using ApdEdge.Storage;

namespace ApdEdge.Cli;

/// <summary>Turns a list of click times into the rows that <c>count</c> would log.</summary>
/// <param name="lit">The clicks.</param>
/// <param name="dark">The same detector's in the dark, if there are any.</param>
/// <param name="settings">Describe the detector.</param>
/// <param name="interrupt">Ends it.</param>
internal sealed class ClickCorrection(
    ClickFile lit,
    ClickFile? dark,
    BenchSettings settings,
    CancellationToken interrupt
)
{
    /// <summary>
    /// So much of the list is learned from beforehand, which makes its first rows as good as its last.
    /// </summary>
    private const double PreviewSeconds = 10;

    private const double DarkSampleSeconds = 0.1;

    /// <param name="trigger">The gates.</param>
    /// <param name="sampleSeconds">The length of a row.</param>
    /// <param name="calibration">One that the user chose, if any.</param>
    /// <param name="csv">Takes the rows.</param>
    public SampleTotals Run(TriggerSetting trigger, double sampleSeconds, Calibration? calibration, CsvWriter csv)
    {
        var setup = new CountingSetup(
            trigger,
            sampleSeconds,
            new(calibration ?? DetectorChoices.NoCalibration(0), calibration is not null)
        );
        if (calibration is null)
            setup = new CountingSetup(
                trigger,
                sampleSeconds,
                new(DetectorChoices.NoCalibration(DeadTimeSeconds(setup)), IsChosen: false)
            );
        var learner = new WindowLearner(setup.Corrector.Gating);
        if (dark is not null)
            setup = WithDark(setup, dark, learner);
        Console.Error.WriteLine(Announcement(setup));

        Provenance provenance = Provenance.OfTable.With(setup.Choice);
        var conditions = new Conditions(provenance, settings.Detector(), lit.Mode, settings.Method());
        return WriteRows(setup, new Estimator(setup.Corrector, conditions), learner, csv);
    }

    private double DeadTimeSeconds(CountingSetup setup) =>
        settings.Get(Keys.DeadTime) ?? lit.DeadTimeSeconds(setup.FrequencyHz, interrupt);

    private CountingSetup WithDark(CountingSetup setup, ClickFile inTheDark, WindowLearner learner)
    {
        CountingRequest request = setup.With(sampleTimeSeconds: DarkSampleSeconds).Request(0);
        DarkCount count = inTheDark.CountAsDark(request, setup.Corrector.Gating, interrupt);
        FitOutcome outcome = count.Conclude(setup.Calibration, setup.Choice.IsChosen && !setup.Calibration.IsDarkOnly);
        if (outcome.IsPoor)
            throw new InputException($"{inTheDark.Source.Name} is no dark record. {outcome.Fit.Faults[0]}");
        learner.Learner.UseDark(count.Learner);
        return setup.With(calibration: outcome.Calibration);
    }

    private string Announcement(CountingSetup setup)
    {
        string gating =
            lit.Mode == DetectorMode.Gated ? $"gated at {setup.FrequencyHz / 1e6:0.######} MHz" : "free-running";
        double darkHz = setup.Calibration.DarkProbability * setup.FrequencyHz;
        string origin = dark?.Source.Name ?? $"calibration {setup.Calibration.Name}";
        string darkCounts = setup.Choice.IsChosen
            ? $"From {origin}, {darkHz:0.#} dark counts a second are taken off."
            : "The photon rate includes the dark counts: --dark or --calibration takes them off.";
        return $"Correcting the clicks of {lit.Source.Name}: {gating}, with a dead time of "
            + $"{setup.Calibration.DeadTimeSeconds * 1e6:G3} µs, in samples of {setup.SampleTimeSeconds:G4} s. "
            + darkCounts;
    }

    private SampleTotals WriteRows(CountingSetup setup, Estimator estimator, WindowLearner learner, CsvWriter csv)
    {
        bool usesClicks = settings.Method() != MethodChoice.Calibration;
        List<bool> wasUnsteady = usesClicks ? Preview(setup, learner) : [];
        DateTimeOffset now = DateTimeOffset.UtcNow;
        var totals = new SampleTotals();
        SampleTable.WriteHeader(csv);
        foreach (var (row, counted) in lit.Windows(setup.Request(0), interrupt).Index())
        {
            CountWindow measured = usesClicks ? learner.Measure(counted, learns: row >= wasUnsteady.Count) : counted;
            if (row < wasUnsteady.Count && wasUnsteady[row])
                measured = InUnsteadyLight(measured);
            Sample sample = estimator.SampleOf(estimator.Inspect(measured), now);
            SampleTable.WriteRow(csv, sample);
            totals.Add(sample);
        }
        return totals;
    }

    /// <summary>
    /// Teaches the learner the first windows, and returns for each whether it found the light unsteady.
    /// </summary>
    private List<bool> Preview(CountingSetup setup, WindowLearner learner)
    {
        int windows = (int)Math.Ceiling(PreviewSeconds / setup.SampleTimeSeconds);
        List<bool> unsteady = [];
        foreach (CountWindow window in lit.Windows(setup.Request(0), interrupt).Take(windows))
        {
            learner.Measure(window);
            unsteady.Add(learner.LightIsUnsteady);
        }
        learner.Learner.Interrupt();
        return unsteady;
    }

    private static CountWindow InUnsteadyLight(CountWindow window) =>
        window with
        {
            Seeds = window.Seeds with { Quality = window.Seeds.Quality | Quality.UnsteadyLight },
        };
}
