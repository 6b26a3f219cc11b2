# An office with one access point: a scene to start from.
#   raytrace check scene.yaml             validate it and estimate the work
#   raytrace run scene.yaml --out results
# A bare number is in metres, hertz, seconds or degrees; or give a unit, as in 6 mm.
format: 1
name: Office
frequency: 5.2 GHz
# band: {span: 200 MHz, points: 801, window: kaiser}   # also show what this analyser would see

materials:                       # your own; `raytrace materials` lists the built-in ones
  drywall: {layers: [[plasterboard, 12.5 mm], [air, 75 mm], [plasterboard, 12.5 mm]]}
  window: {like: glass, thickness: 6 mm}
  carpet: {permittivity: 2.0, conductivity: 0.01}      # no thickness: a half-space

room:                            # the origin is a corner of the floor, and z points up
  size: [7.0, 5.0, 2.8]
  walls: drywall                 # for each surface that is not named below
  x_min: concrete                # x_min, x_max, y_min, y_max, floor, ceiling
  y_max: window
  floor: carpet
  ceiling: concrete

clutter: office                  # furniture that is not drawn: empty, office, laboratory or none

# objects:
#   - {name: cupboard, box: [[6.4, 0.5, 0], [7.0, 1.7, 1.9]], material: metal}

transmitters:
  - name: access_point
    position: [1.2, 2.4, 2.3]
    antenna: half_wave_dipole    # a model, or a pattern file as in {file: vendor.msi}
    polarization: V              # V, H, RHCP, LHCP or a slant in degrees
    power: 20 dBm
    # orientation: [0, 0, 90]    # yaw, pitch and roll; or look_at: desk

receivers:                       # each entry: a position, grid, line, circle or file
  - name: desk
    position: [5.4, 3.6, 0.9]
    antenna: half_wave_dipole
    noise_figure: 7 dB           # with bandwidth, this gives the signal-to-noise ratio
    bandwidth: 20 MHz
  - name: area
    grid: {spacing: 1.0, height: 1.2}
    antenna: half_wave_dipole
  # - {name: walk, line: {from: [2, 1, 1.2], to: [6, 1, 1.2], spacing: 10 cm}}
  # - {name: rotator, circle: {centre: [4, 2.5, 1.5], radius: 0.2, count: 24}}
  # - {name: survey, file: positions.csv}              # columns name, x, y, z

trace:
  max_reflections: auto          # until the power left out is negligible; or a number
