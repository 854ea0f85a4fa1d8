"""What headers mean: in English, French, Spanish and Portuguese, and the commonest in others."""

import re
import unicodedata
from functools import lru_cache

from priorlab.tables import units
from priorlab.tables.series import Kind


def word_set(words: str) -> frozenset[str]:
    """The words of a list, spelled as `tokens` gives them."""
    return frozenset(unicodedata.normalize("NFKD", words).split())


_TIME = word_set(
    "year years yr yrs yy yyyy time date datetime annee annees an ano anos anio anno agno "
    "jahr aar jaar tahun год 年 年度 年份 年次 西暦 연도 년도 년 fecha temps tiempo tempo"
)
_TIME_ALONE = word_set("t y data period periode periodo season saison temporada campagne safra")
_SEASONS = {
    **dict.fromkeys(word_set("quarter qtr qt q trimestre trim"), 4),
    **dict.fromkeys(word_set("month mon mm mois mes"), 12),
    **dict.fromkeys(word_set("semester semestre half"), 2),
    **dict.fromkeys(word_set("season seas saison temporada"), 0),
}
#: Words that give a header its kind wherever they start a word of it; earlier kinds win.
_STEMS: dict[Kind, tuple[str, ...]] = {
    "index": (
        *("cpue", "lpue", "pue", "index", "indice", "survey", "abundan", "abondan", "biomas"),
        *("catchrate", "catchper", "rendement", "rendimiento", "rendimento", "crucero", "obsi"),
        *("acoustic", "acustic", "ibts", "medits"),
    ),
    "effort": (
        *("effort", "esfuerzo", "esforco", "fishingtime", "fishingdays", "fishinghours"),
        *("timefished", "hoursfished", "boatdays", "seadays", "vesseldays", "daysfished"),
        *("daysatsea", "numberofhooks", "noofhooks", "aufwand", "sforzo", "innsats", "усили"),
    ),
    "catch": (
        *("catch", "bycatch", "landing", "yield", "removal", "harvest", "discard", "captur"),
        *("prise", "debarq", "desembar", "descart", "rejet", "obsc", "totalcatch"),
        *("fangst", "fangmenge", "anlandung", "cattur", "sbarc", "vangst", "tangkapan"),
        *("вылов", "улов"),
    ),
}
_WHOLE: dict[Kind, frozenset[str]] = {
    "index": word_set("bt idx ind ssb tsb bts depm"),
    "effort": word_set("obse eff hooks days hours trips hamecons anzuelos anzois"),
    "catch": word_set("ct fang afli"),
}
_EFFORT_UNITS = word_set(
    "hooks days hours hrs trips lifts hamecons jours heures sorties marees anzuelos anzois dias "
    "horas viajes mareas tage stunden"
)
_RATE = word_set("per par por rate taux tasa taxa")
_TOTAL = word_set(
    "total totals totaux totales totais sum somme suma soma tot subtotal итого всего 合計 合计 計 "
    "总计 總計 합계"
)
_SUMMARY = _TOTAL | word_set("mean average moyenne media promedio min max median")
_STANDARD_ERROR = word_set(
    "se sd stderr stdev logse selog logsd sdlog sigma error err ee erreur erro"
)
_ERROR_FILLER = word_set("log ln std standard estandar padrao type of de pct percent")
_STOCK = word_set("stock stocks species sp spp espece especie especies estoque taxon scenario")
_LABEL = word_set(
    "source fleet fishery gear name series serie kind type variable area region zone flag "
    "country flota flotte flottille frota fuente fonte engin arte nom nombre nome pais pays"
)
_NOTE = word_set(
    "note notes comment comments remark remarks commentaire commentaires remarque remarques "
    "nota notas comentario comentarios observaciones observacoes unit units reference"
)
_ALL = word_set(
    "all overall combined aggregate aggregated tous toutes ensemble todos todas gesamt "
    "summe totalt totale totaal ttl"
)
_REST = word_set("other others else remaining autres otros otras outros outras")
_GEARS = word_set(
    "ll ps bb gn tw tr hl rr otb tbb longline longlines longliners purse seine seines seiners "
    "baitboat baitboats pole line lines handline troll trawl trawls trawlers gillnet gillnets net "
    "nets trap traps pot pots dredge harpoon jig sport recreational commercial artisanal "
    "industrial other others fleet palangre palangrier senne senneur canneur chalut filet cerco "
    "arrastre enmalle espinhel arrasto"
)
#: Languages that put no space between words. Earlier kinds win.
_SIGNS: dict[Kind, str] = {
    "index": "指数|指數|指標|資源量|资源量|豊度|丰度|지수|자원량|単位努力|单位捕捞努力",
    "effort": "努力|操業日数|出漁日数|鈎数|노력",
    "catch": "漁獲|渔获|水揚|捕捞量|产量|產量|어획|생산량",
}
_GENERIC = word_set(
    "value values valeur valor obs observation estimate est mean amount quantity qty qtyt"
)
_NOMINAL = "nominale?|nom|raw|unstandardi[sz]ed"
_STANDARDISED = "std|stand|(?:e?standardi|estandari)[sz](?:ed|ee?|ad[ao])|padronizad[ao]|glmm?|gam"
_UNITS = word_set("t mt kt kg tonnes tons toneladas")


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


def without_units(header: str) -> str:
    return units.BRACKETS.sub(" ", header).strip() or header


def _letters(header: str) -> str:
    return "".join(word for word in tokens(without_units(header)) if not word.isdigit())


def is_time(header: str) -> bool:
    words = tokens(bare := without_units(header))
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


@lru_cache(maxsize=4096)
def kind_of(header: str) -> Kind | None:
    """The kind of series that `header` plainly names."""
    words = tokens(bare := without_units(header))
    tails = ["".join(words[start:]) for start in range(min(len(words), 20))]
    for kind, stems in _STEMS.items():
        is_short_name = _WHOLE[kind].intersection((*words[:1], _letters(header)))
        if is_short_name or any(tail.startswith(stems) for tail in tails):
            return "index" if is_ratio(header) else kind
    if not header.isascii():
        for kind, signs in _SIGNS.items():
            if re.search(signs, bare):
                return "index" if units.is_rate(header) else kind
    if units.is_rate(header):
        return "index"
    in_brackets = _EFFORT_UNITS.intersection(tokens(header)) - set(words)
    is_divided = "/" in header or _RATE.intersection(tokens(header))
    return ("index" if is_divided else "effort") if in_brackets else None


def ends_in_effort(header: str) -> bool:
    """Whether `header` is like 'LL hooks', which may be an effort, or like 'Hand hooks', a gear."""
    return bool(_EFFORT_UNITS.intersection(tokens(without_units(header))[-1:]))


def kind_of_title(title: str) -> Kind | None:
    """The kind that the name of a file or a sheet gives, unless it gives several."""
    kinds = {kind_of(title), *map(kind_of, tokens(title))} - {None}
    return kinds.pop() if len(kinds) == 1 else None


def is_ratio(header: str) -> bool:
    """Whether a catch or an effort is divided by something other than the year."""
    if _TIME.intersection(tokens(header)) or {"fleet", "gear"}.intersection(tokens(header)):
        return False
    bare = without_units(header)
    per_effort = re.search(r"(?i)\b(?:kg|t|n|fish|tonnes) ?(?:/|per )", header)
    return bool(per_effort or "/" in bare or _RATE.intersection(tokens(bare)))


def letter_kind(header: str) -> Kind | None:
    """The kind for which a textbook would use this letter, or a bare 'Total' or unit."""
    is_all_gears = _letters(header) in ("allgears", "allgear", "allfleets", "allcountries")
    if is_total(header) or is_all_gears or _letters(header) in _UNITS - {"t"}:
        return "catch"
    letters: dict[str, Kind] = {"c": "catch", "e": "effort", "i": "index", "u": "index"}
    return letters.get(_letters(header))


def is_total(header: str) -> bool:
    return bool(_TOTAL.intersection(tokens(header)))


def may_be_total(header: str) -> bool:
    """Also for 'All gears' and 'Combined', but not for 'All others'."""
    names = set(tokens(header))
    return is_total(header) or bool(_ALL & names and not _REST & names)


def is_summary(cell: str) -> bool:
    """Whether `cell` labels a row of totals or means."""
    return bool(_SUMMARY.intersection(tokens(cell)[:2]))


def subject(header: str) -> str:
    """`header` without its word for catch or effort and its units: 'LL' for 'catch_LL (t)'."""
    parts = re.split(r"([\W_]+|(?<=[a-z])(?=[A-Z0-9]))", header)
    kept = "".join(part for part in parts if kind_of(part) not in ("catch", "effort"))
    bare = without_units(kept) if key(without_units(kept)) != key(kept) else kept
    bare = re.sub(r"^[\W_]+|[\W_]+$", "", bare) if kept != header else bare
    return "" if key(bare) in _UNITS else bare.strip()


@lru_cache(maxsize=4096)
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
    return bool(words) and words[0] in _LABEL and set(words[1:]) <= {"id", "name", "code", "grp"}


def is_note(header: str) -> bool:
    return bool(_NOTE.intersection(tokens(without_units(header))))


def is_unit(header: str) -> bool:
    """Whether a column or a row of this name gives units."""
    names = {"unit", "units", "unite", "unites", "unidad", "unidades", "unidade", "uom", "measure"}
    return bool(names.intersection(tokens(header)))


def names_a_gear(header: str) -> bool:
    return bool(_GEARS.intersection(tokens(header)))


def is_nominal(header: str) -> bool:
    """Whether `header` names a catch rate that has not been standardised."""
    return any(re.fullmatch(_NOMINAL, word) for word in tokens(header))


def is_standardised(header: str) -> bool:
    return any(re.fullmatch(_STANDARDISED, word) for word in tokens(header))


def untreated(header: str) -> str:
    """The key of `header` without words such as 'standardised', 'predicted' and 'observed'."""
    treatments = f"{_STANDARDISED}|pred|predicted|fitted|expected|smoothed|obs|observed|adjusted"
    return "".join(word for word in tokens(header) if not re.fullmatch(treatments, word))


def index_subject(header: str) -> str:
    """Whose index this is: 'jpn' for 'JPN nominal CPUE' and for 'Std. index JPN'."""
    treatments = f"{_NOMINAL}|{_STANDARDISED}|scaled|relative|rel|normali[sz]ed|to|mean|catch|rate"
    names = tokens(without_units(header))
    return "".join(w for w in names if not (re.fullmatch(treatments, w) or kind_of(w)))


def is_logged(header: str) -> bool:
    opened = re.sub(r"(?i)^(log|ln) ?\((.*)\)$", r"\1 \2", header)
    return bool(re.fullmatch(r"(?:log|ln)(?:cpue|index|i|obs)", _letters(opened)))


def is_generic(header: str) -> bool:
    return _letters(header) in _GENERIC
