"""Quality flags: the columns in which an agency marks counts as missing or faulty."""

import re
from collections.abc import Iterator

import numpy as np

from corridor.inputs.cells import words
from corridor.inputs.cells.words import is_only, mentions, unaccented, words_of
from corridor.inputs.counts.options import CountOptions
from corridor.inputs.tables.account import Account
from corridor.inputs.tables.numbers import readings, rough_numbers
from corridor.inputs.tables.table import Column, Mask, Table, loose
from corridor.inputs.times.rows import Rows
from corridor.phrases import counted, listed, quoted

_FLAG_NAMES = words.FLAG | words.VALID | words.INVALID | words.COVERAGE
_AFFIXES = _FLAG_NAMES | words.ABOUT_FLAG | words.GRADE

# The letters of the German federal count stations, in columns named 'K_' and the count's name.
# Left out are missing (a), faulty (d), not counted (x) and the odd hour of a clock change (z).
_LETTERS = dict.fromkeys("adxz", True) | dict.fromkeys("sku", False)


def _flags_of(table: Table, counts: Column, options: CountOptions) -> Iterator[Column]:
    """The flags of one column of counts: its own, and those that stand for the whole row."""
    filtered = [table.column(name) for name in (*options.where, *options.column)]
    names = [words_of(column.name) for column in table.columns]
    for column in table.columns:
        name, ours = words_of(column.name), words_of(counts.name)
        subject = name - _AFFIXES
        is_own = loose(column.name) == f"k{loose(counts.name)}" or (
            mentions(column.name, _FLAG_NAMES - ours) and bool(subject) and subject <= ours
        )
        is_of_another = bool(subject) and any(subject <= other for other in names if other != name)
        is_general = is_only(column.name, _FLAG_NAMES, _AFFIXES) or (
            not is_of_another and _holds_flag_words(column)
        )
        is_measure = sum(bool(readings(value)) for value in column.values[:50]) > 20
        is_flag = (is_own or is_general) and (not is_measure or _is_graded(column))
        if is_flag and column not in (counts, *filtered):
            yield column


def flagged(rows: Rows, counts: list[Column], has_count: Mask, options: CountOptions) -> Mask:
    """The rows whose count a flag marks as missing or faulty."""
    flags = {flag: None for column in counts for flag in _flags_of(rows.table, column, options)}
    if options.flag_column is not None:
        flags = {rows.table.column(options.flag_column): None}
    held = {_plain(value): value for column in flags for value in column.values}
    for value in options.bad_flag:  # A value that no row has is most likely misspelt.
        if _plain(value) not in (*held, "none"):
            ask = f"Name the column of flags with {options.spell('flag_column', 'NAME')}."
            hint = f"The flags are {listed(held.values())}." if flags else ask
            raise rows.account.refusal(f"{options.spell('bad_flag', value)} matches no row. {hint}")
    given = {_plain(flag) for flag in options.bad_flag}
    bad, at = np.zeros(len(rows), dtype=bool), np.flatnonzero(has_count)
    if not len(at):
        return bad
    for column in flags:
        part = column.take(rows.index[at]).folded()
        if _is_graded(column) and given.isdisjoint(["none", *map(_plain, part.values)]):
            bad[at] |= _without_coverage(part, rows.account)
            continue
        verdicts = {value: _is_bad(value, column.name, given) for value in part.values}
        unknown = [value for value, verdict in verdicts.items() if verdict is None]
        if unknown and len(verdicts) > 1 and not options.bad_flag:
            rarest = min(unknown, key=lambda value: int(part.test(value.__eq__).sum()))
            raise rows.account.refusal(
                f"{quoted(column.name)} looks like a quality flag, and the meaning of "
                f"{listed(unknown)} is not known. Name each value that marks a missing or faulty "
                f"count, as in {options.spell('bad_flag', rarest)}, or keep them all with "
                f"{options.spell('bad_flag', 'none')}."
            )
        bad[at] |= part.test(verdicts.get)
        tally = zip(part.values, np.bincount(part.codes), strict=True)
        shown = (f"{quoted(v)} {n:,} {'left out' if verdicts[v] else 'kept'}" for v, n in tally)
        rows.account.note(f"Flags: {quoted(column.name)} has {listed(shown, quote=False)}.")
    return bad


def _plain(value: str) -> str:
    return unaccented(value).removesuffix(".0").replace("_", " ")


def _is_bad(value: str, name: str, given: set[str]) -> bool | None:
    """None if the flag's meaning is not known."""
    plain = _plain(value)
    if given and (plain in given or given == {"none"}):
        return plain in given - {"none"}
    if plain in words.BAD_FLAGS or plain in words.GOOD_FLAGS:
        return plain in words.BAD_FLAGS
    if plain in words.YES | words.NO and mentions(name, words.VALID | words.INVALID):
        return (plain in words.YES) == mentions(name, words.INVALID)
    return _LETTERS.get(plain) if name.casefold().startswith(("k_", "k ")) else None


def _holds_flag_words(column: Column) -> bool:
    if len(column.values) > 12:
        return False
    values = {_plain(value) for value in column.values} - {_plain(column.name)}
    others = values - words.BAD_FLAGS
    says_good = others & words.GOOD_FLAGS - {"", "-"} or (others and others <= {"", "-"})
    return bool(values & words.BAD_FLAGS and says_good)


def _is_graded(column: Column) -> bool:
    """Whether the flag is a share of the interval that was measured, and not a code."""
    is_named = mentions(column.name, words.COVERAGE | words.GRADE) or "%" in column.name
    grades = [min(readings(cell.rstrip("% ")).values(), default=-1) for cell in column.sample]
    middle = float(np.median(grades or [-1]))
    return middle > 0 if is_named else middle >= 50 and max(grades) == 100


def _without_coverage(part: Column, account: Account) -> Mask:
    grade = rough_numbers(part)
    best = grade[grade > 0].max(initial=0)
    is_percent = best > 60 or re.search(r"(?i)%|pct|percent", f"{part.name} {part.values[0]}")
    full = max(best, 100) if is_percent else best
    if best <= 1:  # The grades are shares.
        full = 1
    zeros = counted(int((grade == 0).sum()), "row")
    account.note(f"Flags: {quoted(part.name)} is 0 in {zeros}, left out.")
    if partial := int(((grade > 0) & (grade < 0.9 * full)).sum()):
        account.warn(
            f"{quoted(part.name)} is under 90% of {full:g} in "
            f"{counted(partial, 'row')}. Such counts are used as they stand, and may be too low."
        )
    return np.asarray(grade == 0)
