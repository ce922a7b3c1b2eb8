"""``actuarial curve``."""

import datetime
from pathlib import Path
from typing import Literal

import attrs

from actuarial.cli.options import Json, Plugins, refuse_an_input
from actuarial.cli.terminal import print_json, print_table, warn
from actuarial.errors import InputError

_YEARS = (*range(1, 11), 12, 15, 20, 25, 30, 40, 50, 60, 80, 100, 150)


def curve(
    file: Path,
    /,
    *,
    rules: Literal["2016", "2027"] | None = None,
    region: str | None = None,
    volatility_adjustment: str | None = None,
    quotes: Literal["spot", "continuous", "par", "discount"] | None = None,
    coupon_frequency: int = 1,
    per: float | None = None,
    date: datetime.date | None = None,
    save: Path | None = None,
    json: Json = False,
    plugins: Plugins = (),
) -> None:
    """Print or save a risk-free curve and its two interest shocks.

    Parameters
    ----------
    file
        A run file, EIOPA's workbook or zip, or a table of maturity and spot.
    rules
        By default the run's, or else those in force on the valuation date or the curve's.
    region
        In EIOPA's workbook. By default Euro.
    volatility_adjustment
        true for EIOPA's, or a decimal.
    quotes
        What a table holds, where its header does not say.
    coupon_frequency
        The coupons a year of par yields.
    per
        100 for a table in per cent.
    date
        The day to read, in a table of several.
    save
        A CSV file for all 150 years, which a run file can name as its curve.
    """
    from actuarial.io.atomic import write_csv
    from actuarial.io.curves import CurveSpec
    from actuarial.office.figures import curve_findings
    from actuarial.run.file import load_sections
    from actuarial.run.opening import curve_of
    from actuarial.run.run import Run
    from actuarial.solvency.interest import shocked_curves
    from actuarial.solvency.settings import Solvency

    refuse_an_input(save, file)
    if file.suffix.lower() != ".toml":
        adjustment = _adjustment(volatility_adjustment or "false")
        given = CurveSpec(
            file=file,
            region=region,
            volatility_adjustment=adjustment,
            quotes=quotes,
            coupon_frequency=coupon_frequency,
            per=per,
            date=date,
        ).build()
        run = Run(curve=given, valuation_date=given.date)
    elif region or volatility_adjustment or quotes or per or date or coupon_frequency != 1:
        raise InputError("in a run file, the options for reading a curve go under [curve].")
    else:
        run = load_sections(file, ("valuation_date", "curve", "solvency"), plugins)
    settings = run.solvency or Solvency()
    settings = attrs.evolve(settings, rules=rules or settings.rules)
    base = curve_of(attrs.evolve(run, solvency=settings))
    applied = settings.rules_on(run.valuation_date)
    up, down = shocked_curves(base, applied)
    findings = curve_findings(base)
    warnings = tuple(dict.fromkeys(base.notes + up.notes + down.notes))
    table = findings.tables["curve"].assign(up=up.spots, down=down.spots)
    warn(warnings)
    if save is not None:
        if save.suffix.lower() != ".csv":
            raise InputError(f"a curve is saved as CSV, so end {save.name} in .csv.")
        write_csv(table, save)
    if json:
        by_year = table.set_index(table["maturity"].astype(str)).drop(columns="maturity").to_dict()
        figures = {**findings.figures, **{str(name): rates for name, rates in by_year.items()}}
        print_json({"rules": applied.name, "curve": figures, "warnings": warnings})
    elif save is not None:
        print(f"Saved {save}.")
    else:
        adjusted = ["basic_spot"] if (table["spot"] != table["basic_spot"]).any() else []
        rates = table.set_index("maturity").loc[list(_YEARS), [*adjusted, "spot", "up", "down"]]
        title = f"Spot rates under the {applied.name} rules: {base.source}"
        print_table(title, rates.map("{:.3%}".format).reset_index())


def _adjustment(text: str) -> bool | float:
    try:
        return text.lower() == "true" if text.lower() in ("true", "false") else float(text)
    except ValueError:
        raise InputError(
            f'--volatility-adjustment must be true or a decimal such as 0.0017, not "{text}".'
        ) from None
