"""A motor in the manner of Sardana's, with commands that cause trouble. It is slow to say MOVING."""
import math
import time

import tango
from tango.server import Device, attribute, command


class Motor(Device):
    def init_device(self):
        super().init_device()
        self.origin = self.target = 1.0
        self.began, self.speed, self.stopped_at, self.trouble, self.on_switch = 0.0, 400.0, 0.0, "None", False

    def place(self):
        reach = 0 if self.trouble == "Stall" else self.speed * (time.monotonic() - self.began)
        return (
            self.target
            if abs(self.target - self.origin) <= reach
            else self.origin + math.copysign(reach, self.target - self.origin)
        )

    def go(self, target):
        self.origin, self.on_switch = self.place(), self.trouble == "LimitSwitch"
        self.began, self.target = time.monotonic(), self.origin if self.on_switch else target

    def dev_state(self):
        while self.trouble == "Silence":
            time.sleep(0.01)
        moving = self.place() != self.target and time.monotonic() > self.began + 0.003
        return tango.DevState.ALARM if self.on_switch else tango.DevState.MOVING if moving else tango.DevState.ON

    def dev_status(self):
        return "on the upper limit switch" if self.on_switch else "fine"

    @attribute(dtype=float, unit="um")
    def Position(self):
        return math.nan if self.trouble == "Garble" else 1000 * self.place()

    @Position.write
    def Position(self, micrometres):
        self.go(micrometres / 1000)

    @attribute(dtype=float)
    def Truth(self):
        return self.place()

    @attribute(dtype=float)
    def StoppedAt(self):
        return self.stopped_at

    @command
    def Abort(self):
        self.stopped_at = self.stopped_at or time.monotonic()
        self.origin = self.target = self.place()

    @command
    def Home(self):
        self.go(-12.5)

    @command(dtype_in=float)
    def SetSpeed(self, speed):
        self.origin, self.began, self.speed, self.stopped_at = self.place(), time.monotonic(), speed, 0.0

    @command(dtype_in=str)
    def Cause(self, trouble):
        self.origin, self.began, self.trouble = self.place(), time.monotonic(), trouble


Motor.run_server(post_init_callback=lambda: tango.Util.instance().set_serial_model(tango.SerialModel.NO_SYNC))
