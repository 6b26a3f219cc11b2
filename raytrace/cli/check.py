"""`raytrace check`."""

from raytrace.channel.notices import kind_of
from raytrace.cli.options import Json, SceneFile, Set, overrides
from raytrace.cli.terminal import print_json, print_table, print_text
from raytrace.files.units import format_quantity
from raytrace.scene.load import load_scene


def command(scene: SceneFile, json: Json = False, set_: Set = None) -> None:
    """Validate a scene, and foresee the paths, time and memory of its run."""
    loaded = load_scene(scene, overrides(set_))
    # Only now, so that a fault in the scene does not wait for the solver to load.
    from raytrace.studies.check import check_scene

    result = check_scene(loaded)
    facts = result.summary
    if json:
        print_json({**facts, "notes": result.notes})
        return
    print_text(f"{scene} is valid: {loaded.name}, {format_quantity(loaded.frequency, 'Hz')}")
    for name in ("devices", "materials"):
        print_text()
        print_table(result.tables[name])
    chosen = " (chosen by auto)" if loaded.trace.max_reflections == "auto" else ""
    stages, seconds = result.tables["stages"], facts["run_time_s"]
    slowest = stages["stage"][stages["time_s"].argmax()]
    print_text()
    print_text(f"links        {facts['links']}")
    print_text(f"reflections  {facts['reflections']}{chosen}")
    print_text(f"paths        {'' if loaded.room.is_box else 'about '}{facts['paths']}")
    print_text(
        f"time         about {_duration(seconds)} for the whole run"
        + (f", most of all for {slowest}" if seconds > 10 else "")
    )
    print_text(f"memory       about {_size(facts['run_memory_bytes'])} at its peak")
    for note in result.notes:
        if kind_of(note) != "warning":  # those went to standard error
            print_text(f"note: {note}")


def _duration(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:,.0f} h"


def _size(count: int) -> str:
    return f"{count / 1e9:,.1f} GB" if count >= 1e9 else f"{count / 1e6:.0f} MB"
