"""Sardana controllers for the bench. Put this file in the Pool's PoolPath, then in spock:

    defctrl ApdEdgeMotors apd_stage TangoDevice lab/stage/1
    defelem fibre_x apd_stage 1
    defelem fibre_y apd_stage 2
    defctrl ApdEdgeCounters apd_counters TangoDevice lab/apd/1
    defelem apd_time apd_counters 1
    defelem photon_rate apd_counters 2
    defmeas apd_group apd_time photon_rate
    mesh fibre_x -11 11 11 fibre_y -11 11 11 1.0

Sardana's generic Tango controllers neither start a count nor stop a motor; these do.
"""
from typing import Any

import tango
from sardana import State
from sardana.pool.controller import CounterTimerController, Description, MotorController, Type

PROPERTIES = {"TangoDevice": {Type: str, Description: "The apd-edge device"}}


class ApdEdgeMotors(MotorController):
    """Axis 1 is x and axis 2 is y, in mm."""

    POSITIONS = ["X", "Y"]
    ctrl_properties = PROPERTIES
    MaxDevice = len(POSITIONS)

    def __init__(self, inst: str, props: dict, *args: Any, **kwargs: Any) -> None:
        super().__init__(inst, props, *args, **kwargs)
        self.stage = tango.DeviceProxy(self.TangoDevice)

    def StateOne(self, axis: int) -> tuple:
        states = {tango.DevState.ON: State.On, tango.DevState.MOVING: State.Moving}
        state = states.get(self.stage.state(), State.Fault)
        return state, self.stage.status()

    def ReadOne(self, axis: int) -> float:
        return self.stage.read_attribute(self.POSITIONS[axis - 1]).value

    def StartOne(self, axis: int, position: float) -> None:
        self.stage.write_attribute(self.POSITIONS[axis - 1], position)

    def AbortOne(self, axis: int) -> None:
        self.stage.Stop()


class ApdEdgeCounters(CounterTimerController):
    """Axis 1 is the timer; the others are the rates in CHANNELS. A flagged sample is a fault."""

    CHANNELS = ["SampleTime", "PhotonRate", "PhotonRateError", "CountRate", "NoiseRate"]
    ctrl_properties = PROPERTIES
    MaxDevice = len(CHANNELS)
    default_timer = 1

    def __init__(self, inst: str, props: dict, *args: Any, **kwargs: Any) -> None:
        super().__init__(inst, props, *args, **kwargs)
        self.apd = tango.DeviceProxy(self.TangoDevice)
        self.seconds = 1.0
        self.counting = False
        self.values: list[float] = []

    def LoadOne(self, axis: int, value: float, repetitions: int, latency: float) -> None:
        self.seconds = value

    def StartOne(self, axis: int, value: float) -> None:
        self.values = []

    def StartAll(self) -> None:
        # Writing the sample time drops the sample under way, and leaves no value until a new one has ended.
        self.apd.SampleTime = self.seconds
        self.apd.Start()
        self.counting = True

    def StateOne(self, axis: int) -> tuple:
        if self.apd.state() in (tango.DevState.FAULT, tango.DevState.ALARM):
            return State.Fault, self.apd.status()
        if self.counting:
            self.values = [reading.value for reading in self.apd.read_attributes(self.CHANNELS)]
            self.counting = None in self.values
        state = State.Moving if self.counting else State.On
        return state, self.apd.status()

    def ReadOne(self, axis: int) -> float:
        value = self.values[axis - 1] if self.values else None
        return float("nan") if value is None else value

    def AbortOne(self, axis: int) -> None:
        self.counting = False
