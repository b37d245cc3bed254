"""The least PyTango device server, as a baseline."""
import numpy
from tango.server import Device, attribute

IMAGE = numpy.zeros((251, 251))


class Least(Device):
    @attribute(dtype=float)
    def scalar(self):
        return 1.0

    @attribute(dtype=((float,),), max_dim_x=251, max_dim_y=251)
    def image(self):
        return IMAGE


Least.run_server()
