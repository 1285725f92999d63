"""Units of mass, money and content, and where they stand in a header."""

import re
import statistics
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from service.sheets import vocabulary
from service.sheets.words import LONGEST_LABEL, Terms, fold

POUND = 0.45359237
_MASSES = {
    "short ton": (2000 * POUND, Terms("short ton, short tons, us ton")),
    "100 kg": (100.0, Terms("dt, dz, dezitonne, doppelzentner, kuintal, kwintal")),
    "t": (1000.0, Terms("t, mt, tn, ton, tons, tonne, tonnes, tonnen, tonelada*, 吨, 噸")),
    "kg": (1.0, Terms("kg, kgs, kilo, kilos, kilogram*, quilo, quilograma, 公斤, 千克")),
    "cwt": (100 * POUND, Terms("cwt")),
    "lb": (POUND, Terms("lb, lbs, libra, libras")),
    "jin": (0.5, Terms("jin, 斤")),
    "g": (0.001, Terms("g, gram, grams, gramm, 克")),
}
_COUNTED_MASS = re.compile(
    r"(?<![\d.,])(\d{1,3}[ .,]000|\d{1,4}(?:[.,]\d{1,2})?)\s*-?(kg|kilos?|lbs?|g)\b"
)
# Their weight depends on the country, the crop or the supplier.
VAGUE_MASS = Terms(
    "bag, sack, bale, bushel, bu, quintal, qq, q, l, litre, liter, litro, gallon, saco, saca, sc,"
    "bulto, arroba, sac, zentner, ztr, karung, sak, 袋, 包"
)

_CURRENCIES = {
    "cents": r"¢|\b(?:ct|c(?= ?/)|cents?|centavos?|centimes?)\b",
    "BRL": r"\br\$|\breais\b",
    "USD": r"\bu\.?s\.? ?\$|\bu\$s|美元",
    "EUR": r"€|\beuros?\b|欧元",
    "GBP": r"£",
    "IDR": r"\brp\b|\brupiah\b",
    "INR": r"₹",
    "CNY": r"元|\brmb\b|\byuan\b",
    "XOF": r"\bf?cfa\b",
    "NGN": r"₦|\bnaira\b",
    "KES": r"\bkshs?\b",
    "PHP": r"₱",
    "¥": r"¥",
    "Rs": r"\brs\b",
    "$": r"\$|\bdollars?\b|\bpesos?\b",
}
_CODES = (
    "usd|eur|gbp|brl|idr|cny|inr|chf|cad|aud|nzd|mxn|ars|cop|clp|zar|ngn|kes|php|thb|vnd|myr|jpy|"
    "krw|pln|czk|huf|dkk|sek|nok|rub|uah|egp|pkr|bdt|xof|xaf|irr"
)
_MONEY = re.compile("|".join([rf"\b(?:{_CODES})\b", *_CURRENCIES.values()]))
_SYMBOL_OF = {
    "$": {"USD", "CAD", "AUD", "NZD", "MXN", "ARS", "COP", "CLP", "BRL"},
    "¥": {"CNY", "JPY"},
    "Rs": {"INR", "PKR"},
}

_AMOUNT = (
    r"k?g|mg|[μu]g|mcg|[km]?cal|[km]j|k?iu|k?ui|ie|kkal|meq|mmol|uf[lcv]?|千卡|兆卡|兆焦|毫?克"
)
_PER = r"(?:100 ?)?(?:kg|g|lb|cwt|t|ton|ml|l|head|hd|d|day|千克|公斤)"
_CONTENT = re.compile(
    r"%|‰|(?:pct|percent|ppm|ppb"
    rf"|(?:{_AMOUNT})(?: ?(?:me|nel))?(?: ?(?:/|_?per_?|pro|por|_| ) ?{_PER})+"
    rf"|[km]cal|[km]j(?: (?:me|nel))?|k?iu|meq)(?![a-z])"
)
_INVERSE = re.compile(r"[ ·.](kg|g|lb|t)(?:⁻¹|\^?[-\u2212\u2013]1\b)")
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_LEAD_IN = re.compile(r"[\s_,;:/-]*(?:[\s_](?:in|en|em|dalam))?[\s_]*$", re.IGNORECASE)
_UNIT_FIRST = re.compile(
    r"(%|‰|(?:[mµ]?g|(?i:[km]cal|[km]j))(?:/(?:kg|lb))?(?=[ _]))[ _]*([^\W_].*?) ?(/ ?(?:kg|lb).*)?"
)
FOOTNOTE = re.compile(r" ?(?:(?<!/m)[*†‡§¹²³⁴-⁹ᵃᵇᶜᵈᵉ]|\[(?:\d{1,3}|[a-d])\])+$")
_WORD_START = re.compile(r"(?<=[\s_,;:/])\S|[%‰]")

# Each unit's size among those of its kind.
_SCALES = (
    {"kg/kg": 1e6, "%": 1e4, "g/100g": 1e4, "g/kg": 1e3, "kg/t": 1e3, "‰": 1e3, "mg/g": 1e3}
    | {"mg/kg": 1.0, "ppm": 1.0, "g/t": 1.0, "μg/kg": 1e-3, "mcg/kg": 1e-3, "ppb": 1e-3},
    {"kcal/kg": 4.184, "kkal/kg": 4.184, "mcal/kg": 4184.0, "mj/kg": 1e3, "kj/kg": 1.0}
    | {"kcal/lb": 4.184 / POUND, "mcal/lb": 4184 / POUND}
    | {"kcal": 4.184, "mcal": 4184.0, "mj": 1e3},
    {"iu/kg": 1.0, "ui/kg": 1.0, "ie/kg": 1.0, "kiu/kg": 1e3, "iu/g": 1e3},
)


def _plain(text: str) -> str:
    return (
        unicodedata.normalize("NFKC", _INVERSE.sub(r"/\1", text[:LONGEST_LABEL])).casefold().strip()
    )


@lru_cache(maxsize=1024)
def mass_in(text: str, ton: str = "t") -> str | None:
    """The mass unit that a text mentions, in our spelling: "€/dt" gives "100 kg".

    `ton` is what that word means alone.
    """
    if counted := _COUNTED_MASS.search(_plain(text).replace("_", " ")):
        count = float(re.sub(r"[ .,]000$", "000", counted[1]).replace(",", "."))
        unit = {"k": "kg", "l": "lb", "g": "g"}[counted[2][0]]
        if count:
            return unit if count == 1 else f"{count:g} {unit}".replace("1000 kg", "t")
    name = next((name for name, (_, terms) in _MASSES.items() if terms.occur_in(text)), None)
    return ton if name == "t" and re.search(r"(?<!metric )\btons?\b", fold(text)) else name


def kilograms(mass_unit: str | None) -> float | None:
    """How heavy one of this unit is, if we know it."""
    name = mass_in(mass_unit or "")
    if name is None:
        return None
    if name in _MASSES:
        return _MASSES[name][0]
    count, unit = name.split()
    return float(count) * _MASSES[unit][0]


def rescale(value: float, factor: float) -> float:
    """A product without the noise that would turn 0.07 x 100 into 7.000000000000001."""
    return value if factor == 1 else float(f"{value * factor:.15g}")


@lru_cache(maxsize=1024)
def currency_in(text: str) -> str | None:
    plain = _plain(text).replace("_", " ")
    named = next((name for name, sign in _CURRENCIES.items() if re.search(sign, plain)), None)
    code = re.search(rf"\b(?:{_CODES})\b", plain)
    return code[0].upper() if code and named != "cents" else named


def same_currency(first: str, second: str) -> bool:
    a, b = (currency_in(name) or name for name in (first, second))
    return a == b or a in _SYMBOL_OF.get(b, ()) or b in _SYMBOL_OF.get(a, ())


@lru_cache(maxsize=8192)
def is_unit(text: str) -> bool:
    """Whether the text is a unit and no more: "g / kg DM", "€/t", but not "Mg" or "% CP"."""
    bare = text.strip("()[]\uff08\uff09 ")
    plain = _plain(bare)
    if content := _CONTENT.match(plain):
        tail = vocabulary.BASIS.without(plain[content.end() :])
        return not tail or vocabulary.DRY_MATTER.name(tail) or vocabulary.AS_FED.name(tail)
    plain = plain.replace("_", " ")
    rest = re.sub(r"\b(?:per|pro|por|par|je|in|en|em)\b|每", " ", _MONEY.sub(" ", plain))
    for basis in (vocabulary.AS_FED, vocabulary.DRY_MATTER):
        rest = basis.without(rest) if currency_in(plain) and basis.occur_in(rest) else rest
    if not fold(rest):
        return bool(_MONEY.search(plain))
    if _COUNTED_MASS.fullmatch(rest.strip(" /")):
        return bool(currency_in(plain)) or not plain[0].isdigit()
    masses = [VAGUE_MASS, *(terms for _, terms in _MASSES.values())]
    capital = len(bare) == 1 and bare.isupper()
    return bare == "mg" or (not capital and any(terms.name(rest) for terms in masses))


def is_money(text: str) -> bool:
    """Whether the text is a unit of prices. "Rp/kg" is; "RP" alone is German for protein."""
    if not is_unit(text) or not currency_in(text):
        return False
    spelled_out = re.search(rf"\b(?:{_CODES})\b|[^\x00-\x7f]|\$", _plain(text))
    return bool(spelled_out) or mass_in(text) not in (None, "g")


def split_header(header: str) -> tuple[str, str]:
    """A header's label and its unit: "Rohprotein in g/kg" gives "Rohprotein" and "g/kg"."""
    text = header[:LONGEST_LABEL].translate(str.maketrans("\uff08\uff09\uff05【】", "()%[]"))
    text = FOOTNOTE.sub("", _INVERSE.sub(r"/\1", text)) or text
    for found in reversed(list(_BRACKETS.finditer(text))):
        inner = found[1].strip()
        unit = re.sub(r"^(?:in|en|em) ", "", inner)
        if is_unit(unit) or _CONTENT.match(_plain(unit)) or re.search(r"/ ?(?i:kg|g)$", unit):
            label = f"{text[: found.start()].rstrip(' _')} {text[found.end() :].lstrip(' _')}"
            if label.strip():
                return label.strip(" ,-"), tidy(unit)
    if first := _UNIT_FIRST.fullmatch(text):
        return first[2], tidy(first[1] + (first[3] or ""))
    for start in _WORD_START.finditer(text):
        label, unit = _LEAD_IN.sub("", text[: start.start()]), text[start.start() :]
        whole = label.count("(") == label.count(")") and text[start.start() - 1] != "/"
        if label and whole and (is_unit(unit) or unit.startswith("%")):
            return label, tidy(unit)
    return FOOTNOTE.sub("", header) or header, ""


def tidy(unit: str) -> str:
    unit = re.sub(r"\s*/\s*", "/", _INVERSE.sub(r"/\1", unit).strip("()[]\uff08\uff09 "))
    unit = re.sub(r"(?i)^(?:pct|percent)", "%", unit)
    return re.sub(r"(?i)(?<=[a-z])_(?:per_)?(?=(?:kg|g|lb|t)(?![a-z]))", "/", unit).replace(
        "_", " "
    )


def split_basis(unit: str) -> tuple[str, str | None]:
    """A unit and the basis that it states: "g/kg DM" gives "g/kg" and "dry_matter"."""
    if content := _CONTENT.match(_plain(unit)):
        tail = vocabulary.BASIS.without(unit[content.end() :])
        if vocabulary.DRY_MATTER.name(tail):
            return unit[: content.end()], "dry_matter"
        if vocabulary.AS_FED.name(tail):
            return unit[: content.end()], "as_fed"
        if fold(unit[content.end() :]) in ("feed", "diet"):
            return unit[: content.end()], None
    return unit, None


@lru_cache(maxsize=1024)
def content_factor(source: str, target: str) -> float | None:
    """What turns a content in one unit into the other, if they measure the same thing."""
    keys = (_plain(tidy(split_basis(unit)[0])) for unit in (source, target))
    a, b = (re.sub(r" (?:me|nel)\b| ", "", re.sub(r" (per|pro|por) ", "/", key)) for key in keys)
    if a == b:
        return 1.0
    return next((sizes[a] / sizes[b] for sizes in _SCALES if a in sizes and b in sizes), None)


def unit_by_size(nutrient: str | None, contents: Iterable[float]) -> str:
    """The unit that contents must be in, for the nutrients whose size tells; else nothing."""
    present = [content for content in contents if content > 0]
    if not present or not nutrient:
        return ""
    usual, most = statistics.median(present), max(present)
    if "energy" in nutrient:
        return "Mcal/kg" if usual < 4.5 else "MJ/kg" if usual < 40 else "kcal/kg" * (usual > 300)
    if nutrient == "protein" and most < 1:
        return "kg/kg"
    if nutrient in vocabulary.BULK and most > 1:
        return "g/kg" if most > 100 and usual > 50 + 50 * (nutrient == "tdn") else "%"
    return ""
