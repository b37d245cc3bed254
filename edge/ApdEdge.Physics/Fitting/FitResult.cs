namespace ApdEdge.Physics;

/// <summary>A fitted calibration, and how far to trust it.</summary>
public abstract class FitResult
{
    private readonly List<string> notes;
    private readonly List<string> faults = [];

    private protected FitResult(Calibration calibration, int degreesOfFreedom, IEnumerable<string> notes)
    {
        Calibration = calibration;
        DegreesOfFreedom = degreesOfFreedom;
        CriticalT = Critical.T(degreesOfFreedom);
        this.notes = [.. notes];
        NoteWeakParameters();
    }

    /// <summary>The parameters, with their covariance. The fastest trap comes first.</summary>
    public Calibration Calibration { get; }

    /// <summary>The points less the parameters.</summary>
    public int DegreesOfFreedom { get; }

    /// <summary>What a parameter over its error must exceed, by Student's t at 99.5 %, two-sided.</summary>
    public double CriticalT { get; }

    /// <summary>Sentences on what was left out, assumed or hardly determined.</summary>
    public IReadOnlyList<string> Notes => notes;

    /// <summary>Sentences on why the fit is poor; none if it is good.</summary>
    public IReadOnlyList<string> Faults => faults;

    private protected void Note(Sentence sentence) => notes.Add(Sentence.Of(sentence));

    private protected void Fail(Sentence sentence) => faults.Add(Sentence.Of(sentence));

    private void NoteWeakParameters()
    {
        double[] values = Calibration.Parameters();
        double[] errors = Calibration.ParameterErrors()!;
        for (int i = 0; i < values.Length; i++)
        {
            if (values[i] < CriticalT * errors[i])
            {
                string name = Calibration.ParameterNames()[i];
                Note($"The data hardly determine {name}: its t is {values[i] / errors[i]:F1}, below {CriticalT:F2}.");
            }
        }
    }
}
