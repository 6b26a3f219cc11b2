# An office with its door open onto a long hallway, at 2.4 GHz.
# Janssen, Stigter and Prasad, "Wideband indoor channel measurements and BER analysis of frequency
# selective multipath channels at 2.4, 4.75, and 11.5 GHz" (1996), section III and table II.
# Each value that the paper does not give is marked "guess". The other rooms are left out.
format: 1
name: Office and hallway
frequency: 2.4 GHz               # also measured at 4.75 and 11.5 GHz
band: {span: 500 MHz, points: 801, window: hann}   # table I
materials:
  pane: {like: glass, thickness: 4 mm}       # not metal coated. Guess: one pane, and its thickness
  masonry: {like: brick, thickness: 11 cm}   # guess
room:                            # 35 m by 3 m, and 3.6 m by 5 m. Guess: where the office is
  outline: [[0, 0], [35, 0], [35, 3], [8.6, 3], [8.6, 8], [5, 8], [5, 3], [0, 3]]
  height: 3.5
  walls: brick                   # guess: the building has brick and plasterboard walls
  y_max: pane
  floor: concrete
  ceiling: concrete              # guess: like the floor
objects:
  - name: office_wall
    wall: [[5, 3], [8.6, 3]]
    material: masonry
    doors: [{at: 0.4, height: 2.1}]   # open, since a few positions were in sight
transmitters:                    # guess: the place
  - {name: base, position: [6.1, 5.9, 3.0], antenna: biconical}
receivers:                       # 22 positions, 1 m apart. Guess: where they start
  - {name: hallway, line: {from: [3.7, 1.4, 1.5], to: [24.7, 1.4, 1.5], count: 22}, antenna: biconical}
trace: {max_reflections: 6}
