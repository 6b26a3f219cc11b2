# A classroom with three metal walls, at 58 GHz, as an empty box: no pillar or desks.
# Size, surfaces and positions: Eindhoven University of Technology thesis on 42 and 58 GHz indoor
# channels, section 6.2 and appendix F.2. Each value that it does not give is marked "guess".
format: 1
name: Computer room
frequency: 58 GHz
band: {span: 2 GHz, points: 801, window: kaiser}   # the analyser's settings, chapter 4
materials:
  window: {like: eindhoven_window}   # guess: as measured in the reception room, table 4
  carpet: {permittivity: 2}      # guess: the thesis's own estimate, section 9.2
room:
  size: [8.65, 9.86, 3.12]
  walls: metal                   # walls 1, 2 and 4; the glass above 2.5 m is left out
  x_min: window                  # wall 3; guess: that x starts from it, not from wall 2
  floor: carpet
  ceiling: metal                 # aluminium, taken as metal as in section 9.2
transmitters:
  - {name: base, position: [4.32, 4.93, 2.75], antenna: biconical_horn}
receivers:                       # the remote's measured positions, by their numbers
  - {name: p1, position: [1.60, 4.18, 1.38], antenna: biconical_horn}
  - {name: p2, position: [1.06, 2.72, 1.38], antenna: biconical_horn}
  - {name: p3, position: [0.53, 1.15, 1.38], antenna: biconical_horn}
  - {name: p4, position: [2.44, 1.05, 1.38], antenna: biconical_horn}
  - {name: p5, position: [1.04, 5.73, 1.38], antenna: biconical_horn}
  - {name: p6, position: [1.12, 6.91, 1.38], antenna: biconical_horn}
  - {name: p7, position: [1.52, 7.98, 1.38], antenna: biconical_horn}
  - {name: p8, position: [2.96, 8.00, 1.38], antenna: biconical_horn}
  - {name: p9, position: [3.95, 9.23, 1.38], antenna: biconical_horn}
  - {name: p10, position: [5.24, 7.92, 1.38], antenna: biconical_horn}
  - {name: p11, position: [7.02, 9.30, 1.38], antenna: biconical_horn}
  - {name: p12, position: [7.05, 7.25, 1.38], antenna: biconical_horn}
  - {name: p13, position: [7.02, 5.81, 1.38], antenna: biconical_horn}
  - {name: p14, position: [6.86, 6.00, 1.38], antenna: biconical_horn}
  - {name: p15, position: [5.39, 5.31, 1.38], antenna: biconical_horn}
  - {name: p16, position: [7.05, 3.82, 1.38], antenna: biconical_horn}
  - {name: p17, position: [5.90, 2.92, 1.38], antenna: biconical_horn}
  - {name: p18, position: [4.16, 2.86, 1.38], antenna: biconical_horn}
  - {name: p19, position: [2.78, 2.84, 1.38], antenna: biconical_horn}
  - {name: p20, position: [4.15, 3.85, 1.38], antenna: biconical_horn}
  - {name: p21, position: [4.32, 4.93, 1.38], antenna: biconical_horn}  # straight under the base
trace: {max_delay: 400 ns}       # the analyser's range; the empty metal box rings on: expect a warning
cases:                           # the four measured series of section 6.2, for `raytrace sweep`
  high base: {}
  low base: {transmitters.base.position.2: 1.60}
  42 GHz: {frequency: 42 GHz}
  horn in a corner:              # level, and aimed at the opposite corner
    transmitters.base.position: [7.32, 0.71, 2.75]
    transmitters.base.antenna: circular_horn
    transmitters.base.look_at: [0, 9.86, 2.75]
