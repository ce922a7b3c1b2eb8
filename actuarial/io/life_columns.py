"""The columns of a life table: what their headers mean, and the ages and rates in their cells."""

import re

import numpy as np

from actuarial.errors import InputError, suggest
from actuarial.io.life_rates import are_survivors
from actuarial.io.rate_cells import REPEAT, columns_like, given, in_units, unit_of
from actuarial.limits import MAX_AGE
from actuarial.sheets import Sheet, normalise
from actuarial.sheets.names import key
from actuarial.sheets.parts import above, position
from actuarial.values import BoolArray, FloatArray

ATTAINED_AGE = r"attained_?age(_x)?|age_attained"
AGE = (
    rf"{ATTAINED_AGE}|(exact_)?age(_x|_(in_)?years?|_last_birthday|_nearest_birthday)?|x|edad|idade"
    r"|eta(_x|_anni|_e_classi_di_eta)?|(vollendetes_)?alter(_x|_in_jahren)?|leeftijd"
)
ISSUE_AGE = r"issue_?age|age_at_(entry|issue)|entry_age|select_age"
YEAR = r"(calendar_)?year|anno|annee|jahr"
BIRTH_YEAR = (
    r"birth_?year|year_of_birth|yob|(birth_)?cohort|generation|generazione|geburtsjahr(gang)?"
    r"|jahrgang|anno_di_nascita|annee_de_naissance"
)
DURATION = r"duration|policy_?year"
ULTIMATE = r"ult(imate)?"
LAPSE = r"(lapses?|surrenders?|withdrawals?)(_?rates?)?(_percent|_per_.*)?"
LX = r"l_?x(_.*)?|(?!years_lived|anni_vissuti).*_lx|survivors.*|sopravviventi.*|uberlebende.*"
_QX = (
    r"q_?x?|q_?x_.*|.*_q_?x(_.*)?|.*probabilit(y_of_death|y_of_dying|a_di_morte).*"
    r"|death_probability|sterbe_?wahrscheinlichkeit.*"
)
_RATE = rf"(mortality_?|death_)?rates?(_per_.*|_percent)?|mortality|value|{LAPSE}"
_OTHER_FUNCTION = r"(.*_)?[mdetpa]_?x"  # central rates, deaths, expectations of life and so on
_AGE_LABEL = re.compile(
    r"(?:age |alter |\u2265 ?|>= ?)?(?P<age>[0-9]{1,3})"
    r"(?: ?(?:-|\u2013|to|bis) ?(?P<to>[0-9]{1,3}))?"
    r" ?(?P<plus>\+)? ?(?:y|yrs?|years?|jahre?n?|ans?|ann[oi]|a[nñ]os?|jaar|år|lat)?\.?"
    r" ?(?P<open>\+|(?:and|or|&) (?:over|older|above|more)|(?:und|oder) (?:älter|mehr)"
    r"|(?:et|ou) plus|e (?:più|oltre)|y más|of ouder)?"
)
_INFANT = re.compile(r"(?:under|unter|less than|moins d'|<) ?1(?: ?(?:year|jahr|an))?")


def ages_in(sheet: Sheet, column: str) -> FloatArray:
    """Whole ages, which may carry a unit, as in "96 years". The last may be open, as in "110+"."""
    ages, is_open = np.full(len(sheet), np.nan), np.zeros(len(sheet), dtype=bool)
    for i, text in enumerate(sheet.text(column)):
        label = " ".join(text.casefold().split())
        parts = _AGE_LABEL.fullmatch(label)
        age = int(parts["age"]) if parts else MAX_AGE
        if _INFANT.fullmatch(label):
            ages[i] = 0
        # "60-61" is the year from one birthday to the next. A wider group is no age.
        elif parts and age < MAX_AGE and int(parts["to"] or age + 1) == age + 1:
            ages[i], is_open[i] = age, bool(parts["plus"] or parts["open"])
    plain = np.isnan(ages)
    ages[plain] = sheet.take(plain).numbers(column, low=0, high=MAX_AGE - 1, whole=True)
    sheet.refuse(
        is_open & (ages < ages.max(initial=0)), column, "only the last age may be open, as in 110+."
    )
    return ages


def without_labels(sheet: Sheet, age: str, columns: list[str]) -> Sheet:
    """Less the rows that hold no rate and no age, such as a period under the header."""
    texts = [text.casefold() for text in sheet.text(age, "")]
    kept = np.array([bool(_AGE_LABEL.fullmatch(text) or _INFANT.fullmatch(text)) for text in texts])
    for column in columns:
        kept |= sheet.filled(column)
    return sheet.take(kept)


def values_in(sheet: Sheet, column: str, blanks: bool) -> FloatArray:
    """Numbers from 0, and NaN for NA. An empty cell is NaN too if `blanks`, and else refused."""
    read = given(sheet, column) | (~sheet.filled(column) & (not blanks))
    values = np.full(len(sheet), np.nan)
    values[read] = sheet.take(read).numbers(column, low=0)
    return values


def holds_survivors(sheet: Sheet, column: str, per: float | None, ages: FloatArray) -> bool:
    """By its header, or where that says nothing by its numbers."""
    if re.fullmatch(LX, column):
        return True
    if per or unit_of(sheet, column) or re.fullmatch(f"{_QX}|{_RATE}", re.sub(REPEAT, "", column)):
        return False
    return are_survivors(values_in(sheet, column, blanks=True)[np.argsort(ages)])


def probabilities(
    sheet: Sheet, column: str, per: float | None, ages: FloatArray | None, blanks: bool = False
) -> FloatArray:
    """The column as decimals. Its unit is `per`, or what its header says; it is never guessed."""
    stated = unit_of(sheet, column)
    if stated and per not in (None, 1, stated):
        raise InputError(f'{sheet.name}: column "{column}" says per {stated}, but per is {per:g}.')
    unit = float(per or stated or 1)
    values = values_in(sheet, column, blanks)
    rates = in_units(sheet, column, values, unit)
    if re.fullmatch(LAPSE, column):
        ages = None  # the checks by age hold only for deaths
    if ages is not None:
        old = values[(ages >= 80) & (rates < values)]
        if old.size and old.max() <= 1:
            raise InputError(
                f'{sheet.name}: column "{column}" is to be read per {unit:g}, but even past age 80 '
                "it is never above 1. If it holds decimals already, set per = 1."
            )
    scale = "between 0 and 1" if unit == 1 else f"per {unit:g}"
    if (rates > 1).any():
        fix = _unit_advice(values, ages) * (unit == 1)
        sheet.refuse(
            rates > 1, column, lambda i: f"{values[i]:.15g} is not a probability {scale}.{fix}"
        )
    return rates


def _unit_advice(values: FloatArray, ages: FloatArray | None) -> str:
    """The unit in which the values look most like human mortality, or else like lapses."""
    names = {100: "in per cent", 1000: "per thousand", 100_000: "per 100,000"}
    size, positive = 100.0, values > 0
    if ages is not None:
        usual = np.minimum(0.0003 + 0.00003 * 1.1 ** ages[positive], 0.6)
        size = np.exp(np.median(np.log(values[positive] / usual)))
    units = [unit for unit in names if unit >= np.nanmax(values)]
    if not units or size < 10:  # one cell is wrong, not the unit
        return " Correct the cell."
    unit = min(units, key=lambda unit: abs(np.log(unit / size)))
    return f" If the table is {names[unit]}, set per = {unit}."


def refuse_repeats(sheet: Sheet, column: str, *labels: FloatArray, what: str = "age") -> None:
    _, first, which = np.unique(np.stack(labels), axis=1, return_index=True, return_inverse=True)
    earlier = first[which.ravel()]
    repeated = earlier != np.arange(len(sheet))
    if not repeated.any():
        return
    fix = "Remove one of them."
    for name in sheet.unused():
        if re.fullmatch(f"{_QX}|{_RATE}|{LX}|{_OTHER_FUNCTION}", name):
            continue
        texts = sheet.text(name, "")
        if (texts != texts[earlier])[repeated].all() and 2 * len(set(texts)) <= len(sheet):
            fix = f'To pick one table, set where = {{ {name} = "{texts[0]}" }}.'
            break
    sheet.refuse(
        repeated,
        column,
        lambda i: f"{what} {labels[0][i]:g} is in row {sheet.rows[earlier[i]]} too. {fix}",
    )


def rate_column(sheet: Sheet, column: str | None, warnings: list[str]) -> str:
    """The column that the user names, by its header or the title over it, or else the only one."""
    labels = columns_like(sheet, f"{AGE}|{ISSUE_AGE}|{YEAR}|{BIRTH_YEAR}|{DURATION}|column_1")
    rates = columns_like(sheet, _QX) or columns_like(sheet, _RATE) or columns_like(sheet, LX)
    others = [*labels, *columns_like(sheet, _OTHER_FUNCTION)]
    offers = _offers(sheet, rates or [name for name in sheet.columns if name not in others])
    if column is None:
        if len(rates) == 1:
            return rates[0]
        listed = ", ".join(f'"{name}"' for name in [*offers][:30])
        why = "several columns hold rates" if rates else "no column is headed qx or lx"
        fix = f"Set column to the one with the probabilities or the survivors: {listed}."
        raise InputError(f"{sheet.name}: {why}. {fix if listed else 'Add one.'}")
    by_key = {key(offer): name for offer, name in offers.items()}
    chosen = next((name for name in sheet.columns if key(name) == key(column)), None)
    chosen = chosen or by_key.get(key(column))
    if chosen is None:
        hint = suggest(normalise(column), offers)
        raise InputError(f'{sheet.name}: there is no column "{column}". {hint}')
    if key(chosen) == key(column) and len(alike := columns_like(sheet, re.escape(chosen))) > 1:
        listed = " or ".join(f'"{name}"' for name in _offers(sheet, alike))
        warnings.append(
            f'{sheet.name}: {len(alike)} columns are headed "{column}", and the first is used. '
            f"To say which, set column to {listed}."
        )
    if chosen in others:
        warnings.append(
            f'{sheet.name}: column "{column}" is read as probabilities of death, but its header '
            "usually means something else."
        )
    return chosen


def _offers(sheet: Sheet, columns: list[str]) -> dict[str, str]:
    """Columns by the names that tell them apart: for a shared header, the title over each."""
    offers = {}
    spans = [above(sheet, name, spanning=True) for name in columns]
    for name, title in zip(columns, spans, strict=True):
        stem = re.sub(REPEAT, "", name)
        if len(columns_like(sheet, re.escape(stem))) == 1:
            offers[name] = name
        elif normalise(title) and spans.count(title) == 1:
            offers[title] = name
        else:
            offers[f"{stem}_column_{position(sheet, name) + 1}"] = name
    return offers


def beside(sheet: Sheet, pattern: str, column: str) -> str | None:
    """The label column that goes with `column`: of tables side by side, each has its own."""
    names = columns_like(sheet, pattern)
    twins = columns_like(sheet, re.escape(re.sub(REPEAT, "", names[0]))) if names else []
    left = [name for name in twins if position(sheet, name) < position(sheet, column)]
    return left[-1] if left else next(iter(names), None)


def ultimate_rows(sheet: Sheet, duration: str) -> BoolArray:
    """The rows of a long select table whose duration is empty, "ultimate" or open, as in "2+"."""
    texts = sheet.text(duration, "")
    return np.array([bool(re.fullmatch(rf"(?i){ULTIMATE}\.?|[0-9]+ ?\+|", text)) for text in texts])
