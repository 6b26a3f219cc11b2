# A vacant living room at 5.25 GHz: two upright colinears, and four rotator circles.
# The simulation of Chung and Bertoni (2002), section V-C, with the height, area and distances of
# their House 2. Each value that the paper does not give is marked "guess".
format: 1
name: Chung's living room
frequency: 5.25 GHz
band: {span: 200 MHz, points: 201}   # 5.15 to 5.35 GHz; guess: the number of points
materials:
  wall: {permittivity: 4.4}
room:
  size: [5.0, 6.8, 2.5]          # guess: the sides; their product is the paper's 34 m²
  walls: wall
transmitters:                    # in a corner; guess: 0.5 m from its walls
  - {name: tx, position: [0.5, 0.5, 1.5], antenna: colinear}
receivers:                       # circles of 22 wavelengths; guess: their directions from tx
  - {name: L1, circle: {centre: [1.50, 6.01, 1.5], radius: 0.2, count: 24}, antenna: colinear}  # 5.6 m
  - {name: L2, circle: {centre: [3.80, 1.67, 1.5], radius: 0.2, count: 24}, antenna: colinear}  # 3.5 m
  - {name: L3, circle: {centre: [4.25, 5.93, 1.5], radius: 0.2, count: 24}, antenna: colinear}  # 6.6 m
  - {name: L4, circle: {centre: [2.50, 4.53, 1.5], radius: 0.2, count: 24}, antenna: colinear}  # guess: 4.5 m
trace: {max_reflections: 2}      # as in the paper's simulation
