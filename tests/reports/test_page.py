"""The HTML report, in headless Chromium. ROWLAYOUT_BROWSER may give the path of one."""

import os
import shutil
from collections import Counter

import numpy as np
import pytest

import rowlayout as rl
from rowlayout.cli.main import main
from rowlayout.problems.kinds import KINDS
from rowlayout.reports.page import data
from support import ROOT, random_data
from support.shop import AWKWARD_NAMES, NAMES, TODAY, no_layout, result_of, shop

BROWSERS = "chromium", "chromium-browser", "google-chrome"
ODD_NAMES = [*AWKWARD_NAMES, "</script><img src=x>", "<!--", "__proto__", "&amp;"]
ARROWS = ["ArrowLeft", "ArrowRight", "ArrowUp", "ArrowDown", "Shift+ArrowLeft", "Shift+ArrowRight"]


@pytest.fixture(scope="module")
def browser():
    found = os.environ.get("ROWLAYOUT_BROWSER"), *map(shutil.which, BROWSERS)
    if not (path := next(filter(None, found), None)):
        pytest.skip("needs Chromium or Chrome on the PATH, or in ROWLAYOUT_BROWSER")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=path, args=["--disable-gpu", "--disable-quic"]
        )


@pytest.fixture
def show(browser, tmp_path):
    """Opens a result's report. The test fails if the page has an error or asks for anything."""
    context, troubles = browser.new_context(viewport={"width": 1280, "height": 1800}), []
    page, url = context.new_page(), (tmp_path / "report.html").as_uri()
    page.on("pageerror", troubles.append)
    page.on("console", troubles.append)
    page.on("request", lambda r: r.url == url or r.url.startswith("data:") or troubles.append(r))

    def open_report(result):
        rl.save(result, tmp_path / "report.html")
        page.goto(url)
        return page

    yield open_report
    context.close()
    assert troubles == []


def sample(kind):
    """A problem with all that its kind can have, and a feasible layout."""
    n, names = len(ODD_NAMES), ODD_NAMES
    lengths, flows = random_data(n, numbers="decimal", directed=True, density=0.4)
    if kind == "hall":
        today = dict(zip(names, [[k % 3 + 1, 10.5 * (k // 3)] for k in range(n)], strict=True))
        problem = rl.Hall(
            *(lengths, flows, names),
            rows=3,
            aisle=2.5,
            floor_length=55,
            clearance=0.4,
            today=today,
            clearances=np.full((n, n), 1.2) * (np.arange(n) % 2) * (np.arange(n)[:, None] % 2),
            fixed=[[names[0], 0, 1], [names[4], 10.5]],
            in_row=[[names[1], 2]],
            blocked=[[44, 48, 2], [53, 54]],
            before=[[names[2], names[3]]],
            min_gap=[[names[0], names[7], 8]],
            max_gap=[[names[5], names[3], 1]],
            move_costs=dict(zip(names, range(n), strict=True)),
            max_moves=3,
        )
        return problem, problem.present_layout
    if kind == "generalized":
        rng, lengths = np.random.default_rng(0), np.ceil(lengths)
        costs = rng.uniform(0, 50, (n, floor := int(lengths.sum()) + 9))
        costs[rng.random(costs.shape) < 0.3] = np.inf
        costs[np.arange(n), lengths.cumsum().astype(int) - 1] = 3
        problem = rl.Generalized(
            *(lengths, flows, names),
            floor_length=floor,
            construction_costs=costs,
            safety=np.triu(rng.choice([0.5, 1, 3], (n, n))),
            position=[[names[4], 5]],
            followed_by=[names[7:9]],
            before=[names[1:3]],
            min_gap=[[names[0], names[3], 2]],
            max_gap=[[names[9], names[10], 1]],
        )
    else:
        rows = {"rows": 3} if kind == "multi-row" else {}
        problem = KINDS[kind](lengths, flows, names, clearance=0.5, **rows)
    return problem, problem.arrange(*np.array_split(np.arange(n), problem.rows))


def facility(page, i, plan="after"):
    return page.locator(f"#{plan} .facility").nth(i)


def middle(page, i):
    box = facility(page, i).locator("path").bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def drag(page, i, target):
    page.mouse.move(*middle(page, i))
    page.mouse.down()
    page.mouse.move(*target, steps=2)
    page.mouse.up()


def checked_layout(page, problem):
    """The layout that the page gives, once its cost and its verdict are found to be right."""
    text, cost, broken = page.evaluate(
        "[$('text').value, $('cost').value, [...$('broken').children].map(li => li.textContent)]"
    )
    layout = rl.read_layout(text, problem)
    assert float(cost) == pytest.approx(problem.cost(layout), rel=1e-12)
    violations = problem.violations(layout)
    assert bool(broken) == bool(violations)
    for sentence in {each.sentence.lower() for each in problem.stated_constraints()}:
        is_broken = any(text.lower().startswith(f"{sentence}, but") for text in violations)
        assert (sentence in map(str.lower, broken)) == is_broken
    for words in "need a clearance", "forbidden", "may move":
        assert sum(words in text for text in broken) == sum(words in text for text in violations)
    return layout


@pytest.mark.parametrize("kind", KINDS)
def test_the_cost_and_the_broken_constraints_follow_every_move(show, kind, tmp_path):
    problem, layout = sample(kind)
    assert not problem.violations(layout)
    page, rng, changes = show(result_of(problem, layout)), np.random.default_rng(1), Counter()
    assert page.locator("#trial").is_hidden()
    last = checked_layout(page, problem)
    assert last == layout
    for k in range(24):
        i, other = rng.choice(problem.n, 2, replace=False).tolist()
        if k % 3:
            facility(page, i).press(ARROWS[rng.integers(len(ARROWS))])
        else:
            drag(page, i, middle(page, other))
        now = checked_layout(page, problem)
        changes["keys" if k % 3 else "mouse"] += now != last
        last = now
    assert min(changes["keys"], changes["mouse"]) >= 4

    with page.expect_download() as download:
        page.click("#save")
    download.value.save_as(path := tmp_path / download.value.suggested_filename)
    assert rl.read_layout(path, problem) == last
    page.click("#reset")
    assert checked_layout(page, problem) == layout


@pytest.mark.parametrize("near", [True, False])
def test_a_far_stretch_is_checked_as_closely_as_the_hall_does(show, near):
    problem = rl.Hall([2.1, 2.9, 4], np.ones((3, 3)), rows=1, blocked=[(8.9996, 1e9)])
    packed = problem.arrange(range(3))
    layout = problem.place(packed.row_indices, packed.x + (0 if near else 1e9))
    page = show(result_of(problem, layout))
    assert page.evaluate("violations(data.layout).length") == len(problem.violations(layout))
    assert len(problem.violations(layout)) == near


@pytest.mark.parametrize("kind", KINDS)
def test_names_stay_text_and_pointing_shows_the_flows(show, kind):
    problem, layout = sample(kind)
    start = problem.arrange(*np.array_split(np.arange(problem.n)[::-1], problem.rows))
    page = show(result_of(problem, layout, start=start))
    assert [page.locator(tag).count() for tag in ("img", "script", "td b, li b")] == [1, 2, 0]
    assert page.locator("table").nth(-2).locator("td:first-child").all_inner_texts() == layout.order
    assert page.locator("#after .facility").all_text_contents()[:9] == AWKWARD_NAMES
    for plan, i in ("before", 1), ("after", 9):
        facility(page, i, plan).locator("path").hover()
        own = np.count_nonzero(problem.given_flows[i]) + np.count_nonzero(problem.given_flows[:, i])
        assert page.locator(f"#{plan} .flows path").count() == own > 0
        assert page.inner_text(f"#{plan} figcaption").startswith(f"{ODD_NAMES[i]}: ")


def test_what_a_manager_reads_and_a_planner_tries(show):
    problem = shop(unit="m")
    page = show(result_of(problem, NAMES, start=problem.layout(TODAY), status="optimal"))
    lines = [" ".join(line.split()) for line in page.inner_text("main").splitlines()]
    assert {
        "Moving 2 of 3 facilities saves 1, or 5.13% of the cost.",
        "The guarantee. It is proved that no layout costs less.",
        "Start: cost 19.5",
        "Paint 3 m 2 m",
        "Saw ↔ Paint 4 3.5 14 2.5 10",
    } <= set(lines)
    widths = [
        facility(page, i).locator("path").evaluate("p => p.getBBox().width") for i in range(3)
    ]
    assert np.divide(widths, widths[2]) == pytest.approx([2, 3, 1])

    facility(page, 1).press("ArrowRight")
    assert page.input_value("#text") == "Saw, Weld, Paint"
    status = "The optimum costs 18.5. Yours costs 19.5, which is 1 (5.41%) more."
    assert page.inner_text("[role=status]") == status
    assert page.locator("#picture").is_hidden()
    page.emulate_media(media="print")
    assert page.locator("#picture").is_visible()
    assert page.locator("#plans").is_hidden()


def test_a_facility_that_is_dragged_home_costs_no_move(show):
    today = {"Saw": [1, 0], "Paint": [1, 2], "Weld": [2, 7.123]}
    hall = shop(rl.Hall, today=today, move_costs=5, floor_length=20)
    page = show(result_of(hall, NAMES, start=hall.present_layout))
    home = facility(page, 2, "before").bounding_box()
    drag(page, 2, (home["x"] + home["width"] / 2 + 3, middle(page, 2)[1] + 200))
    assert hall.moves(checked_layout(page, hall)) == []


@pytest.mark.parametrize("kind", [rl.SingleRow, rl.Circular])
def test_a_measured_layout_is_shown_with_its_gaps_until_it_is_changed(show, kind):
    problem = kind([2, 3, 1], [[0, 4, 1], [0, 0, 2], [3, 0, 0]], NAMES)
    result = rl.evaluate(problem, problem.measured(NAMES, {"Saw": 2, "Paint": 6, "Weld": 11}))
    page = show(result)
    assert float(page.get_attribute("#cost", "value")) == result.cost
    facility(page, 1).press("ArrowRight")
    assert checked_layout(page, problem) == problem.layout(TODAY)


def test_one_facility(show):
    page = show(rl.evaluate(problem := rl.Circular([1], [[0]]), ["1"]))
    facility(page, 0).press("ArrowLeft")
    assert checked_layout(page, problem).order == ["1"]


def test_a_large_layout_has_its_picture_and_no_script(tmp_path, monkeypatch):
    monkeypatch.setattr(data, "MOST_FACILITIES", 2)
    rl.save(rl.evaluate(shop(), NAMES), path := tmp_path / "report.html")
    text = path.read_text("utf-8")
    assert "<script" not in text
    assert "too large to change" in text
    assert "data:image/svg+xml" in text


def test_the_command_writes_a_report_and_needs_a_layout_for_it(tmp_path):
    floor, path = ROOT / "instances" / "machine-hall.json", tmp_path / "report.html"
    assert main(["solve", str(floor), "--max-moves", "1", "--output", str(path)]) == 0
    assert "The cost includes 150 for moves." in path.read_text("utf-8")
    with pytest.raises(rl.InputError, match="no layout"):
        rl.save(no_layout(), path)
