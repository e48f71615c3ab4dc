# An invented wind farm that is too large for one battery, on a breezy day.
format: 1
name: big-farm
origin: {lat: 53.6400, lon: 7.5200, alt: 2}
start: {x: 0, y: 0}   # the pad, on the service road: every sortie begins and ends here
wind: {speed: 5, from_deg: 250}
vehicle:
  altitude: 60
  min_agl: 30
  max_speed: 12
  max_accel: 3
  clearance: 10
  model: matrice-100-250g   # gives the power table
  battery: {capacity_wh: 130, reserve: 0.2}   # its larger pack
  swap_s: 120
target_defaults:
  structure: {height: 110, radius: 45}   # a 90 m rotor on a 65 m tower
  agl: 65
  standoff: 20
  hover_s: 45
  photos: 6
  data: 100 MB
targets:
  - {name: A1, x: -820, y: 520}
  - {name: A2, x: -400, y: 620}
  - {name: A3, x: 30, y: 700}
  - {name: A4, x: 460, y: 790}
  - {name: A5, x: 890, y: 860}
  - {name: B1, x: -760, y: 40}
  - {name: B2, x: -330, y: 140}
  - {name: B3, x: 420, y: 270}
  - {name: B4, x: 860, y: 350}
  - {name: C1, x: -620, y: -480}
  - {name: C2, x: -180, y: -400}
  - {name: C3, x: 270, y: -310}
  - {name: C4, x: 720, y: -220}
stations:
  - {name: village mast, x: -1000, y: -700, height: 30}
no_fly:
  - {name: farmyard, polygon: [{x: -60, y: 300}, {x: 130, y: 330}, {x: 110, y: 470}, {x: -80, y: 440}]}
link:   # a busy rural LTE cell
  model: 3gpp-rma
  frequency_hz: 1.8e9
  bandwidth_hz: 15e6
  tx_power_dbm: 23
  noise_dbm: -97
  interference_margin_db: 17
