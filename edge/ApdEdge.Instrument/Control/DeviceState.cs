namespace ApdEdge.Instrument;

/// <summary>The states of Tango that the devices use.</summary>
internal enum DeviceState
{
    On,
    Running,
    Moving,
    Standby,
    Alarm,
    Fault,
}

/// <summary>A state, and the sentence that explains it.</summary>
internal readonly record struct DeviceStatus(DeviceState State, string Text);
