"""What the names of layers, blocks and materials say, in the languages that plans come in."""

import re
import unicodedata


def bare(name: str) -> str:
    """A layer's name without the prefix that an external reference gives it."""
    return re.sub(r"^.*(\$\d+\$|\|)(?=.)", "", name)


def plain(name: str) -> str:
    """The words of a name, in lower case and without accents."""
    name = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", bare(name)).casefold()
    letters = (c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W\d_]+", unicodedata.normalize("NFC", "".join(letters))))


def first_match(name: str, patterns: dict[str, str]) -> str | None:
    """The first key whose regular expression is found in the plain name."""
    words = plain(name)
    return next((key for key, pattern in patterns.items() if re.search(pattern, words)), None)


# In this order: "metal stud" and "glass wool" are mostly air, and "glass door" is no wood.
_SUBSTANCES = {
    "air": r"\bair\b|\bstuds?\b|f[iu]rring|cavity|\bvoid|\bluft|stander|framing|joist|batten|"
    r"lattung|spouw|\baire\b|vapou?r|membran|damp ?proof|\bfolie",
    "ceiling_board": r"insul(?!.*gla[sz](?!.*(wool|fib)))|damm|\bisol(?!ierglas)|aisla|wool|wolle|"
    r"laine|polysty|\b[ex]ps\b|foam|fib(er|re) ?glass|ceiling (tile|board)|acoustic|утепл|保温",
    "plasterboard": r"plaster|gyps|\bgyp\b|gips|\bgwb\b|dry ?wall|sheetrock|putz|platre|placo|"
    r"yeso|gesso|trockenbau|гипс|石膏",
    "glass": r"glas|glaz|verre|vitr|vidr|vetro|window|fenster|стекл|玻璃",
    "brick": r"brick|ziegel|klinker|brique|ladrillo|matton|baksteen|tegel|kalksand|porenbeton|"
    r"gasbeton|leichtbeton|aerated|кирпич|砖",
    "concrete": r"concrete|\bconc\b|beton|hormigon|calcestruzzo|concreto|cement|screed|estrich|"
    r"\bcmu\b|\brcc?\b|mortar|stucco|бетон|混凝土",
    "plywood": r"plywood|sperrholz|multiplex",
    "chipboard": r"chipboard|particle|\bosb\b|\bmdf\b|spanplatte|laminate",
    "wood": r"wood|timber|holz|\bbois\b|madera|legno|\bhout|\boak\b|\bpine\b|\bclt\b|"
    r"parquet|дерев|木",
    "metal": r"metal|steel|stahl|alumin|\biron\b|acier|acero|acciaio|\bstaal|copper|zinc|стал|钢",
    "marble": r"marble|marmor|granit|stone|ceramic|\btiles?\b|fliese|naturstein",
    "carpet_tile": r"carpet|teppich",
    "vinyl_tile": r"vinyl|\bpvc\b|linoleum",
}
_MASONRY = r"masonry|mauerwerk|maconnerie|metselwerk|\bblock"


def substance_of(name: str) -> str | None:
    """The material of the catalogue that a name suggests."""
    return first_match(name, _SUBSTANCES) or first_match(name, {"brick": _MASONRY})
