# Defaults for the launch files; pass a copy as params_file:=. docs/ros.md lists every parameter.
/**/planner:
  ros__parameters:
    method: carry-over
    seed: 0
    time_limit: 0.0  # seconds; 0 is the default amount of search
    # Any link.* or vehicle.* key overrides the scenario's:
    # vehicle.max_accel: 3.0

/**/executor:
  ros__parameters:
    end: land  # land, hold or return
    replan: true
    force: false

/**/uploader:
  ros__parameters:
    settle: 2.0  # seconds that a closed file must rest to count as finished
    max_rate: 0.0  # Mbit/s; 0 for no limit
