using System.Text.Json;
using ApdEdge.Physics;
using ApdEdge.Wire;

namespace ApdEdge.Storage;

/// <summary>Writes a calibration as JSON, in the format that <see cref="CalibrationFile"/> reads.</summary>
internal static class CalibrationWriter
{
    /// <summary>A whole file.</summary>
    /// <param name="calibration">What it holds.</param>
    /// <param name="writeStatistics">Adds keys for people to its <c>statistics</c>.</param>
    /// <param name="comment">Its <c>comment</c>.</param>
    public static byte[] ToBytes(
        Calibration calibration,
        Action<Utf8JsonWriter>? writeStatistics = null,
        string? comment = null
    )
    {
        void Write(Utf8JsonWriter json)
        {
            CalibrationJson.WriteFields(json, calibration, writeStatistics);
            if (comment is not null)
                json.WriteString("comment", comment);
        }

        return ValueJson.Object(Write, indented: true);
    }
}
