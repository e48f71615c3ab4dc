"""MAVLink on pymavlink: the vehicle, mission transfer, and the simulator's UDP face."""
