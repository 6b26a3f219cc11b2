# Büro: a scene of format 1, with a key of each kind. Never edit this folder.
format: 1
name: Stored office
frequency: 5,2 GHz
band: {span: 200 MHz, points: 51, window: hann}
seed: 3
materials:
  lathing: {permittivity: 2.6, conductivity: 0.01}
  pane: {permittivity: 6.3, conductivity: 0.08, thickness: 6 mm}
  drywall: {layers: [[plasterboard, 12.5 mm], [air, 75 mm], [plasterboard, 12.5 mm]]}
room: {size: [6, 4, 3], walls: lathing, x_min: pane, floor: concrete}
objects:
  - {name: locker, box: [[5.2, 0.1, 0], [5.8, 0.7, 1.9]], material: pec}
  - {name: screen, plate: [[3, 2, 0], [3.2, 3.6, 0], [3.2, 3.6, 2], [3, 2, 2]], material: drywall}
  - {name: window, panel: [[1, 1], [3, 2.5]], surface: y_max, material: pane}
transmitters:
  - {name: "=1+1", position: [1.1, 1.3, 2.3], antenna: {file: pattern.csv}, power: 20 dBm}
receivers:
  - name: Süd
    position: [4.6, 3.3, 0.9]
    antenna: half_wave_dipole
    orientation: [10, 20, 30]
    bandwidth: 20 MHz
    noise_figure: 7 dB
  - {name: desks, file: places.csv, polarization: RHCP}
  - {name: walk, line: {from: [2, 0.9, 1.2], to: [4, 1.1, 1.2], count: 2}}
trace: {max_reflections: 2, max_transmissions: 2, air: false}
