# Two laboratories off a corridor at 1.8 GHz, with tracks in the corridor and in the far room.
# Papadakis et al., "Wideband propagation measurements and modeling in indoor environment".
# The rooms' sizes and the distances are the paper's. The plan is a guess, as is each value marked so.
format: 1
name: Rooms I and II
frequency: 1.8 GHz
band: {span: 500 MHz, points: 801, window: kaiser}
materials:
  masonry: {like: brick, thickness: 20 cm}   # plastered brick and stone. Guess: the thickness
room:
  outline: [[0, 0], [23, 0], [23, 8.5], [8, 8.5], [8, 10.3], [0, 10.3]]
  height: 3.5
  walls: brick
  floor: concrete                # guess
  ceiling: concrete              # guess
objects:
  - name: corridor_wall
    wall: [[0, 3.5], [23, 3.5]]
    material: masonry
    doors: [{at: 3}, {at: 10}]   # guess: their places, and open
  - {name: party_wall, wall: [[8, 3.5], [8, 8.5]], material: masonry}
transmitters:                    # in room I. Guess: the place
  - {name: base, position: [2.1, 7.4, 1.8], antenna: monopole}
receivers:                       # tracks of 1.5 m, at 16.4 m and 13.2 m
  - {name: g, line: {from: [16.7, 1.7, 1.75], to: [18.2, 1.7, 1.75], count: 6}, antenna: monopole}
  - {name: h, line: {from: [14.5, 5.9, 1.75], to: [16.0, 5.9, 1.75], count: 6}, antenna: monopole}
trace: {max_reflections: 6}
