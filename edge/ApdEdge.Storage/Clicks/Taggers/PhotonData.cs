using PureHDF;

namespace ApdEdge.Storage;

/// <summary>One <c>photon_data</c> group of a Photon-HDF5 file. It throws whatever the HDF5 library does.</summary>
internal sealed class PhotonData
{
    public const int BlockClicks = 16_384;

    /// <summary>The slowest clock that a TCSPC module has of its own. A longer tick is a laser's period.</summary>
    private const double LongestOwnTickSeconds = 51e-9;

    private readonly int spot;
    private readonly Hdf5Column timestamps;
    private readonly Hdf5Column? detectors;
    private readonly Hdf5Column? nanotimes;
    private readonly HashSet<long> markers;

    /// <param name="group">The group.</param>
    /// <param name="spot">Its number, which is its channel if it names no detectors.</param>
    public PhotonData(IH5Group group, int spot)
    {
        this.spot = spot;
        timestamps = new Hdf5Column(Required(group, "timestamps"));
        TickSeconds = Number(Required(group, "timestamps_specs/timestamps_unit"));
        detectors = group.LinkExists("detectors") ? AsLongAsTimestamps(group.Dataset("detectors")) : null;
        markers = MarkersOf(group);
        if (!group.LinkExists("nanotimes") || !TicksWithLaser(group))
            return;
        nanotimes = AsLongAsTimestamps(group.Dataset("nanotimes"));
        FineTickSeconds = Number(Required(group, "nanotimes_specs/tcspc_unit"));
    }

    public long Length => timestamps.Length;

    public double TickSeconds { get; }

    public double FineTickSeconds { get; }

    /// <summary>Reads the block that begins with this entry, and returns how many tags it has.</summary>
    public int Read(long first, Span<Tag> tags)
    {
        int entries = (int)Math.Min(BlockClicks, Length - first);
        ReadOnlySpan<long> ticks = timestamps.Read(first, entries);
        // What was never written reads as zeros, for as long as the array claims to be.
        if (entries == BlockClicks && ticks[0] == ticks[^1])
            throw new InvalidDataException($"Its timestamps stand still from number {first:N0} on.");
        ReadOnlySpan<long> channels = detectors is null ? [] : detectors.Read(first, entries);
        ReadOnlySpan<long> delays = nanotimes is null ? [] : nanotimes.Read(first, entries);

        int count = 0;
        for (int i = 0; i < entries; i++)
        {
            long channel = channels.IsEmpty ? spot : channels[i];
            if (markers.Contains(channel))
                continue;
            if (channel is < 0 or >= Tag.Channels)
                throw new InvalidDataException($"It has a detector {channel}, outside 0 to {Tag.Channels - 1}.");
            tags[count++] = new Tag(ticks[i], delays.IsEmpty ? 0 : checked((int)delays[i]), (int)channel);
        }
        return count;
    }

    private static IH5Dataset Required(IH5Group group, string path) =>
        group.LinkExists(path) ? group.Dataset(path) : throw new InvalidDataException($"It lacks {group.Name}/{path}.");

    private static double Number(IH5Dataset dataset)
    {
        if (dataset.Space.Dimensions.Any(length => length != 1))
            throw new InvalidDataException($"Its {dataset.Name} is not one number.");
        return (dataset.Type.Class, dataset.Type.Size) switch
        {
            (H5DataTypeClass.FloatingPoint, sizeof(double)) => dataset.Read<double>(),
            (H5DataTypeClass.FloatingPoint, sizeof(float)) => dataset.Read<float>(),
            _ => new Hdf5Column(dataset).Read(0, 1)[0],
        };
    }

    /// <summary>The numbers among the detectors that stand for markers.</summary>
    private static HashSet<long> MarkersOf(IH5Group group)
    {
        const string path = "measurement_specs/detectors_specs";
        HashSet<long> markers = [];
        for (int kind = 1; group.LinkExists($"{path}/non_photon_id{kind}"); kind++)
        {
            var ids = new Hdf5Column(group.Dataset($"{path}/non_photon_id{kind}"));
            if (ids.Length > 0)
                markers.UnionWith(ids.Read(0, (int)Math.Min(ids.Length, Tag.Channels)).ToArray());
        }
        return markers;
    }

    /// <summary>Nanotimes count from a laser pulse, so they add to the timestamps only if those count pulses.</summary>
    private bool TicksWithLaser(IH5Group group)
    {
        const string rate = "measurement_specs/laser_repetition_rate";
        return TickSeconds > LongestOwnTickSeconds
            || (group.LinkExists(rate) && Math.Abs(Number(group.Dataset(rate)) * TickSeconds - 1) < 1e-3);
    }

    private Hdf5Column AsLongAsTimestamps(IH5Dataset dataset)
    {
        var column = new Hdf5Column(dataset);
        if (column.Length != Length)
            throw new InvalidDataException($"It has {Length:N0} timestamps, but {column.Length:N0} {dataset.Name}.");
        return column;
    }
}
