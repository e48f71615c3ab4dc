"""From a plan to a flight. No ROS, no sockets, no wall clock."""
