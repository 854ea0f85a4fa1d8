"""Giving each index its standard errors on the log scale."""

from dataclasses import replace

import numpy as np

from priorlab.tables import words
from priorlab.tables.candidates import Candidate
from priorlab.tables.origin import listed, listed_times, quoted
from priorlab.tables.relations import in_proportion
from priorlab.tables.series import Series
from priorlab.tables.times import read_times
from priorlab.tables.values import Floats, read_values

#: No index is this uncertain on the log scale, so such errors are on some other scale.
_IMPLAUSIBLE = 3.0
#: The range of the errors that indices usually have on the log scale.
_USUAL = (0.02, 0.9)


def with_errors(index: Series, errors: Candidate, column: int, measure: str) -> Series:
    """`index` with the errors in `column`. A CV becomes se = sqrt(log(1 + cv^2))."""
    own = read_times(errors.table, errors.time, errors.season)
    times = index.time
    if not np.isin(times, own).any() and not (own % 1 > 0).any():
        times = np.floor(times)
    time, value, _ = read_values(errors, column, "error", np.isin(own, times))
    given = dict(zip(time[~np.isnan(value)], value[~np.isnan(value)], strict=True))
    error = np.array([given.get(one, np.nan) for one in times])
    if (absent := np.isnan(error)).any() and any(errors.table.cells(column)):
        errors.table.origin.notice(
            f"index {quoted(index.name)} has no error for {listed_times(index.time[absent])}."
        )
    if absent.all():
        return index
    return replace(index, se=_on_log_scale(error, index, errors, column, measure))


def _on_log_scale(
    error: Floats, index: Series, errors: Candidate, column: int, measure: str
) -> Floats:
    origin, header = errors.table.origin, errors.table.name(column)
    scale, whole = origin.source.scale, errors.table.header[column]
    in_percent = "%" in whole or {"pct", "percent"}.intersection(words.tokens(whole))
    if scale is None and in_percent and np.nanmax(error) > 1:
        scale = "percent"
    if scale is None and np.nanmedian(error) > _IMPLAUSIBLE:
        meant = "percentages" if measure == "cv" else "in the units of the index"
        remedy = origin.remedy(scale="percent" if measure == "cv" else "natural")
        raise origin.error(
            f"the errors in column {quoted(header)} are near {np.nanmedian(error):.3g}, too large "
            f"for {'a CV' if measure == 'cv' else 'the log scale'}. If they are {meant}, {remedy}"
        )
    if scale is None and measure == "cv" and np.nanmedian(error) > 1.5:
        origin.warn(
            f"the CVs in {quoted(header)}, near {np.nanmedian(error):.2g}, are read as fractions. "
            f"If that is right, {origin.remedy(scale='natural')}\nor, if they are percentages:"
            + origin.line(scale="percent")
        )
    if scale is None and measure == "se" and _is_natural(error, index, errors, column):
        scale = "natural"
    if scale == "percent":
        cv = error / 100
    elif measure == "cv":
        cv = error
    elif scale == "natural":
        cv = error / index.value
    else:
        return error
    return np.sqrt(np.log1p(np.minimum(cv, 1e150) ** 2))


def _is_natural(error: Floats, index: Series, errors: Candidate, column: int) -> bool:
    """Whether standard errors are in the index's own units. Warns where they may be."""
    origin, name = errors.origin, quoted(errors.table.name(column))
    given = error > 0
    if "log" in (key := words.key(errors.table.header[column])) or "ln" in key[:4]:
        return False
    if given.sum() < 2 or np.ptp(error[given]) == 0:
        return False
    on_log, natural = np.median(error[given]), np.median(error[given] / index.value[given])
    step = in_proportion(error, index.value)
    is_odd = not _USUAL[0] < on_log < _USUAL[1] and _USUAL[0] < natural < 0.7
    is_alike = 0.5 < natural / on_log < 2
    if step and is_alike and not is_odd and origin.key == "se":
        origin.notice(
            "some errors rise and fall with their index, but are read on the log scale. If they "
            f"are in the units of the index, {origin.remedy(scale='natural')}"
        )
        return False
    if step == "closely" or (step and is_odd):
        origin.warn(
            f"the errors in {name} rise and fall with {quoted(index.name)}, so they are taken "
            f"to be in its units: about {natural:.2g} on the log scale. If that is right, "
            f"{origin.remedy(scale='natural')}\nor, if they are on the log scale already:"
            + origin.line(scale="log")
        )
        return True
    if is_odd or step:
        origin.warn(
            f"the errors in {name}, near {on_log:.2g}, are taken to be on the log scale, but "
            f"may be in the units of {quoted(index.name)} ({natural:.2g} on the log scale). "
            f"If they are on the log scale, {origin.remedy(scale='log')}\n"
            f"or, if they are in its units:{origin.line(scale='natural')}"
        )
    return False


def pair_errors(indices: list[Series], errors: list[Candidate]) -> dict[int, Candidate]:
    """The column of errors for each index, by its position: matched by name, or else in order."""
    origin = errors[0].table.origin
    if not indices:
        raise origin.error("has errors, but there is no index. Add one, or remove this source.")
    named = {
        at: one
        for one in errors
        for at, index in enumerate(indices)
        if words.key(index.name) in _names(one)
    }
    spare = [one for one in errors if one not in named.values() and not one.is_empty]
    bare = [index.name for at, index in enumerate(indices) if at not in named]
    if spare and bare:
        filled = [one for one in errors if not one.is_empty]
        return _in_order(indices, filled, named)
    if spare:
        origin.notice(f"not read, having no index of that name: {listed(c.name for c in spare)}.")
    return named


def _names(errors: Candidate) -> set[str]:
    key, marked = words.key(errors.name), words.error_of(errors.name)
    return {key, marked[1] if marked else key.removeprefix("se").removeprefix("cv")}


def _in_order(
    indices: list[Series], errors: list[Candidate], named: dict[int, Candidate]
) -> dict[int, Candidate]:
    origin = errors[0].table.origin
    told = all(one.table.origin.source.columns for one in errors)
    if len(indices) != len(errors):
        reason = "their numbers differ"
    elif any(errors[at] is not one for at, one in named.items()) or (
        not told and _names_cross(indices, errors)
    ):
        reason = "their names suggest another order"
    elif not (told or len(indices) == 1 or _gaps_agree(indices, errors)):
        reason = "their gaps differ"
    else:
        pairs = zip(indices, errors, strict=True)
        if not told and (indices[1:] or not words.error_of(errors[0].name)):
            matches = ", ".join(f"{quoted(e.name)} to {quoted(i.name)}" for i, e in pairs)
            origin.notice(f"errors are matched to indices by position: {matches}.")
        return dict(enumerate(errors))
    raise origin.error(
        f"cannot match the errors {listed(one.name for one in errors)} to the indices "
        f"{listed(one.name for one in indices)}: the names differ, and {reason}. Head them alike "
        "or, with one column for each index and in their order, "
        + origin.remedy(columns=[f"the errors of {one.name}" for one in indices])
    )


def _names_cross(indices: list[Series], errors: list[Candidate]) -> bool:
    """Whether a column of errors shares more words with another index than with its own."""
    for at, one in enumerate(errors):
        own = set(words.tokens(one.name))
        shared = [len(own.intersection(words.tokens(index.name))) for index in indices]
        if max(shared) > shared[at] and not one.name.startswith("column "):
            return True
    return False


def _gaps_agree(indices: list[Series], errors: list[Candidate]) -> bool:
    """Whether each column has errors at just its index's times, or at least fits no other."""
    given = []
    for one in errors:
        time, value, _ = read_values(one, one.column, "error")
        given.append(set(np.floor(time[value > 0])))
    years = [set(np.floor(index.time)) for index in indices]
    covering = [[at for at, times in enumerate(given) if own <= times] for own in years]
    alike = len({tuple(one.table.cells(one.column)) for one in errors}) == 1
    return years == given or alike or covering == [[at] for at in range(len(indices))]
