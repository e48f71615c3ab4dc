# An invented wind farm in invented hills, which config/make_hills.py adds up from Gaussian bumps.
# A ridge hides the only mast from the turbines in the east.
format: 1
name: hill-farm
origin: {lat: 55.496107, lon: -3.0}
terrain: hill-farm-terrain.asc
crs: EPSG:32630
start: {x: 0, y: 0}   # the gate; the mission ends there too
vehicle:
  altitude: 50   # these three are above the ground
  min_agl: 30
  max_agl: 120
  max_speed: 12
  max_accel: 3
  clearance: 10
target_defaults:
  structure: {height: 110, radius: 45}   # a 90 m rotor on a 65 m tower
  agl: 65        # hover at the hub's height,
  standoff: 20   # this far outside the rotor, on the side that the planner picks
  hover_s: 12
  photos: 4
  data: 80 MB
targets:
  - {name: T1, x: 160, y: 640}
  - {name: T2, x: 560, y: 80}
  - {name: T3, x: 700, y: 720}
  - {name: T4, x: 830, y: 1060}
  - {name: T5, x: 1230, y: 900}
  - {name: T6, x: 1520, y: 660}
  - {name: T7, x: 1170, y: 370, bearing_deg: 90}   # its nacelle is wanted from the east
  - {name: T8, x: 1330, y: -60}
stations:
  - {name: valley mast, x: 250, y: 1150, height: 25, structure: {height: 28, radius: 2}}
no_fly:
  - {name: farmyard, polygon: [{x: 220, y: 220}, {x: 370, y: 250}, {x: 350, y: 390}, {x: 200, y: 360}]}
  - {name: power line, path: [{x: 870, y: -400}, {x: 960, y: 300}, {x: 1060, y: 1400}], radius: 15, top: 45}
link:   # a busy rural LTE cell
  model: 3gpp-rma
  frequency_hz: 1.8e9
  bandwidth_hz: 15e6
  tx_power_dbm: 23
  noise_dbm: -97
  interference_margin_db: 14
