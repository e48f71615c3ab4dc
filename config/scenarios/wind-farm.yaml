# An invented wind farm: ten turbines from a spreadsheet, two masts, and a farmyard to keep off.
format: 1
name: wind-farm
origin: {lat: 54.6050, lon: 9.1960, alt: 20}
start: {lat: 54.5992, lon: 9.1905}   # the gate; the mission ends there too
vehicle: {altitude: 115, max_speed: 12, max_accel: 3, clearance: 15, endurance_s: 2100}
targets: wind-farm-turbines.csv
stations:
  - {name: village mast, lat: 54.5968, lon: 9.1978, height: 35}
  - {name: road mast, lat: 54.6122, lon: 9.2068, height: 45}
no_fly:
  - name: farmyard
    polygon:
      - {lat: 54.6058, lon: 9.1968}
      - {lat: 54.6055, lon: 9.2003}
      - {lat: 54.6079, lon: 9.2011}
      - {lat: 54.6083, lon: 9.1975}
link:   # a busy rural LTE cell
  model: 3gpp-rma
  frequency_hz: 1.8e9
  bandwidth_hz: 15e6
  tx_power_dbm: 23
  noise_dbm: -97
  interference_margin_db: 15
