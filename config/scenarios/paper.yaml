# The example of Guo, Zhang and Liu, "Trajectory Optimization of Cellular-Connected UAV for
# Information Collection and Transmission", at alpha = 1.
format: 1
name: paper
vehicle: {altitude: 120, max_speed: 10}
link: {bandwidth_hz: 1e6, tx_power_dbm: 30, ref_gain_db: -60, noise_dbm: -110}
stations:
  - {name: gbs, x: 20, y: -500, height: 20}
start: {x: -100, y: -400}
end: {x: 150, y: -400}
targets:
  - {name: t1, x: 0, y: 0, hover_s: 0, bits: 3e8}
  - {name: t2, x: 100, y: 100, hover_s: 0, bits: 7e8}
  - {name: t3, x: -30, y: -800, hover_s: 0, bits: 2e8}
  - {name: t4, x: 70, y: -900, hover_s: 0, bits: 6e8}
