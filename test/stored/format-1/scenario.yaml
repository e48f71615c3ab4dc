format: 1
name: stored
origin: {lat: 47.3977, lon: 8.5456, alt: 488}
vehicle: {altitude: 5, max_speed: 10, max_accel: 3, endurance_s: 900, clearance: 2}
link: {model: 3gpp-rma, bandwidth_hz: 5e6, tx_power_dbm: 10, noise_dbm: -95}
stations: [{name: mast, x: 20, y: -30, height: 20}]
start: {x: 0, y: 0}
targets:
  - {name: one, x: 20, y: 0, hover_s: 1, data: 2 MB}
  - {name: two, lat: 47.3978, lon: 8.5457, z: 6, bits: 1e7}
no_fly: [{name: shed, x: -20, y: 0, radius: 5}]
