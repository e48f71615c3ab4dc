# PX4 sends the reasons for a refusal only to a ground station.
/**/sys:
  ros__parameters:
    heartbeat_mav_type: GCS
