# For a MAVROS that our launch starts.
# PX4 sends the reasons for a refusal only to a ground station. With NAV_DLL_ACT set, as on
# Gazebo's x500, it does not even arm without one.
/**/sys:
  ros__parameters:
    heartbeat_mav_type: GCS
