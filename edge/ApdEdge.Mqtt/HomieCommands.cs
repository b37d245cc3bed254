using System.Buffers;
using System.Text;
using System.Text.Unicode;
using ApdEdge.Instrument;
using ApdEdge.Wire;
using Microsoft.Extensions.Logging;
using MQTTnet;
using MQTTnet.Protocol;

namespace ApdEdge.Mqtt;

/// <summary>Carries out what arrives on the <c>…/set</c> topics.</summary>
internal sealed class HomieCommands(Homie homie, Catalogue catalogue, MqttOptions options, ILogger log)
{
    private const int MaxPayloadBytes = 4096;

    public MqttClientSubscribeOptions Subscription =>
        new MqttClientSubscribeOptionsBuilder()
            .WithTopicFilter(
                $"{homie.Root}/+/+/set",
                MqttQualityOfServiceLevel.ExactlyOnce,
                retainAsPublished: true,
                retainHandling: MqttRetainHandling.DoNotSendOnSubscribe
            )
            .Build();

    /// <summary>Returns the answer for the sender's response topic, if it named one that may be used.</summary>
    public MqttApplicationMessage? Handle(MqttApplicationMessage message)
    {
        string? error = null;
        try
        {
            Apply(message);
        }
        catch (InputException refusal)
        {
            error = refusal.Message;
        }

        return MayAnswerOn(message.ResponseTopic) ? Answer(message, error) : null;
    }

    /// <summary>An answer must never pass for a device's value or command.</summary>
    private static bool MayAnswerOn(string? topic) =>
        !string.IsNullOrEmpty(topic)
        && !topic.StartsWith("homie/", StringComparison.Ordinal)
        && !topic.StartsWith('$')
        && !topic.AsSpan().ContainsAny('+', '#', '\0');

    private static MqttApplicationMessage Answer(MqttApplicationMessage command, string? error)
    {
        byte[] outcome = ValueJson.Object(json =>
        {
            json.WriteBoolean("ok", error is null);
            json.WriteString("error", error);
        });
        return new MqttApplicationMessageBuilder()
            .WithTopic(command.ResponseTopic)
            .WithCorrelationData(command.CorrelationData)
            .WithContentType("application/json")
            .WithQualityOfServiceLevel(MqttQualityOfServiceLevel.AtLeastOnce)
            .WithPayload(outcome)
            .Build();
    }

    private void Apply(MqttApplicationMessage message)
    {
        string origin = options.Broker is { } broker
            ? $"MQTT through {broker.Host}"
            : $"MQTT {GuardedClient.SenderOf(message.UserProperties)}";
        var (device, member, value) = Admit(message, origin);
        catalogue.Set(device, member, value, origin);
    }

    /// <summary>Logs what it refuses, since the catalogue logs only what reaches it.</summary>
    private (DeviceSpec Device, Member Member, string? Value) Admit(MqttApplicationMessage message, string origin)
    {
        try
        {
            Authorize(message);

            // The topic ends in DEVICE/MEMBER/set.
            string[] levels = message.Topic.Split('/');
            string deviceName = levels[^3];
            string memberName = levels[^2];
            var (device, member) = catalogue.Find(deviceName, memberName);
            return (device, member, Value(member, message));
        }
        catch (InputException refusal)
        {
            log.LogWarning(
                "{Origin}: {Topic} refused. {Reason}",
                origin,
                UserText.Quote(message.Topic),
                refusal.Message
            );
            throw;
        }
    }

    private void Authorize(MqttApplicationMessage message)
    {
        if (options.Broker is not null && !options.TrustBroker)
            throw new InputException("Commands through this broker are refused, until Access:TrustBroker is set.");
        if (options.Broker is null && GuardedClient.IsReadOnly(message.UserProperties))
        {
            string reason = options.Password is null
                ? "Only this machine may change the bench, until Access:Password is set."
                : "A change needs the bench's password.";
            throw new InputException(reason);
        }
    }

    private static string? Value(Member member, MqttApplicationMessage message)
    {
        if (message.Retain)
            throw new InputException(
                "A retained message would act again at each restart, so it is ignored. Send it without the retain flag."
            );
        string text = Text(message.Payload);
        if (member.Kind != ValueKind.None)
            return text;
        if (!text.Trim().Equals("true", StringComparison.OrdinalIgnoreCase))
            throw new InputException(
                $"{member.Name} is run by the payload true, not {UserText.Quote(text)}.",
                Refusal.WrongType
            );
        return null;
    }

    private static string Text(ReadOnlySequence<byte> payload)
    {
        if (payload.Length is 0 or > MaxPayloadBytes)
            throw BadPayload();
        byte[] bytes = payload.ToArray();
        if (!Utf8.IsValid(bytes))
            throw BadPayload();

        // In Homie, one zero byte is the empty string.
        return bytes is [0] ? "" : Encoding.UTF8.GetString(bytes);
    }

    private static InputException BadPayload() =>
        new($"The payload must be 1 to {MaxPayloadBytes} bytes of UTF-8.", Refusal.WrongType);
}
