# A long corridor with metal walls, at 58 GHz, as an empty box.
# Size, surfaces and positions: Eindhoven University of Technology thesis on 42 and 58 GHz indoor
# channels, section 6.1 and appendix F.1. Each value that it does not give is marked "guess".
format: 1
name: Corridor
frequency: 58 GHz
band: {span: 2 GHz, points: 801, window: kaiser}   # the analyser's settings, chapter 4
materials:
  glass_door: {like: eindhoven_window}   # guess: like the reception room's windows, table 4
  carpet: {permittivity: 2}      # guess: the thesis's own estimate, section 9.2
room:
  size: [2.43, 44.68, 3.12]
  walls: metal                   # walls 2 and 3; the glass above 2.5 m is left out
  y_min: glass_door              # walls 1 and 4
  y_max: glass_door
  floor: carpet
  ceiling: metal                 # aluminium, taken as metal as in section 9.2
transmitters:
  - {name: base, position: [1.23, 22.34, 2.75], antenna: biconical_horn}   # guess: y, "central"
receivers:                       # the remote's measured positions, by their numbers
  - {name: p1, position: [0.88, 26.95, 1.38], antenna: biconical_horn}
  - {name: p2, position: [1.36, 28.23, 1.38], antenna: biconical_horn}
  - {name: p3, position: [1.79, 29.95, 1.38], antenna: biconical_horn}
  - {name: p4, position: [1.20, 31.80, 1.38], antenna: biconical_horn}
  - {name: p5, position: [0.90, 33.85, 1.38], antenna: biconical_horn}
  - {name: p6, position: [1.25, 35.95, 1.38], antenna: biconical_horn}
  - {name: p7, position: [2.30, 37.10, 1.38], antenna: biconical_horn}
  # p8, at x = 3.52 and y = 37.32, lies outside the corridor and is left out.
  - {name: p9, position: [0.75, 36.60, 1.38], antenna: biconical_horn}
  - {name: p10, position: [1.77, 24.40, 1.38], antenna: biconical_horn}
  - {name: p11, position: [0.90, 23.75, 1.38], antenna: biconical_horn}
  - {name: p12, position: [1.50, 15.60, 1.38], antenna: biconical_horn}
  - {name: p13, position: [1.34, 13.75, 1.38], antenna: biconical_horn}
  - {name: p14, position: [1.48, 12.20, 1.38], antenna: biconical_horn}
  - {name: p15, position: [0.78, 10.40, 1.38], antenna: biconical_horn}
  - {name: p16, position: [1.70, 8.70, 1.38], antenna: biconical_horn}
  - {name: p17, position: [0.55, 6.75, 1.38], antenna: biconical_horn}
  - {name: p18, position: [1.30, 5.25, 1.38], antenna: biconical_horn}
  - {name: p19, position: [1.65, 3.45, 1.38], antenna: biconical_horn}
  - {name: p20, position: [0.38, 3.50, 1.38], antenna: biconical_horn}
  - {name: p21, position: [0.50, 12.65, 1.38], antenna: biconical_horn}
trace: {max_delay: 400 ns}       # the analyser's range; the empty metal box rings on: expect a warning
