# Added to mavros.yaml for a simulated PX4, whose clock may run slower or faster than the wall's.
# The flight is paced by the stamps of the poses, so they have to be in PX4's own time.
/**/time:
  ros__parameters:
    timesync_mode: PASSTHROUGH
