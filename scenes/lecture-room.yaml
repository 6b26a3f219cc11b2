# A classroom lined with wooden lathing, at 58 GHz, as an empty box.
# Size, surfaces and positions: Eindhoven University of Technology thesis on 42 and 58 GHz indoor
# channels, section 6.7 and appendix F.7. Each value that it does not give is marked "guess".
format: 1
name: Lecture room
frequency: 58 GHz
band: {span: 2 GHz, points: 801, window: kaiser}   # the analyser's settings, chapter 4
materials:
  lathing: {permittivity: 2.6}   # measured at 57 to 59 GHz, table 4
  window: {permittivity: 2.5}    # guess: as measured in the reception room, table 4
room:
  size: [8.85, 12.85, 4.00]
  walls: lathing                 # walls 1, 3 and 4
  x_min: window                  # wall 2; the concrete below 1 m is left out
  floor: concrete                # guess: linoleum on concrete, not measured
  ceiling: metal                 # aluminium, taken as metal as in section 9.2
transmitters:
  - {name: base, position: [4.30, 6.83, 2.75], antenna: biconical_horn}
receivers:                       # the remote's measured positions, by their numbers
  - {name: p1, position: [0.43, 3.19, 1.38], antenna: biconical_horn}
  - {name: p2, position: [1.85, 3.19, 1.38], antenna: biconical_horn}
  - {name: p3, position: [1.62, 4.61, 1.38], antenna: biconical_horn}
  - {name: p4, position: [0.70, 6.05, 1.38], antenna: biconical_horn}
  - {name: p5, position: [2.18, 6.20, 1.38], antenna: biconical_horn}
  - {name: p6, position: [1.90, 7.80, 1.38], antenna: biconical_horn}
  - {name: p7, position: [1.80, 9.82, 1.38], antenna: biconical_horn}
  - {name: p8, position: [2.67, 11.06, 1.38], antenna: biconical_horn}
  - {name: p9, position: [1.55, 12.24, 1.38], antenna: biconical_horn}
  - {name: p10, position: [4.30, 12.24, 1.38], antenna: biconical_horn}
  - {name: p11, position: [4.60, 10.03, 1.38], antenna: biconical_horn}
  - {name: p12, position: [5.90, 11.74, 1.38], antenna: biconical_horn}
  - {name: p13, position: [8.60, 12.29, 1.38], antenna: biconical_horn}
  - {name: p14, position: [7.00, 10.68, 1.38], antenna: biconical_horn}
  - {name: p15, position: [7.02, 9.28, 1.38], antenna: biconical_horn}
  - {name: p16, position: [7.81, 8.20, 1.38], antenna: biconical_horn}
  - {name: p17, position: [7.82, 6.65, 1.38], antenna: biconical_horn}
  - {name: p18, position: [7.10, 5.95, 1.38], antenna: biconical_horn}
trace: {max_reflections: 12}     # beyond where auto stops, to show the late part of the PDP
