"""An office floor of many small rooms, as a drawing would give it."""

from itertools import product

from raytrace import Scene


def office_floor(columns: int = 25, corridors: int = 5, reflections: int = 1) -> Scene:
    """Offices of 3 × 4 m on both sides of each corridor; by default 494 walls and 250 doors."""
    length, walls = 3 * columns, []
    for corridor, column, (near, far) in product(
        range(corridors), range(columns), ((4, 0), (6, 10))
    ):
        x, y = 3 * column, 10 * corridor
        door = {"at": 0.4} | ({"material": "door"} if column % 2 else {})
        walls.append({"wall": [[x, y + near], [x + 3, y + near]], "doors": [door]})
        if column:
            walls.append({"wall": [[x, y + near], [x, y + far]], "material": "stud"})
    walls += [{"wall": [[0, 10 * row], [length, 10 * row]]} for row in range(1, corridors)]
    radio = {"name": "ap", "power": 20, "bandwidth": "20 MHz"}
    return Scene.from_dict(
        {
            "name": "Office floor",
            "frequency": "5.2 GHz",
            "materials": {
                "stud": {"layers": [["plasterboard", 0.0125], ["air", 0.075]] * 2},
                "block": {"like": "concrete", "thickness": 0.1},
                "door": {"like": "wood", "thickness": 0.04},
            },
            "room": {"size": [length, 10 * corridors, 2.8], "walls": "concrete"},
            "objects": [{"material": "block"} | wall for wall in walls],
            "transmitters": [radio | {"position": [length / 3 + 0.3, 5.1, 2.5]}],
            "receivers": [{"name": "desk", "position": [length / 3 + 4.4, 1.7, 1]}],
            "trace": {"max_reflections": reflections},
        }
    )
