using TangoCS;

// A device of one's own. Run it with a port, and open tango://127.0.0.1:PORT/lab/heater/1#dbase=no.
double target = 20;
bool heating = false;
var heater = new TangoDevice("lab/heater/1", "Heater") { State = () => heating ? DevState.On : DevState.Off };
heater.AddAttribute("Target", () => target, value => target = value, unit: "degC");
heater.AddAttribute("Temperature", () => heating ? target : 20, unit: "degC");
heater.AddCommand("On", () =>
{
    heating = true;
});
heater.AddCommand("ToKelvin", (double celsius) => celsius + 273.15);

var options = new TangoServerOptions("Heater/lab") { Port = int.Parse(args[0]) };
await using TangoServer server = await TangoServer.StartAsync(options, heater);
await server.Killed;
