# A laboratory at 2.4 GHz, with a person standing in the direct path.
# Janssen, Stigter and Prasad, "Wideband indoor channel measurements and BER analysis of frequency
# selective multipath channels at 2.4, 4.75, and 11.5 GHz" (1996), section III and table II.
# Each value that the paper does not give is marked "guess".
format: 1
name: Laboratory with a person
frequency: 2.4 GHz               # also measured at 4.75 and 11.5 GHz
band: {span: 500 MHz, points: 801, window: hann}   # table I
materials:
  pane: {like: glass, thickness: 4 mm}   # not metal coated. Guess: one pane, and its thickness
room:
  size: [5.4, 5.0, 3.5]
  walls: brick                   # guess: the building has brick and plasterboard walls
  floor: concrete
  ceiling: concrete              # guess: like the floor
objects:
  - name: window                 # one side of the room. Guess: the sill and the frame
    panel: [[0.1, 0.9], [5.3, 3.3]]
    surface: y_max
    material: pane
  - {name: door, panel: [[0.4, 0], [1.3, 2.1]], surface: y_min, material: wood}   # guess
  # Guess: halfway, facing the receiver. To clear the path: --set objects.person.shift=[0,1.5]
  - {name: person, person: [2.7, 2.4], orientation: 30}
transmitters:                    # also at 3 m. Guess: the place
  - {name: base, position: [1.1, 1.5, 1.5], antenna: biconical}
receivers:                       # a cluster of six on a 12.5 cm circle. Guess: the place
  - {name: r10, circle: {centre: [4.3, 3.3, 1.5], radius: 6.25 cm, count: 6}, antenna: biconical}
trace: {max_reflections: 6}
