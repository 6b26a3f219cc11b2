"""The rules of the scoreboard. They are older than the clutter model.

The slope of an average profile is `metrics.decay_slope` with its own limits: from where the echoes'
remaining energy is down by 3 dB to where it is down by 25 dB, within the thesis's 390 ns.
"""

#: The thesis leaves out what comes later than this after the direct path, in s.
THESIS_TIME_LIMIT = 390e-9
#: In the corridor and the reception room its exponent counts only distances over this, in m.
THESIS_LEAST_DISTANCE = 6.0
#: dB below the peak, where a study names no threshold for its spreads. It is the commands' default.
THRESHOLD = 30.0

#: The clutter preset of each place, from the studies' descriptions: `empty` if it is called empty
#: or all but empty, `laboratory` if it is a laboratory, and `office` otherwise.
PRESETS = {
    "corridor": "empty",
    "reception room": "empty",
    "computer room": "office",
    "lecture room": "office",
    "room 11.21": "laboratory",
    "laboratory": "laboratory",
    "offices": "office",
    "conference room": "office",
    "hallway": "office",  # one end of each link is in an office
    "house": "office",
    "office 1": "laboratory",  # engineering laboratories
    "room I": "laboratory",
}

#: The rows that count as having set the presets' numbers.
FITTED = (
    "corridor: slope, 58 GHz",
    "computer room: slope, 58 GHz",
    "lecture room: slope, 58 GHz",
    "room 11.21: slope, 58 GHz",
    "laboratory: spread, in sight, 2.4 GHz, 1.5 m",
    "laboratory: spread, in sight, 11.5 GHz, 1.5 m",
    "offices: spread, one wall, 2.4 GHz, 1.5 m",
    "offices: spread, one wall, 11.5 GHz, 1.5 m",
    "offices: spread, two walls, 2.4 GHz, 1.5 m",
    "offices: spread, two walls, 11.5 GHz, 1.5 m",
)
