# A small house of two storeys at 5.2 GHz, with stud walls and a wooden floor between.
# Walls, floor, heights and antennas: house 1 of Chung and Bertoni, "Indoor propagation
# characteristics at 5.2 GHz in home and office environments" (2002), section II.
# The plan itself is a guess, as is each value marked so.
format: 1
name: Small house
frequency: 5.2 GHz
band: {span: 200 MHz, points: 201, window: hann}   # guess: the points and the window
materials:
  stud_wall:                     # 12.7 cm of gypsum board on studs, which are left out
    layers: [[plasterboard, 12.7 mm], [air, 101.6 mm], [plasterboard, 12.7 mm]]
  outer_wall:                    # 20 cm, insulated. Guess: the layers
    layers: [[plasterboard, 12.7 mm], [air, 168 mm], [wood, 19 mm]]
  timber_floor:                  # 28 cm, of hardwood. Guess: the layers; joists are left out
    layers: [[wood, 38 mm], [air, 229 mm], [plasterboard, 12.7 mm]]
  pane: {like: glass, thickness: 3 mm}       # guess
  door_leaf: {like: wood, thickness: 4 cm}   # guess
  lining: {like: plasterboard, thickness: 12.7 mm}
room:
  outline: [[0, 0], [10, 0], [10, 4.5], [7, 4.5], [7, 7], [0, 7]]
  height: 2.3
  walls: outer_wall
  floor: concrete                # guess
  ceiling: lining
  storeys:
    - {height: 2.4, floor: timber_floor, outline: [[0, 0], [7, 0], [7, 7], [0, 7]]}
objects:
  - name: living_room_wall
    wall: [[4.5, 0], [4.5, 7]]
    material: stud_wall
    doors: [{at: 2.6}]           # open
  - name: kitchen_wall
    wall: [[7, 0], [7, 4.5]]
    material: stud_wall
    doors: [{at: 1.0, material: door_leaf}]
  - name: bedroom_wall
    storey: 1
    wall: [[4.5, 0], [4.5, 7]]
    material: stud_wall
    doors: [{at: 2.6, material: door_leaf}]
  - {name: stairwell, storey: 1, opening: [[6, 4.5, 0], [7, 7, 0]]}
  - {name: window, panel: [[1, 0.9], [3.5, 2.0]], surface: y_min, material: pane}
  - {name: kitchen_window, panel: [[1.5, 1.0], [3, 2.0]], surface: x_max, material: pane}
  - {name: upper_window, storey: 1, panel: [[1, 0.9], [3.5, 2.0]], surface: y_min, material: pane}
  - {name: refrigerator, box: [[9.3, 3.8, 0], [10, 4.5, 1.75]], material: metal}
transmitters:                    # in a corner of the living room
  - {name: base, position: [0.6, 0.7, 1.5], antenna: colinear}
receivers:                       # on the rotator's circle
  - {name: living, circle: {centre: [3.0, 5.1, 1.5], radius: 0.2, count: 16}, antenna: colinear}
  - {name: hall, circle: {centre: [5.8, 1.3, 1.5], radius: 0.2, count: 16}, antenna: colinear}
  - {name: kitchen, circle: {centre: [8.5, 3.0, 1.5], radius: 0.2, count: 16}, antenna: colinear}
  - {name: bedroom, circle: {centre: [3.0, 5.1, 3.8], radius: 0.2, count: 16}, antenna: colinear}
trace: {max_reflections: 4}
