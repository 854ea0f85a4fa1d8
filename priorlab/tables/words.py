"""What headers mean, in English, French, Spanish and Portuguese."""

import re
import unicodedata
from functools import lru_cache

from priorlab.tables.series import Kind


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


_TIME = _set(
    "year years yr yrs yy yyyy time date datetime annee annees an ano anos anio anno agno "
    "jahr aar fecha temps tiempo tempo"
)
_TIME_ALONE = _set("t y data period periode periodo season saison temporada campagne safra")
_SEASONS = {
    **dict.fromkeys(_set("quarter qtr qt q trimestre trim"), 4),
    **dict.fromkeys(_set("month mon mm mois mes"), 12),
    **dict.fromkeys(_set("semester semestre half"), 2),
    **dict.fromkeys(_set("season seas saison temporada"), 0),
}
#: Words that give a header its kind wherever they start a word of it; earlier kinds win.
_STEMS: dict[Kind, tuple[str, ...]] = {
    "index": (
        *("cpue", "lpue", "pue", "index", "indice", "survey", "abundan", "abondan", "biomas"),
        *("catchrate", "catchper", "rendement", "rendimiento", "rendimento", "crucero", "obsi"),
    ),
    "effort": (
        *("effort", "esfuerzo", "esforco", "fishingtime", "fishingdays", "fishinghours"),
        *("timefished", "hoursfished", "boatdays", "seadays"),
    ),
    "catch": (
        *("catch", "bycatch", "landing", "yield", "removal", "harvest", "discard", "captur"),
        *("prise", "debarq", "desembar", "descart", "rejet", "obsc", "totalcatch"),
    ),
}
_WHOLE: dict[Kind, frozenset[str]] = {
    "index": _set("bt idx ind"),
    "effort": _set("obse eff hooks days hours trips hamecons anzuelos anzois"),
    "catch": _set("ct"),
}
_RATE = _set("per par por rate taux tasa taxa")
_TOTAL = _set("total totals totaux totales totais sum somme suma soma tot")
_SUMMARY = _TOTAL | _set("mean average moyenne media promedio min max median")
_STANDARD_ERROR = _set("se sd stderr stdev logse selog logsd sdlog sigma error err ee erreur erro")
_ERROR_FILLER = _set("log ln std standard estandar padrao type of de pct percent")
_STOCK = _set("stock stocks species sp spp espece especie especies estoque taxon scenario")
_LABEL = _set(
    "source fleet fishery gear name series serie kind type variable area region zone flag "
    "country flota flotte flottille frota fuente fonte engin arte nom nombre nome pais pays"
)
_NOTE = _set(
    "note notes comment comments remark remarks commentaire commentaires remarque remarques "
    "nota notas comentario comentarios observaciones observacoes unit units reference"
)
_NOT_A_SERIES = _set(
    "lower upper lci uci lcl ucl lwr upr ci var variance stdevfac price prix precio preco sst "
    "temperature lat lon latitude longitude depth tac quota catchability"
)
_NOT_A_SERIES_ALONE = _set("id row n no f day week")
_GENERIC = _set("value values valeur valor obs observation estimate est mean amount quantity")
_UNITS = _set("t mt kt kg tonnes tons toneladas")


@lru_cache(maxsize=4096)
def tokens(header: str) -> tuple[str, ...]:
    """The words and numbers of a header, in lower case and without accents."""
    header = header.removeprefix("ï..").removeprefix("X.U.FEFF.")  # A byte-order mark, after R.
    plain = "".join(
        sign for sign in unicodedata.normalize("NFKD", header) if not unicodedata.combining(sign)
    )
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain)
    return tuple(re.findall(r"[^\W\d_]+|\d+", spaced.casefold()))


def key(header: str) -> str:
    """A header as it is compared: without case, accents, spaces or punctuation."""
    return "".join(tokens(header)) or header


def _without_units(header: str) -> str:
    return re.sub(r"\([^()]*\)|\[[^\[\]]*\]", " ", header).strip() or header


def _letters(header: str) -> str:
    return "".join(word for word in tokens(_without_units(header)) if not word.isdigit())


def is_time(header: str) -> bool:
    words = tokens(bare := _without_units(header))
    if "/" in bare or _RATE.intersection(words) or len(words) > 4:
        return False
    joined = re.fullmatch(r"(?:time|year)[cie]?|(?:fishing|dec|decimal)year", _letters(header))
    return bool(joined or _TIME.intersection(words) - {"an"}) or _letters(header) == "an"


def may_be_time(header: str) -> bool:
    """Whether `header` names the time in a table that has no better column for it."""
    return _letters(header) in _TIME_ALONE


def time_subject(header: str) -> str:
    """What a time column says it is the time of: 'i1' for 'timeI1'."""
    rest = "".join(word for word in tokens(header) if word not in _TIME)
    return re.sub(r"^(?:time|year)", "", rest)


def seasons_in_year(header: str) -> int | None:
    """How many of this column's periods make a year: 0 if unsaid, None for another column."""
    return _SEASONS.get(key(header))


def kind_of(header: str) -> Kind | None:
    """The kind of series that `header` plainly names."""
    words = tokens(bare := _without_units(header))
    tails = ["".join(words[start:]) for start in range(min(len(words), 20))]
    for kind, stems in _STEMS.items():
        is_short_name = _WHOLE[kind].intersection((*words[:1], _letters(header)))
        if is_short_name or any(tail.startswith(stems) for tail in tails):
            return "index" if _is_rate(header, bare) else kind
    return None


def _is_rate(header: str, bare: str) -> bool:
    """Whether a catch or an effort is divided by something other than the year."""
    if _TIME.intersection(tokens(header)) or {"fleet", "gear"}.intersection(tokens(header)):
        return False
    per_effort = re.search(r"(?i)\b(?:kg|t|n|fish|tonnes) ?(?:/|per )", header)
    return bool(per_effort or "/" in bare or _RATE.intersection(tokens(bare)))


def letter_kind(header: str) -> Kind | None:
    """The kind for which a textbook would use this letter, or a bare 'Total' or unit."""
    if is_total(header) or _letters(header) in _UNITS - {"t"}:
        return "catch"
    letters: dict[str, Kind] = {"c": "catch", "e": "effort", "i": "index", "u": "index"}
    return letters.get(_letters(header))


def is_total(header: str) -> bool:
    return bool(_TOTAL.intersection(tokens(header)))


def is_summary(cell: str) -> bool:
    """Whether `cell` labels a row of totals or means."""
    return bool(_SUMMARY.intersection(tokens(cell)[:2]))


def subject(header: str) -> str:
    """`header` without its word for catch or effort and its units: 'LL' for 'catch_LL (t)'."""
    parts = re.split(r"([\W_]+|(?<=[a-z])(?=[A-Z0-9]))", header)
    kept = "".join(part for part in parts if kind_of(part) not in ("catch", "effort"))
    bare = _without_units(kept) if key(_without_units(kept)) != key(kept) else kept
    bare = re.sub(r"^[\W_]+|[\W_]+$", "", bare) if kept != header else bare
    return "" if key(bare) in _UNITS else bare.strip()


def error_of(header: str) -> tuple[str, str] | None:
    """For an error column, 'se' or 'cv' and the key of what is left of its header."""
    words = tokens(header)
    for measure, names in (("cv", {"cv"}), ("se", _STANDARD_ERROR)):
        marked = [at for at, word in enumerate(words) if word in names]
        if "".join(words[:2]) in ("se", "cv", "stddev", "ecarttype") and len(words[0]) != 2:
            marked = [0, 1] if (measure == "cv") == (words[0] == "c") else []
        if marked:
            rest = (w for at, w in enumerate(words) if at not in marked and w not in _ERROR_FILLER)
            return measure, "".join(rest)
    return None


def is_stock(header: str) -> bool:
    words = tokens(header)
    return bool(words) and words[0] in _STOCK and set(words[1:]) <= {"id", "name", "code"}


def is_label(header: str) -> bool:
    """Whether a column of this name says which series a row belongs to."""
    words = tokens(header)
    return bool(words) and words[0] in _LABEL and set(words[1:]) <= {"id", "name", "code"}


def is_note(header: str) -> bool:
    return bool(_NOTE.intersection(tokens(_without_units(header))))


def is_no_series(header: str) -> bool:
    """Whether `header` names something that often sits beside the series but is not one."""
    words = tokens(header)
    return bool(_NOT_A_SERIES.intersection(words)) or key(header) in _NOT_A_SERIES_ALONE


def is_logged(header: str) -> bool:
    return bool(re.fullmatch(r"(?:log|ln)(?:cpue|index|i|obs)", _letters(header)))


def is_generic(header: str) -> bool:
    return _letters(header) in _GENERIC
