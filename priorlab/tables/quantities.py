"""Headers of what often stands beside catch and indices, but is neither."""

import re
from functools import lru_cache

from priorlab.tables import units, words
from priorlab.tables.words import word_set

COUNT = "a count"
LIMIT = "a limit or a variance"
PERCENTAGE = "a percentage or a proportion"
OTHER = "neither catch nor abundance"

_LIMITS = word_set(
    "lower upper lci uci lcl ucl lwr upr ci var variance stdevfac lcb ucb quantile percentile "
    "confidence cil ciu cilo cihi"
)
#: Limits only where the rest of the header is a kind of series: 'High seas' is a fleet.
_WEAK_LIMITS = word_set(
    "lo hi low high min max minimum maximum inf sup inferior superior inferieur superieur "
    "inferieure superieure limit limite bound borne lim cl ic"
)
_PERCENTAGES = word_set(
    "percent percentage pct perc pourcentage pourcent porcentaje percentagem porcentagem prozent "
    "anteil"
)
_PROPORTIONS = word_set(
    "prop proportion proporcion proporcao ppos propos share fraction frac uptake coverage change "
    "probability prob occurrence"
)
_COUNTED = word_set(
    "record records vessel vessels boat boats nobs observations sample samples sets hauls tows "
    "stations sites transects dives fishers fishermen licences licenses permits interviews "
    "logbooks reports cells strata navires bateaux traits echantillons barcos buques "
    "embarcaciones embarcacoes navios lances registros registos muestras amostras estaciones "
    "pescadores pecheurs schiffe boote"
)
_NUMBER_OF = word_set("n no nos nb nr num number nombre numero count counts anzahl antall")
_COUNT_FILLERS = word_set("of de total obs positive pos zero zeros size trips rows")
_FLEET_ADJECTIVES = word_set(
    "small large big medium foreign domestic other others artisanal industrial charter private "
    "inshore offshore coastal freezer fad free school associated"
)
_OTHERS = word_set(
    "price prices prix precio preco revenue usd euros dollars cost sst temperature temperatura "
    "salinity chlorophyll chla rainfall enso lat lon latitude longitude depth tac tacs quota "
    "catchability advice advised msy fmsy fbar exploitation "
    "cumulative cumul cumsum acumulado acumulada residuals resid anomaly"
)
#: Short for something else only where the rest of the header is a kind of series.
_WEAK_OTHERS = word_set("temp chl nao amo pdo soi oni acl ofl cum residual")
_RECRUITS = word_set("recruits recruitment reclutamiento recrutement")
_OTHERS_ALONE = word_set("id row rowid f z day week decade length len age rank order ratio")
_MEANS = word_set("mean average avg ave av median modal moyen moyenne medio media promedio")
_SIZES = word_set(
    "weight wt wgt w length len l size age fl poids taille longueur peso talla longitud edad "
    "comprimento"
)
_MORTALITY = re.compile(
    "(?:fishing|natural)?mortalit[ey](?:rate|parpeche)?|mortalidad(?:porpesca)?"
)
_OTHER_PHRASES = re.compile(
    r"(?:harvest|discard|fishing)(?:rate|ratio|pressure)|(?:mean|avg)(?:weight|wt|len|size|age)"
    r"|(?:body|fish|individual)(?:weight|length|size)|平均体[重長长]|水温|価格|金額"
)


@lru_cache(maxsize=4096)
def other_quantity(header: str) -> str | None:
    """What `header` names, if that is not a catch, an effort or an index."""
    bare, kind = words.without_units(header), words.kind_of(header)
    names = {word for word in words.tokens(bare) if not word.isdigit()}
    everywhere = set(words.tokens(header))
    if _is_limit(header, names):
        return LIMIT
    if (
        _OTHERS & names
        or re.search(r"[€£¥]|\$(?![A-Za-z])|°\s?[CF]\b", header)
        or ({"usd", "eur"} | (set() if kind else {"cm"})) & everywhere - names
        or (_MEANS & names and _SIZES & names and kind != "index")
        or _OTHER_PHRASES.search(words.key(bare))
        or (_MORTALITY.fullmatch(words.key(bare)) and not units.unit_of(header))
        or words.key(bare) in _OTHERS_ALONE
        or (_RECRUITS & names and not kind)
        or _only_qualifies(_WEAK_OTHERS, names)
    ):
        return OTHER
    if words.error_of(header):
        return None
    in_percent = "%" in header or _PERCENTAGES & everywhere
    if names and names <= {"positive", "positives", "pos", "zero", "zeros"}:
        return PERCENTAGE
    if _PROPORTIONS & names or (
        in_percent and (kind != "index" or _COUNT_FILLERS & names - {"of"})
    ):
        return PERCENTAGE
    return COUNT if _is_count(header, names) else None


def _is_limit(header: str, names: set[str]) -> bool:
    if _LIMITS.intersection(words.tokens(header)):
        return True
    quantile = r"(?:^|[\W_])(?:[qplu]_?0?[._]?(?:025|2[._]5|975|97[._]5|05|90|95)|x(?:2|97)\.5\.?)$"
    if re.search(rf"{quantile}|(?<![\d.])(?:2[.,]5|5|95|97[.,]5) ?%", header.lower()):
        return words.error_of(header) is None
    return _only_qualifies(_WEAK_LIMITS, names)


def _only_qualifies(weak: frozenset[str], names: set[str]) -> bool:
    return bool(weak & names) and all(map(words.kind_of, names - weak))


def _is_count(header: str, names: set[str]) -> bool:
    if units.is_rate(header) or words.is_ratio(header) or words.kind_of(header) == "effort":
        return False
    if (unit := units.unit_of(header)) and unit.is_weight:
        return False
    if re.search("隻数|件数|標本数|船数", header):
        return True
    if header.startswith("#") or (_NUMBER_OF & names and {"of", "de"} & names):
        return not words.kind_of(header) and not {"fish", "individuals"} & names
    run_together = {re.sub("^(?:num|nb|no|n)", "", name) for name in names}
    if _COUNTED & (names | run_together):
        return not _FLEET_ADJECTIVES & names and words.kind_of(header) != "catch"
    return (
        bool(_NUMBER_OF & names)
        and set(words.tokens(words.without_units(header))) <= _NUMBER_OF | _COUNT_FILLERS
    )


def may_be_a_fleet(header: str) -> bool:
    """Whether a header that names another quantity could also be a region, a country or a fleet."""
    names, quantity = set(words.tokens(header)), other_quantity(header)
    if quantity == COUNT:
        return len(words.key(header)) < 3 or not (
            _NUMBER_OF & names or len(names) == 1 or "#" in header or "size" in names
        )
    places = {"lower", "upper", "superior", "high", "low", "ci", "var", "depth"}
    if quantity is None or places & names or ({"quota", "tac"} & names and "non" in names):
        return quantity != PERCENTAGE
    return quantity != PERCENTAGE and len(words.key(header)) < 3
