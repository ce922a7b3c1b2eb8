"""XTbML, the XML format of the Society of Actuaries' tables."""

import re
from collections.abc import Collection
from itertools import takewhile
from xml.etree.ElementTree import Element, ParseError, TreeBuilder, XMLParser

import attrs
import numpy as np
import pandas as pd

from actuarial.errors import InputError, located
from actuarial.io import life_rates
from actuarial.limits import MAX_NESTING
from actuarial.model.life_table import LifeTable
from actuarial.sheets import normalise
from actuarial.values import FloatArray

# The codes of ContentType that mean deaths from all causes.
_MORTALITY = {"1", "2", "3", "4", "57", "78", "83", "84", "85"}
_SURVIVORS, _LAPSES, _SCALE = "57", "5", "22"
# Some tables of other things are filed under mortality, and only their names tell.
_MISFILED = re.compile(r"(?i)adjustment factors|factoring out|remarriage")


@attrs.frozen(kw_only=True, eq=False)
class _Part:
    """One Table element: a value at each `first` label, or each pair of `first` and `second`."""

    description: str
    axes: tuple[str, ...]
    first: FloatArray
    second: FloatArray | None
    values: FloatArray


class _Builder(TreeBuilder):
    """Drops namespaces, and refuses deep nesting, which no table needs."""

    depth = 0

    def start(self, tag: str, attributes: dict[str, str], /) -> Element:
        self.depth += 1
        if self.depth > MAX_NESTING:
            raise InputError(f"its elements nest more than {MAX_NESTING} deep.")
        return super().start(tag.rpartition("}")[2], attributes)

    def end(self, tag: str, /) -> Element:
        self.depth -= 1
        return super().end(tag.rpartition("}")[2])


def _parse(source: str, text: str) -> tuple[Element, str]:
    """The root element, and the table's name."""
    parser = XMLParser(target=_Builder())
    with located(source):
        if "<!DOCTYPE" in text:  # before the parser can expand any entity
            raise InputError("it is a web page, or XML with a DOCTYPE, not an XTbML table.")
        try:
            parser.feed(text.lstrip())
            root: Element = parser.close()
        except ParseError as error:
            raise InputError(f"the XML is damaged: {error}.") from None
        if root.tag != "XTbML":
            raise InputError("it is XML, but not XTbML, the Society of Actuaries' format.")
    return root, _text(root, "ContentClassification/TableName") or source


def _content(root: Element, codes: Collection[str], wanted: str) -> str:
    """The code of what the file holds, which must be one of `codes`."""
    content = root.find("ContentClassification/ContentType")
    code = "" if content is None else content.get("tc", "")
    if code not in codes:
        kind = _text(root, "ContentClassification/ContentType") or "not stated"
        raise InputError(f'its content is "{kind}", not {wanted}.')
    return code


def _text(element: Element, path: str) -> str:
    return " ".join((element.findtext(path) or "").split())


def _label(element: Element) -> int:
    label = element.get("t", "").strip()
    if not re.fullmatch(r"-?[0-9]{1,6}", label):
        raise InputError(f'the label t="{label[:40]}" is not a whole number.')
    return int(label)


def _value(element: Element) -> float:
    text = (element.text or "").strip()
    if text and not re.fullmatch(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,2})?", text):
        raise InputError(f'"{text[:40]}", at t="{_label(element)}", is not a number.')
    return float(text or "nan")


def _part(table: Element) -> _Part:
    if (scale := _text(table, "MetaData/ScalingFactor")) not in ("", "0"):
        raise InputError(f"its ScalingFactor is {scale[:40]}, and only unscaled tables are read.")
    flat = [(_label(y), 0, _value(y)) for y in table.iterfind("Values/Axis/Y")]
    nested = [
        (_label(axis), _label(y), _value(y))
        for axis in table.iterfind("Values/Axis")
        for y in axis.iterfind("Axis/Y")
    ]
    if not (flat or nested) or len(flat or nested) != sum(1 for _ in table.iter("Y")):
        raise InputError("its values are not laid out on one or two axes.")
    first, second, values = np.array(flat or nested, dtype=np.float64).T
    return _Part(
        description=_text(table, "MetaData/TableDescription"),
        axes=tuple(normalise(_text(axis, "AxisName")) for axis in table.iter("AxisDef")),
        first=first,
        second=None if flat else second,
        values=values,
    )


def _is_select(part: _Part) -> bool:
    if part.second is None:
        return bool(re.search(r"(?i)select age|year select", part.description))
    return part.axes in (("age", "duration"), ("age", "duation"))  # sic, in table 1041


def _choose(parts: list[_Part], column: str) -> list[_Part]:
    if column.isdecimal() and len(column) < 5 and 1 <= int(column) <= len(parts):
        return [parts[int(column) - 1]]
    words = f"_{normalise(column)}_"
    matches = [part for part in parts if words in f"_{normalise(part.description)}_"]
    if len(matches) != 1:
        raise InputError(f'column = "{column}" picks {len(matches)} of its tables. {_menu(parts)}')
    return matches


def _menu(parts: list[_Part]) -> str:
    # The descriptions of one file's tables start alike, and differ further on.
    words = [part.description.split() for part in parts[:9]]
    shared = len([*takewhile(lambda same: len(set(same)) == 1, zip(*words, strict=False))])
    start = max(shared - 3, 0)
    listed = "; ".join(
        f'"{i}" ({" ".join(its_words[start:])[:120]})' for i, its_words in enumerate(words, 1)
    )
    return f"Set column to one of {listed}."


def _without_padding(rates: FloatArray) -> FloatArray:
    """Some tables are filled up with zeros after the age by which all have died."""
    trailing = np.flip(np.logical_and.accumulate(np.flip(rates == 0, -1), axis=-1), -1)
    return np.where(trailing & np.logical_or.accumulate(rates > 0.7, axis=-1), 1.0, rates)


def _ultimate(part: _Part, survivors: bool) -> tuple[FloatArray, int]:
    if part.axes[:1] not in (("age",), ("attained_age",)):
        raise InputError(f"it goes by {' and '.join(part.axes) or 'nothing'}, not by age alone.")
    given = ~np.isnan(part.values)
    values, first_age = life_rates.by_age(part.first[given], part.values[given])
    if survivors:
        values = life_rates.from_survivors(values, first_age)
    return _without_padding(values), first_age


def _by_attained_age(part: _Part) -> bool:
    """Whether a row holds q[x], q[x-1]+1, ..., as the UK's "92" series is printed."""
    if "q[x-t]+t" in part.description:
        return True
    # AM92 does not say so. Its q[60]+1 is 0.008680, and the store's row 60 has q[59]+1.
    at_60 = part.values[part.first == 60].tolist()
    return "AM92" in part.description and at_60 == [0.005774, 0.00776]


def _select(part: _Part) -> tuple[FloatArray, int]:
    durations = np.ones(len(part.first)) if part.second is None else part.second
    issue_ages = part.first
    if _by_attained_age(part):
        issue_ages = issue_ages - (durations - durations.min())
    issued = part.first[(durations == durations.min()) & ~np.isnan(part.values)]
    listed = (issue_ages >= part.first.min()) & (issue_ages <= issued.max(initial=-1))
    rates, first = life_rates.select_rates(
        issue_ages[listed], durations[listed], part.values[listed]
    )
    return _without_padding(rates), first


def _ultimate_offset(
    select: FloatArray, first_issue_age: int, qx: FloatArray, first_age: int
) -> int:
    """The select period, if the ultimate rates are labelled by issue age; otherwise 0.

    They then have exactly the select rows' ages, and carry on from the last select column.
    """
    rows, period = select.shape
    last = select[:, -1]
    if period < 2 or (first_age, len(qx)) != (first_issue_age, rows) or np.isnan(last).any():
        return 0
    if np.mean(qx >= last) < 0.9:
        return 0
    if period < 10:
        raise InputError(
            "it is not clear whether its ultimate rates go by issue age or by attained age."
        )
    return int(period)


def _by_year(part: _Part, generations: bool) -> LifeTable:
    assert part.second is not None
    values, first_age, first_year = life_rates.by_age_and_year(part.first, part.second, part.values)
    if first_year < life_rates.FIRST_YEAR:
        raise InputError(f"its years start at {first_year}, so they are not calendar years.")
    survivors = life_rates.are_survivors(values[:, -1])
    return LifeTable(
        qx=life_rates.rates_by_year(values, first_age, survivors),
        from_survivors=survivors,
        first_age=first_age,
        first_year=first_year,
        by_birth_year=generations,
        name="its rates",
    )


def _lapses(parts: list[_Part]) -> LifeTable:
    """Lapse rates by policy year or by age."""
    if len(parts) > 1 and all(part.second is None for part in parts):
        raise InputError(f"it holds {len(parts)} tables. {_menu(parts)}")
    part = parts[0]
    if len(parts) > 1 or part.axes not in (("duration",), ("duation",)):
        return _assemble(parts, "", survivors=False)
    if re.search(r"(?i)attained age", part.description):  # some label their ages as durations
        return _assemble([attrs.evolve(part, axes=("age",))], "", survivors=False)
    rates = life_rates.by_policy_year(part.first, part.values)
    return LifeTable(qx=rates, by_policy_year=True, name="its rates")


def _assemble(parts: list[_Part], title: str, survivors: bool) -> LifeTable:
    *earlier, last = parts
    if not earlier and last.second is not None and sorted(last.axes) == ["age", "year"]:
        return _by_year(last, bool(re.search(r"generation|cohort|birth", normalise(title))))
    if last.second is not None:
        if _is_select(last):
            raise InputError("it has select rates, but no ultimate rates to follow them.")
        raise InputError(
            f"it goes by {' and '.join(last.axes)}, and a life table cannot be laid out in that "
            "way."
        )
    if any(np.count_nonzero(np.diff(np.unique(part.first)) > 1) > 1 for part in parts):
        alone = f' For its ultimate rates alone, set column = "{len(parts)}".'
        raise InputError(
            "it goes by groups of ages, and single ages are needed."
            + (alone if _is_select(parts[0]) else "")
        )
    if len(earlier) > 1 or not all(map(_is_select, earlier)):
        raise InputError(f"it holds {len(parts)} tables. {_menu(parts)}")
    survivors = survivors and bool((last.values > 1).any())  # some so labelled hold rates
    qx, first_age = _ultimate(last, survivors)
    if not earlier:
        return LifeTable(qx=qx, first_age=first_age, from_survivors=survivors, name="its rates")
    select, first_issue_age = _select(earlier[0])
    first_age += _ultimate_offset(select, first_issue_age, qx, first_age)
    return LifeTable(
        qx=qx, first_age=first_age, select=select, first_issue_age=first_issue_age, name="its rates"
    )


def read_scale(source: str, text: str) -> tuple[str, pd.DataFrame]:
    """The name of an improvement scale, and its ``rate`` by ``age``, and by ``year`` if any."""
    root, name = _parse(source, text)
    with located(f"{source} ({name}) cannot be used as an improvement scale"):
        _content(root, [_SCALE], "a projection scale")
        parts = [_part(table) for table in root.iterfind("Table")]
        if len(parts) != 1:
            raise InputError(f"it holds {len(parts)} tables. Write its rates as a look-up.")
        (part,) = parts
        axes = ["age" if axis == "attained_age" else axis for axis in part.axes]
        labels = [part.first] if part.second is None else [part.first, part.second]
        if sorted(axes) not in (["age"], ["age", "year"]) or len(axes) != len(labels):
            raise InputError(f"it goes by {' and '.join(axes)}, not by age, or age and year.")
        rates = pd.DataFrame({**dict(zip(axes, labels, strict=True)), "rate": part.values}).dropna()
        if "year" in rates and rates["year"].min() < life_rates.FIRST_YEAR:
            raise InputError("its years are not calendar years.")
        if not rates["rate"].abs().max() <= 0.2:
            raise InputError("its values are not yearly falls, such as 0.01.")
        for axis in axes:
            if (np.diff(np.unique(rates[axis])) > 1).any():
                raise InputError(f"it skips some values of {axis}. Write its rates as a look-up.")
    return name, rates[[*sorted(axes), "rate"]]


def read_xtbml(source: str, text: str, column: str | None = None) -> LifeTable:
    """The life table in XTbML `text`. `column` picks one of several, by number or by words."""
    root, name = _parse(source, text)
    with located(f"{source} ({name}) cannot be used as a life table"):
        if misfiled := _MISFILED.search(name):
            raise InputError(f'it holds "{misfiled[0]}", not rates of death.')
        code = _content(root, [*_MORTALITY, _LAPSES], "mortality or lapses")
        parts = [_part(table) for table in root.iterfind("Table")]
        if not parts:
            raise InputError("it holds no rates.")
        parts = parts if column is None else _choose(parts, column)
        table = _lapses(parts) if code == _LAPSES else _assemble(parts, name, code == _SURVIVORS)
    return attrs.evolve(table, name=name, source=source, lapses=code == _LAPSES)
