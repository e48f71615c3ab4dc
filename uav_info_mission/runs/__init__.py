"""A flight and its folder: the control loop, recording, resuming and replaying."""
