import math
import os
import re
import shutil
import subprocess
from html.parser import HTMLParser
from statistics import NormalDist

import pytest

from actuarial import InputError, Label, Result, load
from actuarial.report.numbers import compact, style_for
from actuarial.report.page import report_html


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.links, self.words = [], [], []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [x for name, x in attributes if name.endswith(("href", "src"))]

    def handle_data(self, data):
        if data.strip() and self.tags[-1:] != ["style"]:
            self.words.append(data.strip())


@pytest.fixture(scope="module")
def page(saved):
    return Page((saved / "report.html").read_text(encoding="utf-8"))


def test_the_page_leads_with_the_ratio_and_has_every_part(page, result):
    first = page.words.index("Solvency ratio")
    assert first < 5
    assert page.words[first + 1] == f"{result['solvency/ratio']:.1%}"
    assert {
        *("Balance sheet", "From the charges to the SCR", "Expected cash flows", "Run-off"),
        *("Risk-free rates", "Spread of the paths", "Martingale tests", "Assumptions", "Inputs"),
        *result.warnings,
    } <= set(page.words)
    assert page.tags.count("svg") == 6


def test_a_table_of_sentences_takes_the_whole_width_and_a_short_one_half(result):
    def placing(title):
        return re.search(rf'class="([^"]*)">\s*<table>\s*<caption>{title}<', html)[1].split()

    html = report_html(result._document())

    assert "wide" in placing("Defaults taken")
    assert "wide" not in placing("By maturity")


def test_the_page_names_no_other_file(page):
    assert all(link.startswith(("#", "data:")) for link in page.links)


def test_users_text_stays_text_in_the_page_and_the_notebook(page, result):
    for own in (page, Page(result._repr_html_())):
        assert not {"script", "img"} & set(own.tags)
        assert "<script>alert(1)" in own.words
    assert page.words.count(r"<img src=x> $\nope$") == 3  # the fan, a legend and a table


def test_the_fan_is_the_lognormal_spread_and_is_saved(saved):
    fans = Result.load(saved)._fans
    last = fans[(fans["series"] != "deflator") & (fans["year"] == 3)].iloc[0]
    logs = NormalDist(3 * (math.log(1.03) - 0.02), 0.2 * math.sqrt(3))
    for share in (5, 50, 95):
        assert last[f"p{share}"] == pytest.approx(math.exp(logs.inv_cdf(share / 100)), rel=0.03)


def test_plot_draws_a_chart_by_name_and_lists_the_names(result, saved):
    (axes,) = Result.load(saved).plot("cash_flows").axes
    assert list(axes.lines[-1].get_ydata()) == pytest.approx([50_000, 49_500, 49_005])
    assert "Basic SCR" in result.plot()._repr_svg_()
    with pytest.raises(InputError, match='Did you mean "curve"'):
        result.plot("curves")


def test_a_reserving_run_and_a_profit_test_show_their_own_charts(tmp_path):
    (tmp_path / "policies.csv").write_text("count,age,term,sum_assured\n100,40,1,1000\n")
    (tmp_path / "run.toml").write_text("""
        curve.flat = 0.0
        reserves = { methods = ["deterministic", "exact"], levels = [95] }
        profit_test = { reserve = "none", earned_rate = 0.0 }
        sensitivity = [{ name = "small", mortality = 1.1 }, { name = "large", mortality = 0.5 }]
        [[portfolio]]
        policies = "policies.csv"
        product = { type = "term", premium = 120 }
        mortality = 0.1
    """)
    result = load(tmp_path / "run.toml").value()

    words = Page(report_html(result._document())).words
    assert {"Profit signature", "Exact, VaR 95%", "+5,000", "-1,000"} <= set(words)
    marks = result.plot("loss_distribution").axes[1]
    # Binomial: 15 deaths of 100 is the 95th percentile, less premiums of 12,000.
    assert marks.collections[-2].get_offsets()[0, 0] == pytest.approx(3000, abs=5)
    tornado = result.plot("sensitivities").axes[1]
    assert [bar.get_width() for bar in tornado.patches] == pytest.approx([-5000, 1000])


def test_numbers_are_written_alike_and_never_as_minus_nil():
    values = [1234567.8, -0.2, None]
    assert list(map(style_for(values, Label("", signed=True)), values)) == ["+1,234,568", "0", "-"]
    assert [compact(x) for x in (999_999, -1_254_000, 12.34)] == ["1m", "-1.25m", "12.3"]


def in_chromium(file, scratch):
    """The page as built, and its console. The page's policy turns any request into a message."""
    chromium = shutil.which("chromium") or pytest.skip("Chromium is not installed")
    flags = [
        *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
        *("--disable-background-networking", "--disable-component-update"),
        *("--enable-logging=stderr", "--dump-dom", f"--user-data-dir={scratch / 'profile'}"),
        *(["--no-sandbox"] if os.geteuid() == 0 else []),
    ]
    done = subprocess.run(
        [chromium, *flags, file.as_uri()], capture_output=True, text=True, timeout=120, check=True
    )
    return done.stdout, [line for line in done.stderr.splitlines() if "CONSOLE" in line]


def test_chromium_opens_the_report_without_errors_or_requests(saved, tmp_path):
    built, messages = in_chromium(saved / "report.html", tmp_path)
    assert Page(built).tags.count("svg") == 6
    assert messages == []


def test_chromium_would_tell_of_a_page_that_asked_for_another_file(saved, tmp_path):
    html = (saved / "report.html").read_text(encoding="utf-8")
    file = tmp_path / "report.html"
    file.write_text(html.replace("<main>", '<main><img src="other.png">'), encoding="utf-8")
    assert "other.png" in "".join(in_chromium(file, tmp_path)[1])
