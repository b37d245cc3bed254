using ApdEdge.Instrument;
using PureHDF;
using PureHDF.VOL.Native;

namespace ApdEdge.Storage;

/// <summary>Reads a Photon-HDF5 file a block at a time, and turns the HDF5 library's failures into messages.</summary>
internal sealed class PhotonHdf5Reader : IDisposable
{
    private const string GroupName = "photon_data";

    private readonly TaggerInput input;
    private readonly FileStream? copy;
    private readonly WatchedStream stream;
    private NativeFile? file;

    private PhotonHdf5Reader(TaggerInput input)
    {
        this.input = input;
        Stream? seekable = input.AsSeekable();
        copy = seekable is null ? Copied(input) : null;
        // The library reads a few bytes at a time.
        stream = new WatchedStream(new BufferedStream(seekable ?? copy!)) { Position = 0 };
    }

    public static ReadOnlySpan<byte> Signature => [0x89, (byte)'H', (byte)'D', (byte)'F'];

    public static TagStream Open(TaggerInput input, int? channel)
    {
        var reader = new PhotonHdf5Reader(input);
        try
        {
            List<PhotonData> spots = reader.Spots();
            if (spots.Count > 1 && channel is null)
                throw reader.WhichChannel(spots);
            return new TagStream(reader.Blocks(spots), spots[0].TickSeconds, spots[0].FineTickSeconds)
            {
                Held = reader,
            };
        }
        catch (Exception error)
        {
            reader.Dispose();
            throw error as InputException ?? reader.Unreadable(error);
        }
    }

    public void Dispose()
    {
        file?.Dispose();
        copy?.Dispose();
    }

    /// <summary>HDF5 is not read from start to end, as a pipe or a gzip file must be.</summary>
    private static FileStream Copied(TaggerInput input)
    {
        byte[] buffer = new byte[1 << 16];
        var copy = File.Create(Path.GetTempFileName(), bufferSize: 1, FileOptions.DeleteOnClose);
        try
        {
            while (input.Read(buffer) is > 0 and var read)
                copy.Write(buffer, 0, read);
            return copy;
        }
        catch
        {
            copy.Dispose();
            throw;
        }
    }

    /// <summary>A file has one group, or one for each spot, numbered from 0. A dead spot may lack its own.</summary>
    private List<PhotonData> Spots()
    {
        file = H5File.Open(stream, leaveOpen: true);
        if (file.LinkExists(GroupName))
            return [new PhotonData(file.Group(GroupName), spot: 0)];

        List<PhotonData> spots = [];
        foreach (IH5Group group in file.Children().OfType<IH5Group>())
        {
            bool isSpot = group.Name.StartsWith(GroupName, StringComparison.Ordinal);
            if (isSpot && int.TryParse(group.Name.AsSpan(GroupName.Length), out int spot))
                spots.Add(new PhotonData(group, spot));
        }
        if (spots.Count == 0)
            throw new InputException($"{input.Name} is HDF5, but has no {GroupName}. {TaggerFile.WhatIsRead}");
        if (spots.DistinctBy(spot => (spot.TickSeconds, spot.FineTickSeconds)).Count() > 1)
            throw new InvalidDataException("Its spots have different units of time.");
        return spots;
    }

    /// <summary>Spots follow one another, so the first would be counted whole before the second showed.</summary>
    private InputException WhichChannel(List<PhotonData> spots)
    {
        var tags = new Tag[PhotonData.BlockClicks];
        SortedSet<int> channels = [];
        foreach (PhotonData spot in spots.Where(spot => spot.Length > 0))
            channels.UnionWith(tags.Take(ReadBlock(spot, 0, tags) ?? 0).Select(tag => tag.Channel));
        return new InputException(
            $"{input.Name} has {spots.Count} spots, which begin with the channels {string.Join(", ", channels)}. "
                + "Choose one with Counter:Channel or --channel."
        );
    }

    private IEnumerable<ReadOnlyMemory<Tag>> Blocks(List<PhotonData> spots)
    {
        var tags = new Tag[PhotonData.BlockClicks];
        foreach (PhotonData spot in spots)
        {
            for (long first = 0; first < spot.Length; first += PhotonData.BlockClicks)
            {
                if (ReadBlock(spot, first, tags) is not { } count)
                {
                    input.Warn($"{input.Name} is cut short: {first:N0} of its {spot.Length:N0} clicks are read.");
                    break;
                }
                yield return tags.AsMemory(0, count);
            }
        }
    }

    /// <summary>Null if the file ends before this block does, and after the first.</summary>
    private int? ReadBlock(PhotonData spot, long first, Tag[] tags)
    {
        stream.BeginStep();
        try
        {
            return spot.Read(first, tags);
        }
        catch (Exception error)
        {
            return stream.WasReadPastItsEnd && first > 0 ? null : throw Unreadable(error);
        }
    }

    /// <summary>The library throws exceptions of every type at a damaged file.</summary>
    private InputException Unreadable(Exception error) =>
        new($"Cannot read {input.Name} as Photon-HDF5. {UserText.Printable(error.GetBaseException().Message)}");
}
