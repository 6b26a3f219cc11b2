# Room 11.21 at 58 GHz as described: windows, radiator case, four pillars, cupboard and benches.
# Size, surfaces and positions: Eindhoven University of Technology thesis on 42 and 58 GHz indoor
# channels, section 6.8 and appendix F.8. Each value that it does not give is marked "guess".
format: 1
name: Room 11.21, furnished
frequency: 58 GHz
band: {span: 2 GHz, points: 801, window: kaiser}   # the analyser's settings, chapter 4
materials:
  wall: {permittivity: 81}       # measured at 57 to 59 GHz, table 4
  window: {permittivity: 2.5}    # guess: as measured in the reception room, table 4
room:
  size: [11.30, 7.30, 3.07]
  walls: wall                    # walls 1, 2 and 4
  y_max: metal                   # wall 3: the radiator case. Guess: which side it is; flush
  floor: concrete                # guess: linoleum on concrete, not measured
  ceiling: metal                 # aluminium, taken as metal as in section 9.2
objects:
  - name: window                 # from 1 m to the ceiling. Guess: six panes in 10 cm of steel
    panel: [[0.10, 1.0], [1.867, 3.07]]
    surface: y_max
    material: window
    repeat: {count: 6, step: [1.867, 0]}
  - name: pillar                 # 0.5 m square. Guess: their places, clear of every position
    box: [[3.35, 1.75, 0], [3.85, 2.25, 3.07]]
    material: wall
    repeat: {count: [2, 2], step: [4.1, 3.3]}
  - name: cupboard               # metal, in a corner. Guess: which corner, and its size
    box: [[0, 0, 0], [1.0, 0.5, 1.95]]
    material: metal
  - name: bench                  # wooden. Guess: their number, size and places
    box: [[1.7, 0, 0], [3.7, 0.8, 0.85]]
    material: wood
    repeat: {count: [2, 2], step: [6.3, 6.5]}
  - name: shelves                # on the benches, up to 1.5 m. Guess: their depth
    box: [[1.7, 0, 0.85], [3.7, 0.3, 1.5]]
    material: wood
    repeat: {count: [2, 2], step: [6.3, 7.0]}
transmitters:
  - {name: base, position: [5.45, 3.65, 2.75], antenna: biconical_horn}
receivers:                       # the remote's measured positions, by their numbers
  - {name: p1, position: [1.23, 1.12, 1.38], antenna: biconical_horn}
  - {name: p2, position: [1.11, 2.78, 1.38], antenna: biconical_horn}
  - {name: p3, position: [0.18, 3.57, 1.38], antenna: biconical_horn}
  - {name: p4, position: [0.23, 6.70, 1.38], antenna: biconical_horn}
  - {name: p5, position: [1.45, 3.88, 1.38], antenna: biconical_horn}
  - {name: p6, position: [2.80, 3.88, 1.38], antenna: biconical_horn}
  - {name: p7, position: [4.11, 4.49, 1.38], antenna: biconical_horn}
  - {name: p8, position: [4.53, 6.01, 1.38], antenna: biconical_horn}
  - {name: p9, position: [4.02, 2.47, 1.38], antenna: biconical_horn}
  - {name: p10, position: [3.37, 1.42, 1.38], antenna: biconical_horn}
  - {name: p11, position: [6.13, 4.40, 1.38], antenna: biconical_horn}
  - {name: p12, position: [7.09, 6.63, 1.38], antenna: biconical_horn}
  - {name: p13, position: [7.18, 4.75, 1.38], antenna: biconical_horn}
  - {name: p14, position: [7.15, 0.54, 1.38], antenna: biconical_horn}
  - {name: p15, position: [7.12, 2.15, 1.38], antenna: biconical_horn}
  - {name: p16, position: [7.77, 3.25, 1.38], antenna: biconical_horn}
  - {name: p17, position: [9.60, 4.03, 1.38], antenna: biconical_horn}
  - {name: p18, position: [9.62, 5.65, 1.38], antenna: biconical_horn}
  - {name: p19, position: [9.59, 2.66, 1.38], antenna: biconical_horn}
  - {name: p20, position: [9.59, 1.40, 1.38], antenna: biconical_horn}
trace: {max_reflections: 6}      # the room still rings after this many: expect a warning
