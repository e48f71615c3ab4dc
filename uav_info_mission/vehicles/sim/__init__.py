"""One model of a PX4 multicopter, and a simulated uploader."""
