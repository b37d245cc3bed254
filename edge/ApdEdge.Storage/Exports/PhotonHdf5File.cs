using System.Globalization;
using ApdEdge.Instrument;
using PureHDF;
using PureHDF.Selections;

namespace ApdEdge.Storage;

/// <summary>
/// The clicks that a scan kept, as Photon-HDF5 0.5. That format prescribes each field's TITLE to the letter.
/// </summary>
internal static class PhotonHdf5File
{
    private const string FormatName = "Photon-HDF5";
    private const string FormatVersion = "0.5";
    private const string FormatUrl = "http://photon-hdf5.org/";

    /// <summary>PyTables, which the format's own tools use, reads only strings of a fixed length.</summary>
    private const int StringBytes = 256;

    /// <param name="stream">Must be seekable.</param>
    /// <param name="run">The scan.</param>
    /// <param name="whole">Has had all of its points.</param>
    /// <param name="points">The same points again. Their clicks are written one point at a time.</param>
    public static void Write(Stream stream, ScanRun run, ClickTimeline whole, IEnumerable<RawPoint> points)
    {
        var timestamps = new H5Dataset<long[]>(fileDims: [(ulong)whole.Clicks]);
        using H5NativeWriter writer = Root(run, whole, timestamps)
            .BeginWrite(
                stream,
                new H5WriteOptions(DefaultStringLength: StringBytes, PreferCompactDatasetLayout: false)
            );
        var timeline = new ClickTimeline(run.Header);
        foreach (RawPoint point in points)
        {
            ulong written = (ulong)timeline.Clicks;
            long[] gates = timeline.Add(point);
            if (gates.Length > 0)
                writer.Write(timestamps, gates, fileSelection: new HyperslabSelection(written, (ulong)gates.Length));
        }
    }

    private static H5File Root(ScanRun run, ClickTimeline timeline, H5Dataset timestamps)
    {
        double gateSeconds = 1 / run.Header.Trigger.GateFrequencyHz;
        string description =
            $"{run.Header.Provenance.Titled("scan")} {run.Id}. Each timestamp is the gate of a click. "
            + "The points follow one another without the moves between them; /user/stretches says where each lies.";
        var root = new H5File
        {
            ["description"] = Field(description, "A user-defined comment describing the data file."),
            ["acquisition_duration"] = Field(
                timeline.Stretches[^1].End * gateSeconds,
                "Measurement duration in seconds."
            ),
            ["photon_data"] = PhotonData(timestamps, gateSeconds),
            ["setup"] = Setup(),
            ["identity"] = Identity(),
            ["user"] = User(run, timeline.Stretches),
            Attributes =
            {
                ["format_name"] = FormatName,
                ["format_version"] = FormatVersion,
                ["format_url"] = FormatUrl,
            },
        };
        return Titled(
            root,
            "A file format for photon-counting detector based single-molecule spectroscopy experiments."
        );
    }

    private static H5Group PhotonData(H5Dataset timestamps, double gateSeconds)
    {
        var specs = new H5Group
        {
            ["timestamps_unit"] = Field(gateSeconds, "Value of 1-unit timestamp-increment in seconds."),
        };
        var data = new H5Group
        {
            ["timestamps"] = Titled(
                timestamps,
                "Array of photon timestamps. Units specified in timestamps_units (defined in timestamps_specs/)."
            ),
            ["timestamps_specs"] = Titled(specs, "Specifications for timestamps."),
        };
        return Titled(data, "Group containing arrays of photon-data.");
    }

    private static H5Group Setup()
    {
        const byte no = 0;
        var setup = new H5Group
        {
            ["num_pixels"] = Field(1, "Total number of detector pixels."),
            ["num_spots"] = Field(1, "Number of excitation (or detection) \"spots\" in the sample."),
            ["num_spectral_ch"] = Field(1, "Number of distinct spectral bands which are acquired."),
            ["num_polarization_ch"] = Field(1, "Number of distinct polarization states which are acquired."),
            ["num_split_ch"] = Field(
                1,
                "Number of distinct detection channels detecting the same spectral band and polarization. "
                    + "This value is > 1 when using a non-polarizing beam splitter."
            ),
            ["modulated_excitation"] = Field(
                no,
                "True (i.e. 1) if there is any form of excitation modulation of excitation wavelength "
                    + "(as in us-ALEX or PAX) or polarization. "
                    + "This field is also True for pulse-interleaved excitation (PIE) or ns-ALEX measurements."
            ),
            ["excitation_alternated"] = Field(
                new[] { no },
                "New in version 0.5. Indicates whether each excitation source is alternated (True, or 1) "
                    + "or not alternated (False, or 0)."
            ),
            ["lifetime"] = Field(
                no,
                "True (i.e. 1) if the measurement includes a nanotimes array of photon arrival times "
                    + "with respect to a laser pulse (as in TCSPC measurements)."
            ),
        };
        return Titled(setup, "Information about the experimental setup.");
    }

    private static H5Group Identity()
    {
        string now = DateTime.UtcNow.ToString("yyyy-MM-dd HH:mm:ss", CultureInfo.InvariantCulture);
        var identity = new H5Group
        {
            ["format_name"] = Field(FormatName, "Name of the file format."),
            ["format_version"] = Field(FormatVersion, "Version for the Photon-HDF5 format."),
            ["format_url"] = Field(FormatUrl, "Official URL for the Photon-HDF5 format."),
            ["software"] = Field("apd-edge", "Name of the software used to create the current Photon-HDF5 file."),
            ["software_version"] = Field(
                Product.Version,
                "Version of the software used to create current the Photon-HDF5 file."
            ),
            ["creation_time"] = Field(now, "Creation time of the current Photon-HDF5 file."),
        };
        return Titled(identity, "Information about the Photon-HDF5 data file.");
    }

    private static H5Group User(ScanRun run, IReadOnlyList<Stretch> all)
    {
        H5Dataset Column<T>(Func<Stretch, T> value, string title) => Field(all.Select(value).ToArray(), title);
        var stretches = new H5Group
        {
            ["start"] = Column(stretch => stretch.Start, "The first gate, as a timestamp."),
            ["gates"] = Column(stretch => stretch.Gates, "The length in gates."),
            ["point"] = Column(stretch => stretch.Point, "The row of points.csv, from 0."),
            ["quality"] = Column(stretch => (int)stretch.Quality, "The sum of the flags that it got when counted."),
        };
        var user = new H5Group
        {
            ["stretches"] = Titled(stretches, "The stretches of gates whose clicks are all in the timestamps."),
            ["simulated"] = Field(Convert.ToByte(run.Header.Provenance.Simulated), "1 if any part was simulated."),
            ["recorded"] = Field(Convert.ToByte(run.Header.Provenance.Recorded), "1 if the clicks were played back."),
            ["dead_time"] = Field(run.Header.Calibration.DeadTimeSeconds, "The detector's dead time in seconds."),
        };
        return Titled(user, "What apd-edge adds.");
    }

    private static H5Dataset Field(object value, string title) => Titled(new H5Dataset(value), title);

    private static T Titled<T>(T node, string title)
        where T : H5Object
    {
        node.Attributes["TITLE"] = title;
        return node;
    }
}
