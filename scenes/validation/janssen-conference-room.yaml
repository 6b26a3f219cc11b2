# A conference room at 2.4 GHz, parted by a wall that lets radio waves through.
# Janssen, Stigter and Prasad, "Wideband indoor channel measurements and BER analysis of frequency
# selective multipath channels at 2.4, 4.75, and 11.5 GHz" (1996), section III and table II.
# Each value that the paper does not give is marked "guess".
format: 1
name: Conference room
frequency: 2.4 GHz               # also measured at 4.75 and 11.5 GHz
band: {span: 500 MHz, points: 801, window: hann}   # table I
materials:
  pane: {like: glass, thickness: 4 mm}        # not metal coated. Guess: one pane, and its thickness
  folding_wall: {like: wood, thickness: 3 cm} # guess
room:
  size: [27, 10, 3.5]
  walls: brick                   # guess: the building has brick and plasterboard walls
  y_max: pane                    # one side is windows
  floor: concrete
  ceiling: concrete              # guess: like the floor
objects:
  - {name: partition, wall: [[13.5, 0], [13.5, 10]], material: folding_wall}   # guess: halfway
transmitters:                    # guess: the place
  - {name: base, position: [4.1, 4.3, 3.0], antenna: biconical}
receivers:                       # clusters of six on a 12.5 cm circle. Guess: the places
  - {name: near, circle: {centre: [10, 6.5, 1.5], radius: 6.25 cm, count: 6}, antenna: biconical}
  - {name: far, circle: {centre: [20, 3.2, 1.5], radius: 6.25 cm, count: 6}, antenna: biconical}
trace: {max_reflections: 6}
