# A large panelled room with one wall of windows, at 58 GHz, as an empty box.
# Size, surfaces and positions: Eindhoven University of Technology thesis on 42 and 58 GHz indoor
# channels, section 6.4 and appendix F.4. Each value that it does not give is marked "guess".
format: 1
name: Reception room
frequency: 58 GHz
band: {span: 2 GHz, points: 801, window: kaiser}   # the analyser's settings, chapter 4
materials:
  # The catalogue holds these three as measured in this room (table 4), at 42 GHz too.
  panel: {like: eindhoven_panel}
  window: {like: eindhoven_window}
  door: {like: eindhoven_door}
  carpet: {permittivity: 2}      # guess: the thesis's own estimate, section 9.2
room:
  size: [11.15, 24.30, 4.50]
  walls: panel                   # walls 1 and 3
  x_min: window                  # wall 2
  y_max: door                    # wall 4; guess: all doors, though part of it is panelling
  floor: carpet
  ceiling: ceiling_board         # guess: plastic grids over piping, not measured
transmitters:
  - {name: base, position: [5.55, 12.20, 3.00], antenna: biconical_horn}
receivers:                       # the remote's measured positions, by their numbers
  - {name: p0, position: [5.55, 12.20, 1.38], antenna: biconical_horn}  # straight under the base
  - {name: p1, position: [0.89, 1.35, 1.38], antenna: biconical_horn}
  - {name: p2, position: [3.60, 2.79, 1.38], antenna: biconical_horn}
  - {name: p3, position: [5.95, 2.79, 1.38], antenna: biconical_horn}
  - {name: p4, position: [8.58, 2.79, 1.38], antenna: biconical_horn}
  - {name: p5, position: [8.68, 6.02, 1.38], antenna: biconical_horn}
  - {name: p6, position: [5.98, 6.02, 1.38], antenna: biconical_horn}
  - {name: p7, position: [3.67, 6.02, 1.38], antenna: biconical_horn}
  - {name: p8, position: [1.41, 6.02, 1.38], antenna: biconical_horn}
  - {name: p9, position: [1.40, 9.13, 1.38], antenna: biconical_horn}
  - {name: p10, position: [5.60, 9.13, 1.38], antenna: biconical_horn}
  - {name: p11, position: [9.35, 9.13, 1.38], antenna: biconical_horn}
  - {name: p12, position: [8.53, 12.20, 1.38], antenna: biconical_horn}
  - {name: p13, position: [1.13, 12.20, 1.38], antenna: biconical_horn}
  - {name: p14, position: [1.06, 15.22, 1.38], antenna: biconical_horn}
  - {name: p15, position: [3.55, 15.22, 1.38], antenna: biconical_horn}
  - {name: p16, position: [7.39, 15.22, 1.38], antenna: biconical_horn}
  - {name: p17, position: [7.40, 18.30, 1.38], antenna: biconical_horn}
  - {name: p18, position: [4.43, 18.30, 1.38], antenna: biconical_horn}
  - {name: p19, position: [1.58, 18.30, 1.38], antenna: biconical_horn}
  - {name: p20, position: [5.70, 21.33, 1.38], antenna: biconical_horn}
  - {name: p21, position: [3.15, 23.69, 1.38], antenna: biconical_horn}
  - {name: p22, position: [9.47, 21.50, 1.38], antenna: biconical_horn}
  - {name: p23, position: [1.88, 2.54, 1.38], antenna: biconical_horn}
  - {name: p24, position: [7.84, 19.66, 1.38], antenna: biconical_horn}
trace: {max_reflections: auto}
cases:                           # the four measured series of section 6.4, for `raytrace sweep`
  central base: {}
  42 GHz: {frequency: 42 GHz}
  horn in a corner:              # level, and aimed at the opposite corner; guess: its y
    transmitters.base.position: [10.43, 0.72, 3.00]
    transmitters.base.antenna: circular_horn
    transmitters.base.look_at: [0, 24.30, 3.00]
  horn on the remote:            # as in appendix F.4; section 6.4 has it level, at 1.50 m
    receivers.*.antenna: circular_horn
    receivers.*.look_at: base
