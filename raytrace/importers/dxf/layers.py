"""What a layer or a block holds, going by its name."""

from raytrace.importers.words import first_match

_DOOR = (
    r"(?<!out)(?<!in)door|\bdr\b|(\b|innen|aussen|haus|schiebe)tue?r(en)?\b|\bportes?\b|puerta|"
    r"\bportas?\b|\bdeur|drzwi|dver|двер|门|ドア"
)
_WINDOW = (
    r"window|\bwin(d|dw|s)?\b|glaz|fenster|fenetre|ventana|finestr|janela|\braam|\bramen\b|\bokn|"
    r"окн|窗|窓"
)
_FURNITURE = (
    r"furn|mo(e)?bel|mobil|meub|arred|fixt|equip|eqpm|\bcase|cabinet|sanit|plumb|appliance|plant|"
    r"\btrees?\b|\bdesk|chair|cupboard|shel[fv]|wardrobe|"
    r"\btable|sofa|\bbed\b|toilet\b|\bsink|\bcars?\b|мебел|家具"
)
# In this order: a foundation's layer says "wall" too, and so does that of the walls' dimensions.
_ROLES = {
    "foundation": r"\bstem\b|found|fndn|\bfoot(er|ing)|fundament|fondation|ciment|фундамент",
    "demolition": r"\bdemo|abbruch|\bremov",
    "annotation": r"\bdim|bemass|\bcot[ae]s?\b|\btext|\btxt|note|anno|\biden|\btags?\b|label|title|"
    r"\bttlb|border|\bframe$|sheet$|legend|\bgrid|\baxis|\baxes|achse|defpoints|\bsymb|viewport|"
    r"\bpatt|hatch|schraff|\belev(ation)?s?\b|\bcent(er|re)|\bcntr|размер|标注",
    "overhead": r"header|\bhead\b|\bbeam|\broof|ceil|\bclng|\bovhd|overhead|\babove|\bbelow",
    "curtain wall": r"curtain|\bcurt\b|\bcwmg|storefront|(glass|glaz\w*) (wall|part)|"
    r"(wall|partition)s? gla[sz]|glaswand|^glass?$",
    "door": _DOOR,
    "window": _WINDOW,
    "opening": r"opening|\bopng|o(e)?ffnung|ouverture|menuiserie|carpinter|hueco|kozijn|проем",
    "furniture": _FURNITURE,
    "services": r"elec|\blighting|\blights\b|\blite\b|power|hvac|\bduct|pipe|socket",
    "site": r"\bsite|landsc|garden|fence|retaining|\broad|parking|\btopo",
    "wall": r"wall|partition|\bprtn|wa(e)?nd|mauer|\bmurs?\b|\bmur[oi]|cloison|pared|tabique|paret|"
    r"\bmuur|\bmuren|scian|\bsten[ay]|\bzdi\b|\bva?e?gg|seina|duvar|стен|перегород|墙|牆|壁|벽",
    "column": r"column|\bcols?\b|pillar|stu(e)?tze|poteau|pilar|колонн|柱",
    "stairs": r"stair|\bstrs|treppe|escal|\brail|\bhral|лестн",
    "floor": r"slab|\bflor\b|footprint|\barea|\brooms?\b|\bspaces?\b|\braum|\bzone",
    "section mark": r"\bsect|schnitt",
}
#: Those whose lines become the scene's; all others are left out.
WALL_ROLES = ("wall", "curtain wall")
OPENING_ROLES = ("door", "window", "opening")


def layer_role(name: str) -> str:
    """One of the roles above, or nothing if the name does not tell."""
    return first_match(name, _ROLES) or ""


def mentions_walls(name: str) -> bool:
    """Whether a layer that is not the walls' own may stand in for it, as their hatching does."""
    walls = first_match(name, {"wall": _ROLES["wall"]})
    return bool(walls) and layer_role(name) in ("annotation", "overhead")


def block_role(name: str) -> str:
    # A whole plan is often one block, named after its file.
    roles = {"": r"plan\b|grundriss", "door": _DOOR, "window": _WINDOW, "furniture": _FURNITURE}
    return first_match(name, roles) or ""
