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

        // An answer must never pass for a device's value or command.
        if (
            message.ResponseTopic is not { Length: > 0 } topic
            || topic.StartsWith("homie/", StringComparison.Ordinal)
            || topic[0] == '$'
            || topic.AsSpan().ContainsAny('+', '#', '\0')
        )
        {
            return null;
        }
        return new MqttApplicationMessageBuilder()
            .WithTopic(topic)
            .WithCorrelationData(message.CorrelationData)
            .WithContentType("application/json")
            .WithQualityOfServiceLevel(MqttQualityOfServiceLevel.AtLeastOnce)
            .WithPayload(
                ValueJson.Object(json =>
                {
                    json.WriteBoolean("ok", error is null);
                    json.WriteString("error", error);
                })
            )
            .Build();
    }

    private void Apply(MqttApplicationMessage message)
    {
        DeviceSpec device;
        Member member;
        object? value;
        string origin = options.Broker is { } broker
            ? $"MQTT through {broker.Host}"
            : $"MQTT {GuardedClient.SenderOf(message.UserProperties)}";
        try
        {
            if (options.Broker is not null && !options.TrustBroker)
                throw new InputException("Commands through this broker are refused, until Access:TrustBroker is set.");
            if (options.Broker is null && GuardedClient.IsReadOnly(message.UserProperties))
                throw new InputException(
                    options.Password is null
                        ? "Only this machine may change the bench, until Access:Password is set."
                        : "A change needs the bench's password."
                );
            string[] levels = message.Topic.Split('/');
            (device, member) = catalogue.Find(levels[^3], levels[^2]);
            value = Value(member, message);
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
        catalogue.Set(device, member, value, origin);
    }

    private static string? Value(Member member, MqttApplicationMessage message)
    {
        if (message.Retain)
            throw new InputException(
                "A retained message would act again at each restart, so it is ignored. Send it without the retain flag."
            );
        if (
            message.Payload.Length is 0 or > MaxPayloadBytes
            || message.Payload.ToArray() is var bytes && !Utf8.IsValid(bytes)
        )
            throw new InputException($"The payload must be 1 to {MaxPayloadBytes} bytes of UTF-8.", Refusal.WrongType);
        string text = bytes is [0] ? "" : Encoding.UTF8.GetString(bytes);
        return member.Kind != ValueKind.None ? text
            : text.Trim().Equals("true", StringComparison.OrdinalIgnoreCase) ? null
            : throw new InputException(
                $"{member.Name} is run by the payload true, not {UserText.Quote(text)}.",
                Refusal.WrongType
            );
    }
}
