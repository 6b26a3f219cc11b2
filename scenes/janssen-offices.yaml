# Three offices in a row at 2.4 GHz: through a plasterboard wall, and then a brick one.
# Janssen, Stigter and Prasad, "Wideband indoor channel measurements and BER analysis of frequency
# selective multipath channels at 2.4, 4.75, and 11.5 GHz" (1996), section III and table II.
# Each value that the paper does not give is marked "guess".
format: 1
name: Three offices
frequency: 2.4 GHz               # also measured at 4.75 and 11.5 GHz
band: {span: 500 MHz, points: 801, window: hann}   # table I
materials:
  pane: {like: glass, thickness: 4 mm}   # not metal coated. Guess: one pane, and its thickness
  partition:                     # guess: the thicknesses
    layers: [[plasterboard, 12.5 mm], [air, 75 mm], [plasterboard, 12.5 mm]]
  masonry: {like: brick, thickness: 11 cm}   # guess: the thickness
room:
  size: [10.8, 5.0, 3.5]         # three rooms of 3.6 m by 5.0 m
  walls: brick                   # guess: which of the other walls are brick
  floor: concrete
  ceiling: concrete              # guess: like the floor
objects:
  - {name: plasterboard_wall, wall: [[3.6, 0], [3.6, 5]], material: partition}
  - {name: brick_wall, wall: [[7.2, 0], [7.2, 5]], material: masonry}
  - name: window                 # one side of each room. Guess: the sill and the frame
    panel: [[0.1, 0.9], [3.5, 3.3]]
    surface: y_max
    material: pane
    repeat: {count: 3, step: [3.6, 0]}
  - name: door                   # guess: closed, and of wood
    panel: [[0.4, 0], [1.3, 2.1]]
    surface: y_min
    material: wood
    repeat: {count: 3, step: [3.6, 0]}
transmitters:                    # in the first office, also at 3 m. Guess: the place
  - {name: base, position: [1.6, 2.3, 1.5], antenna: biconical}
receivers:                       # clusters of six on a 12.5 cm circle. Guess: the places
  - {name: or2_a, circle: {centre: [4.7, 1.4, 1.5], radius: 6.25 cm, count: 6}, antenna: biconical}
  - {name: or2_b, circle: {centre: [5.5, 2.7, 1.5], radius: 6.25 cm, count: 6}, antenna: biconical}
  - {name: or2_c, circle: {centre: [6.3, 3.9, 1.5], radius: 6.25 cm, count: 6}, antenna: biconical}
  - {name: or3_a, circle: {centre: [8.3, 1.4, 1.5], radius: 6.25 cm, count: 6}, antenna: biconical}
  - {name: or3_b, circle: {centre: [9.1, 2.7, 1.5], radius: 6.25 cm, count: 6}, antenna: biconical}
  - {name: or3_c, circle: {centre: [9.9, 3.9, 1.5], radius: 6.25 cm, count: 6}, antenna: biconical}
trace: {max_reflections: 6}
