"""The Vehicle protocol, the simulator and MAVLink."""
