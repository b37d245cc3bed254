namespace ApdEdge.Physics.Tests;

public class VectorTests
{
    [Fact]
    public void Forward_model_matches_the_vectors()
    {
        var rows = Vectors.Read("forward.csv");
        Assert.True(rows.Count > 100);
        foreach (CsvRow row in rows)
        {
            var model = new ForwardModel(Vectors.Calibration(row.Text("calibration")), row["gate_frequency_hz"]);
            double click = model.ClickProbability(row["mean_photon_number"]);
            Close.Relative(row["click_probability"], click, 1e-8, row.Text("calibration"));
            Close.Relative(row["count_rate_hz"], model.Gating.CountRateHz(click), 1e-8);
        }
    }

    [Fact]
    public void Correction_matches_the_vectors()
    {
        var rows = Vectors.Read("correction.csv");
        Assert.Equal(100, rows.Count);
        foreach (CsvRow row in rows)
        {
            var corrector = new Corrector(Vectors.Calibration(row.Text("calibration")), row["gate_frequency_hz"]);
            CorrectedCounts result = corrector.Correct(row["counts"], row["gate_frequency_hz"] * row["sample_time_s"]);
            double tolerance = 1e-8 * row["click_probability"];
            Close.Absolute(row["click_probability"], result.ClickProbability, tolerance);
            Close.Absolute(row["photon_probability"], result.PhotonProbability, tolerance, row.Text("calibration"));
            Close.Absolute(row["noise_probability"], result.NoiseProbability, tolerance, row.Text("calibration"));

            double[] batch = [.. Enumerable.Repeat(row["click_probability"], 37)];
            corrector.PhotonProbabilities(batch, batch);
            Assert.All(batch, photon => Close.Absolute(row["photon_probability"], photon, tolerance));
        }
    }

    [Fact]
    public void Build_up_matches_the_vectors()
    {
        var rows = Vectors.Read("build-up.csv");
        double[] clicks = new ForwardModel(BuiltInCalibrations.Id201At20, 5.2e6).BuildUp(0.14, rows.Count);
        Assert.All(rows, row => Close.Relative(row["click_probability"], clicks[(int)row["gate"] - 1], 1e-8));
    }

    [Theory]
    [InlineData("id201-20")]
    [InlineData("id201-20-10us")]
    public void Gate_exact_model_matches_a_detector_played_gate_by_gate(string name)
    {
        Calibration calibration = Vectors.Calibration(name) with { Model = DetectorModel.GateExact };
        Assert.All(Vectors.Read($"gate-level-{name}.csv"), row =>
        {
            var model = new ForwardModel(calibration, row["gate_frequency_hz"]);
            double rate = model.Gating.CountRateHz(model.ClickProbability(row["mean_photon_number"]));
            Close.Relative(row["counts"] / row["sample_time_s"], rate, 0.0005 + 4 * row["relative_error"]);
        });
    }
}
