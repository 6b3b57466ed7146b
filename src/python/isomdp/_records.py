"""Records of units, checked and turned into counts of what followed what."""

import os
import re
import unicodedata
import warnings
from collections.abc import Sequence
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from ._arrays import is_table
from ._context import warn

PERIODS = {"year": "Y", "quarter": "Q", "month": "M", "week": "W", "day": "D", "hour": "h"}
TIMES = ("stage", "date", "year")
MOVE = ["kind", "state", "action", "next_state"]
LONGEST_GAP = 10000
TITLE_LINES = 20


def read_table(what: str, source: Any) -> Any:
    """A pandas table from itself, a CSV file or a workbook, whose sheet may follow a #.

    Lines above the titles, among which is 'state', are skipped. Cells are read as text.
    """
    import pandas

    if is_table(source):
        return source.reset_index(drop=not any(source.index.names))
    if not isinstance(source, str | os.PathLike):
        raise ValueError(f"{what} must be a pandas table or a file")
    path, _, sheet = str(source).partition(".xlsx#")
    blanks = {"keep_default_na": False, "na_values": [""]}  # an action may be called None
    if sheet or Path(path).suffix.lower() == ".xlsx":
        read = partial(
            pandas.read_excel, path + ".xlsx" * bool(sheet), sheet or 0, dtype=object, **blanks
        )
        rows = read(header=None, nrows=TITLE_LINES).to_numpy()
        return read(header=find_titles(source, [",".join(map(str, row)) for row in rows])[0])
    try:
        with open(path, encoding="utf-8-sig") as file:
            skipped, separator = find_titles(source, list(islice(file, TITLE_LINES)))
        with warnings.catch_warnings():
            warnings.simplefilter(
                "error", pandas.errors.ParserWarning
            )  # of cells that it would drop
            return pandas.read_csv(
                path,
                sep=separator,
                skiprows=skipped,
                encoding="utf-8-sig",
                dtype=str,
                index_col=False,
                **blanks,
            )
    except UnicodeDecodeError:
        raise ValueError(f"{path} is not UTF-8 text; save it as CSV UTF-8") from None
    except (pandas.errors.ParserError, pandas.errors.ParserWarning) as error:
        raise ValueError(f"{path}: a line does not fit the titles: {error}") from None


def find_titles(source: object, lines: list[str]) -> tuple[int, str]:
    """The number of the line of titles, and its separator."""
    for number, line in enumerate(lines):
        for separator in ",;\t":
            if "state" in (title.strip(' "\r\n').lower() for title in line.split(separator)):
                return number, separator
    raise ValueError(f"{source}: found no line of titles with a column 'state'")


def plain_titles(what: str, table: Any) -> Any:
    """The table with titles in lower case, and with _ between their words."""
    table = table.rename(columns=lambda title: re.sub(r"[ _-]+", "_", str(title).strip().lower()))
    if table.columns.has_duplicates:
        raise ValueError(
            f"{what}: two columns are titled {table.columns[table.columns.duplicated()][0]!r}"
        )
    return table.dropna(how="all")


def labels(column: Any) -> Any:
    """Texts lose the spaces around them, and whole numbers stay whole beside empty cells."""
    import pandas

    codes, words = pandas.factorize(column)
    words = [(word.strip() or None) if isinstance(word, str) else word for word in words]
    if all(
        re.fullmatch(r"-?(0|[1-9]\d*)(\.0+)?|None", str(word)) and word != "None" for word in words
    ):
        words = [None if word is None else int(float(word)) for word in words]
    elif len({type(word) for word in words if word is not None}) > 1:
        words = [None if word is None else str(word) for word in words]
    return pandas.Series(np.array([*words, None], object)[codes], column.index, object)


def stages_of(table: Any, step: str) -> Any:
    import pandas

    times = [title for title in TIMES if title in table]
    if step not in PERIODS:
        raise ValueError(f"step is {step!r}, and must be one of {', '.join(PERIODS)}")
    column = table[times[0]]
    if len(times) > 1:
        warn(f"records: the column {times[0]!r} gives the stages, and {times[1]!r} is not used")
    if column.dtype.kind != "M":
        numbers = pandas.to_numeric(column, errors="coerce")
        if times[0] != "date" or (numbers.notna().all() and numbers.between(1000, 9999).all()):
            return numbers.where(numbers % 1 == 0)
        column = pandas.to_datetime(column.astype(str), format="ISO8601", errors="coerce")
    stages = column.dt.tz_localize(None).dt.to_period(PERIODS[step]).array.asi8
    return pandas.Series(stages, table.index).where(column.notna())


def refuse_first(table: Any, faulty: Any, cause: str) -> None:
    """`cause` may name the first faulty record's cells in braces."""
    if faulty.any():
        record = table[faulty].iloc[0]
        raise ValueError(f"records: unit {record['id']} {cause.format(**record)}")


def warn_of_likely_slips(given: Any, table: Any) -> None:
    """A column may have the wrong title, and a label may be spelled in two ways."""
    unused = ", ".join(repr(title) for title in given if title not in ("id", *TIMES, *MOVE[:3]))
    if unused and (absent := [title for title in ("action", "kind") if title not in given]):
        warn(f"records: there is no column {' or '.join(absent)}, and these are not used: {unused}")
    for title in ("id", *MOVE[:3]):
        first: dict[str, Any] = {}
        for label in table[title].unique():
            spelling = unicodedata.normalize("NFKC", str(label)).casefold().rstrip(".")
            if (other := first.setdefault(spelling, label)) != label:
                warn(f"records: {other!r} and {label!r} count as two {title}s")
                if title == "id":  # There may be thousands of such pairs.
                    break


def checked(records: Any, idle: object, step: str) -> Any:
    """The records in the order of their units and stages."""
    import pandas

    given = plain_titles("records", read_table("records", records))
    for titles in (["id"], TIMES, ["state"], ["action"] * (idle is None)):
        if titles and not {*titles} & {*given}:
            raise ValueError(f"records: there is no column {' or '.join(map(repr, titles))}")
    if given["id"].isna().any():
        raise ValueError(f"records: line {given.index[given['id'].isna()][0] + 2} has no id")
    table = pandas.DataFrame(
        {title: labels(given[title]) for title in ("id", *MOVE[:3]) if title in given}
    )
    table["time"] = given[next(title for title in TIMES if title in given)]
    table["stage"] = stages_of(given, step)
    refuse_first(
        table,
        table.stage.isna(),
        "has the time {time}; give a whole number, or a date as 2027-03-31",
    )
    table = table.assign(**{title: "" for title in ["kind"] if title not in table})
    table["action"] = table.action.where(table.action.notna(), idle) if "action" in table else idle
    for title in MOVE[:3]:
        refuse_first(table, table[title].isna(), f"has no {title} at {{time}}")
    warn_of_likely_slips(given, table)
    table["unit"] = pandas.factorize(table["id"])[0]
    return table.sort_values(["unit", "stage"], kind="stable")


def intervals(
    records: Any, idle: object, step: str, states: Sequence[object] | None
) -> tuple[Any, list[Any] | None, bool]:
    """The count of each move and gap, the states' order if it is given, and whether kinds are."""
    table = checked(records, idle, step)
    later = table[["unit", "stage", "kind", "state", "action"]].shift(-1)
    follows = later.unit == table.unit
    table = table.assign(gap=later.stage - table.stage, next_state=later.state, other=later.kind)
    refuse_first(table, follows & (table.kind != later.kind), "is of the kinds {kind} and {other}")
    twice, differ = (
        follows & (table.gap == 0),
        (table.state != later.state) | (table.action != later.action),
    )
    refuse_first(table, twice & differ, "has contradictory records in the stage of {time}")
    refuse_first(table, twice, "has duplicate records in the stage of {time}")
    refuse_first(
        table,
        follows & (table.gap > LONGEST_GAP),
        f"has a gap of over {LONGEST_GAP} stages after {{time}}",
    )
    if idle is None:
        refuse_first(
            table,
            follows & (table.gap > 1),
            "has a gap after {time}; give idle, the action in between",
        )
    elif not (table.action == idle).any():
        raise ValueError(f"idle is {idle!r}, but no record has that action or an empty one")
    if not follows.any():
        raise ValueError("records: no unit has two records")
    column = records.get("state") if is_table(records) else None
    if states is None and getattr(getattr(column, "dtype", None), "ordered", False):
        states = column.dtype.categories  # type: ignore[union-attr]
    if states is not None:
        refuse_first(
            table,
            ~table.state.isin(list(states)),
            "has the state {state}, which is not among the states",
        )
    moves = table[follows].groupby([*MOVE, "gap"]).size().rename("count").reset_index()
    return (
        moves.infer_objects(),
        None if states is None else list(states),
        bool((table.kind != "").any()),
    )


def read_prior(prior: Any, moves: Any, order: list[Any] | None) -> Any:
    """A number, or a table of counts with a kind in each line."""
    if prior is None or isinstance(prior, int | float | np.integer):
        if not 0 <= (prior or 0) < np.inf:
            raise ValueError(f"prior is {prior}, and must be a number from 0 up")
        return float(prior or 0)
    table = plain_titles("prior", read_table("prior", prior))
    if not {*MOVE[1:]} <= {*table} or not {"count", "probability"} & {*table}:
        raise ValueError(
            "prior needs the columns state, action, next_state, and count or probability"
        )
    table = table.assign(**{title: labels(table[title]) for title in MOVE if title in table})
    if "count" not in table:
        weight = table["observations"].astype(float) if "observations" in table else 1
        table["count"] = table.probability.astype(float) * weight
    if not table["count"].astype(float).between(0, np.inf, "left").all() or table[
        MOVE[1:]
    ].isna().any(axis=None):
        raise ValueError("prior has an empty cell, or a negative number")
    if "kind" not in table:
        table = table.merge(moves[["kind"]].drop_duplicates(), how="cross")
    strangers = [
        *{*table.kind} - {*moves.kind},
        *({*table.state, *table.next_state} - {*order} if order else ()),
    ]
    if strangers:
        raise ValueError(
            f"prior has {strangers[0]!r}, which is no kind of the records, or not among the states"
        )
    return table[[*MOVE, "count"]].infer_objects()
