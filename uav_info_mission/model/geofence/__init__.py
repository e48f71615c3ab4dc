"""The zones and the fence as PX4's geofence, which holds only a few corners."""
