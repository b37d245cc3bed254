using System.Numerics;
using System.Runtime.InteropServices;
using PureHDF;
using PureHDF.Selections;
using PureHDF.VOL.Native;

namespace ApdEdge.Storage;

/// <summary>An HDF5 array of whole numbers of any width, read a part at a time.</summary>
internal sealed class Hdf5Column
{
    /// <summary>A chunk is unpacked whole. Writers choose about a megabyte.</summary>
    private const ulong LargestChunkBytes = 32 << 20;

    private const ulong LeastCacheBytes = 1 << 20;

    private readonly NativeDataset dataset;
    private readonly H5DatasetAccess access;
    private long[] widened = [];

    public Hdf5Column(IH5Dataset source)
    {
        dataset = (NativeDataset)source;
        if (source.Type.Class != H5DataTypeClass.FixedPoint || source.Space.Rank > 1)
            throw new InvalidDataException($"Its {source.Name} are not a list of whole numbers.");
        Length = source.Space.Rank == 0 ? 1 : checked((long)source.Space.Dimensions[0]);

        bool isChunked = source.Layout.Class == H5DataLayoutClass.Chunked;
        ulong chunkBytes = isChunked ? checked(source.Layout.Chunks[0] * (ulong)source.Type.Size) : 0;
        if (chunkBytes > LargestChunkBytes)
            throw new InvalidDataException($"Its {source.Name} come in chunks of over 32 MB; h5repack can cut them.");
        var cache = new SimpleReadingChunkCache(byteCount: Math.Max(LeastCacheBytes, chunkBytes));
        access = new H5DatasetAccess(ChunkCache: cache);
    }

    public long Length { get; }

    /// <summary>The next call overwrites what it returns.</summary>
    public ReadOnlySpan<long> Read(long first, int count)
    {
        if (widened.Length < count)
            widened = new long[count];
        Span<long> values = widened.AsSpan(0, count);
        switch (dataset.Type.Size, dataset.Type.FixedPoint.IsSigned)
        {
            case (1, false):
                ReadAs<byte>(first, values);
                break;
            case (1, true):
                ReadAs<sbyte>(first, values);
                break;
            case (2, false):
                ReadAs<ushort>(first, values);
                break;
            case (2, true):
                ReadAs<short>(first, values);
                break;
            case (4, false):
                ReadAs<uint>(first, values);
                break;
            case (4, true):
                ReadAs<int>(first, values);
                break;
            case (8, _):
                ReadAs<long>(first, values);
                break;
            default:
                throw new InvalidDataException($"Its {dataset.Name} have {dataset.Type.Size} bytes each.");
        }
        return values;
    }

    private void ReadAs<T>(long first, Span<long> values)
        where T : unmanaged, IBinaryInteger<T>
    {
        Span<T> stored = MemoryMarshal.Cast<long, T>(values)[..values.Length];
        Selection? part = dataset.Space.Rank == 0 ? null : new HyperslabSelection((ulong)first, (ulong)values.Length);
        dataset.Read(access, stored, part);
        // From the end, since both lie in the same memory.
        for (int i = stored.Length - 1; i >= 0; i--)
            values[i] = long.CreateTruncating(stored[i]);
    }
}
