# A laboratory of three sections at 1.8 GHz, with an aluminium reflector of 1 m².
# Papadakis et al., "Wideband propagation measurements and modeling in indoor environment".
# Each value that the paper does not give is marked "guess".
format: 1
name: Room I with the reflector
frequency: 1.8 GHz
band: {span: 500 MHz, points: 801, window: kaiser}
materials:
  pane: {like: glass, thickness: 4 mm}            # guess: the thickness
  inner_wall: {like: concrete, thickness: 15 cm}  # guess: the thickness; its steel is left out
room:
  size: [8.0, 6.8, 3.5]
  walls: brick                   # plastered brick and stone
  floor: concrete                # guess
  ceiling: concrete              # guess
objects:
  - name: window                 # three, 2 m long and 2.5 m high. Guess: the wall and the sill
    panel: [[0.4, 0.8], [2.4, 3.3]]
    surface: y_max
    material: pane
    repeat: {count: 3, step: [2.6, 0]}
  # Glass parts section 1 from section 2, and concrete that from section 3. Guess: their places.
  - {name: glass_partition, wall: [[5.6, 0], [5.6, 6.8]], material: pane, height: 2.5}
  - {name: concrete_wall, wall: [[5.6, 2.6], [8, 2.6]], material: inner_wall}
  - name: bench                  # wooden. Guess: their number, size and places
    box: [[0, 2.0, 0], [0.8, 4.0, 0.8]]
    material: wood
  - {name: desk, box: [[2.2, 6.0, 0], [3.8, 6.8, 0.75]], material: wood}
  - {name: bookcase, box: [[2.6, 0, 0], [4.4, 0.35, 2.0]], material: wood}
  # Near the middle of section 1, 4 m from the transmitter. Guess: square, upright, at the
  # antennas' height, and turned so that it reflects the one onto the other.
  - name: reflector
    plate: [[1.4, 4.42, 1.28], [2.4, 4.42, 2.28]]
    orientation: 44
    material: metal
transmitters:                    # guess: the place
  - {name: base, position: [0.7, 0.6, 1.8], antenna: monopole}
receivers:                       # the distances are the paper's. Guess: the directions
  - {name: e, position: [4.0, 5.0, 1.75], antenna: monopole}     # 5.5 m, as location a
trace: {max_reflections: 6}
