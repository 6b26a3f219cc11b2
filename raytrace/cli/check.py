"""`raytrace check`."""

from raytrace.cli.options import Json, SceneFile, Set, overrides
from raytrace.cli.terminal import print_json, print_table, print_text
from raytrace.files.units import format_quantity
from raytrace.scene.load import load_scene


def command(scene: SceneFile, json: Json = False, set_: Set = None) -> None:
    """Validate a scene, and estimate its paths, time and memory."""
    loaded = load_scene(scene, overrides(set_))
    # Only now, so that a fault in the scene does not wait for the solver to load.
    from raytrace.studies.check import check_scene

    result = check_scene(loaded)
    facts = result.summary
    if json:
        print_json({**facts, "notes": result.notes})
        return
    print_text(f"{scene} is valid: {loaded.name}, {format_quantity(loaded.frequency, 'Hz')}")
    for table in result.tables.values():
        print_text()
        print_table(table)
    chosen = " (chosen by auto)" if loaded.trace.max_reflections == "auto" else ""
    seconds = f"about {facts['trace_time_s']:,.0f} s" if facts["trace_time_s"] > 1 else "under 1 s"
    whole, chunk = (_size(facts[key]) for key in ("memory_bytes", "chunk_memory_bytes"))
    print_text()
    print_text(f"links        {facts['links']}")
    print_text(f"reflections  {facts['reflections']}{chosen}")
    print_text(f"paths        {'' if loaded.room.is_box else 'about '}{facts['paths']}")
    print_text(f"time         {seconds} for the trace alone")
    print_text(f"memory       {whole} for all paths; run works in chunks of {chunk}")
    for note in result.notes:
        print_text(f"note: {note}")


def _size(count: int) -> str:
    return f"{count / 1e9:.1f} GB" if count >= 1e9 else f"{max(count / 1e6, 0.1):.1f} MB"
