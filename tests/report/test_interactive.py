"""The interactive page, used with a pointer and a keyboard in a real browser, and checked against closed forms."""

import functools
import json
import math
import re

import numpy as np
import pytest
from programs import chromium

import continuation as ct
from continuation.report.interactive.page import html_text

TITLE = "</script><b>bold</b><img src=x onerror=\"document.title='run'\"><!--"


@functools.cache
def hopf():
    """The eigenvalues at the origin are p ± 2i, and for p > 0 there is a circle of radius sqrt(p) and period pi."""
    equations = {"x": "p*x - 2*y - x*(x^2 + y^2)", "y": "2*x + p*y - y*(x^2 + y^2)"}
    return ct.diagram(ct.Model(equations, {"p": -0.5}, title=TITLE, source=TITLE), "p", (-1, 1))


@functools.cache
def cusp():
    model = ct.Model({"x": "a + b*x - x^3"}, {"a": 0, "b": -0.5}, title=TITLE)
    return ct.plane(model, "a", "b", (-1, 1), (-1, 2), cycles=False)


def data_of(result, **options):
    return json.loads(re.search(r'id="data">(.*?)</script>', html_text(result, **options))[1])


def numbers_in(text):
    return [float(each) for each in re.findall(r"-?\d+\.?\d*(?:e[-+]?\d+)?", text)]


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def opened(browser, tmp_path):
    """Opens a result's page offline. Afterwards it must have asked for nothing else, and met no error."""
    context = browser.new_context(viewport={"width": 1400, "height": 900}, offline=True)
    page, path, requests, errors = context.new_page(), tmp_path / "page.html", [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("pageerror", lambda error: errors.append(str(error)))
    # A request that the page's own policy stops is reported here, and not as a request.
    page.on("console", lambda message: errors.append(message.text) if message.type == "error" else None)

    def open_page(result, **options):
        path.write_text(html_text(result, **options), encoding="utf-8")
        page.goto(path.as_uri())
        page.wait_for_selector("body[data-ready]")
        return page

    yield open_page
    context.close()
    assert [url for url in requests if not url.startswith(("data:", "blob:"))] == [path.as_uri()]
    assert errors == []


def pixel(page, x, y):
    """Where some values are on the screen, in the first panel."""
    box = page.locator("#figure .nsewdrag").first.bounding_box()
    (left, right), (low, high) = page.evaluate("[figure.layout.xaxis.range, figure.layout.yaxis.range]")
    return box["x"] + box["width"] * (x - left) / (right - left), box["y"] + box["height"] * (high - y) / (
        high - low
    )


def hover(page, x, y, expected):
    """The lines of the label, once it has the expected words."""
    page.mouse.move(*pixel(page, x, y))
    label = page.locator("#figure .hoverlayer .hovertext", has_text=expected)
    label.wait_for()
    return label.locator("tspan.line").all_text_contents()


def click(page, x, y):
    page.wait_for_timeout(350)  # or Plotly would take it for the second of a double click
    page.mouse.click(*pixel(page, x, y))


def test_a_diagram_is_explored(opened):
    page = opened(hopf())
    assert page.title() == page.inner_text("h1") == f"{TITLE}: p from -1 to 1"
    assert page.locator("b, img").count() == 0

    assert hover(page, -0.7, 0, "equilibrium")[0] == "stable equilibrium at the origin"
    assert hover(page, 0.7, 0, "unstable")[0] == "unstable equilibrium at the origin"
    lines = hover(page, 0.64, 0.8, "maxima")
    p, x, _, period = numbers_in(" ".join(lines[1:]))
    assert lines[0] == "stable cycle, maxima"
    assert (p, x, period) == pytest.approx((0.64, math.sqrt(p), math.pi), abs=0.02)

    assert hover(page, 0, 0, "evidence")[0] == "H1: Hopf"
    assert page.is_hidden("#evidence")
    click(page, 0, 0)
    page.wait_for_selector("#evidence")
    assert re.search(
        r"H1: Hopf\s+supercritical.*0±2i.*crossing speed\s+1\n", page.inner_text("#evidence"), re.DOTALL
    )

    assert "Eigenvalues: -0.5±2i" in page.inner_text("#here")
    page.focus("#sliders input")
    page.keyboard.press("ArrowRight")
    assert "Eigenvalues: -0.48±2i" in page.inner_text("#here")
    assert page.evaluate("document.querySelector('#here .spectrum').data[0].y") == [2, -2]

    click(page, 0.64, 0.8)
    page.wait_for_selector("#here .orbit")
    [p] = numbers_in(page.inner_text("#here h2"))
    x, y = page.evaluate("document.querySelector('#here .orbit').data.map((trace) => trace.y)")
    assert p == pytest.approx(0.64, abs=0.03)
    assert np.hypot(x, y) == pytest.approx(math.sqrt(p), rel=1e-4)
    multiplier = numbers_in(page.inner_text("#here article").partition("Multipliers")[2])[0]
    assert multiplier == pytest.approx(math.exp(-2 * p * math.pi), rel=1e-4)

    page.wait_for_timeout(350)
    page.mouse.move(*pixel(page, 0.2, 0.9))
    page.mouse.down()
    page.mouse.move(*pixel(page, 0.6, 0.1), steps=4)
    page.mouse.up()
    page.wait_for_function("() => figure.layout.xaxis.range[0] > 0")
    page.get_by_label("y", exact=True).uncheck()
    assert page.evaluate("figure.layout.xaxis.range") == pytest.approx([0.2, 0.6], abs=0.01)
    assert page.locator("#figure .nsewdrag").count() == 1


def test_a_plane_is_explored(opened):
    page = opened(cusp())
    assert page.inner_text("h1").startswith(TITLE)
    assert page.locator("b, img").count() == 0
    assert "2 equilibria" in hover(page, 0.1, 1.5, "equilibria")[0]
    lines = hover(page, 2 * 0.5**3, 3 * 0.5**2, "saddle-node")
    a, b, x = numbers_in(" ".join(lines[-3:]))
    assert (a, b) == pytest.approx((-2 * x**3, 3 * x**2), abs=0.005)

    click(page, 0, 0)
    page.wait_for_selector("#evidence")
    assert "CP1: cusp" in page.inner_text("#evidence")
    assert "Eigenvalues: -0.5" in page.inner_text("#here")
    click(page, 0.1, 1.5)
    page.wait_for_selector("#here article >> nth=1")
    page.get_by_label("a", exact=True).press("End")
    assert page.locator("#here article").count() == 1
    assert page.inner_text("#here h2").startswith("What is stable at a = 1, b = 1.")


def test_every_place_of_a_plane_has_the_stable_roots_of_its_cubic():
    places = [place for region in data_of(cusp())["regions"] for place in region["places"]]
    assert len(places) > 400
    for place in places:
        a, b = place["at"]
        roots = [x.real for x in np.roots([-1, 0, b, a]) if abs(x.imag) < 1e-9 and b - 3 * x.real**2 < 0]
        found = sorted(each["spectrum"][0][0] for each in place["attractors"])
        assert found == pytest.approx(sorted(b - 3 * x**2 for x in roots), rel=1e-5)


def test_equilibria_are_solved_for_with_their_totals_held_and_a_narrow_regime_has_a_stop():
    """With S + I = 2 the endemic state has I = 2 - 1/b, and the one eigenvalue 1 - 2b."""
    equations = {"S": "I - b*S*I", "I": "b*S*I - I", "cases": "b*S*I"}
    model = ct.Model(equations, {"b": 1}, initial={"S": 1.5, "I": 0.5, "cases": 0}, nonnegative=True)
    data = data_of(ct.diagram(model, "b", (0.1, 0.5001), cycles=False))
    assert data["quantities"] == ["S", "I"]
    assert max(stop["x"] for stop in data["stops"]) > 0.5
    for stop in data["stops"]:
        [found], b = stop["attractors"], stop["x"]
        assert found["y"]["I"] == pytest.approx([max(0, 2 - 1 / b)], rel=1e-9)
        assert found["spectrum"] == [[pytest.approx(-abs(1 - 2 * b), rel=1e-5), 0]]


def test_an_angle_is_followed_round_its_turn_and_never_drawn_across_it():
    model = ct.Model({"q": "sin(p - q)"}, {"p": 3.15}, angles=["q"])
    data = data_of(ct.diagram(model, "p", (0, 7), cycles=False))
    assert max(np.abs(np.diff(line["y"]["q"])).max() for line in data["lines"]) < math.pi
    for stop in data["stops"]:
        assert stop["attractors"][0]["y"]["q"] == pytest.approx(
            [math.remainder(stop["x"], 2 * math.pi)], abs=1e-9
        )


def test_a_saved_diagram_says_that_its_cycles_are_interpolated(tmp_path):
    hopf().save(tmp_path / "d.json")
    stops = data_of(ct.load_result(tmp_path / "d.json"))["stops"]
    [resting], [cycle] = stops[0]["attractors"], stops[-1]["attractors"]
    assert resting["spectrum"] == [[-1, 2], [-1, -2]]
    assert cycle["orbit"] is None
    assert "interpolated" in cycle["about"]
    assert sorted(cycle["y"]["x"]) == pytest.approx([-1, 1])


def test_a_formula_has_a_panel_and_stays_text(opened):
    formula = "x^2 + y^2 + (p<x)*(x>2)"  # the last term is zero
    page = opened(hopf(), states=[formula])
    assert page.text_content("#figure .ytitle") == formula
    lines = hover(page, 0.5, 0.5, "cycle")
    assert lines[2].startswith(formula)
    assert numbers_in(lines[2])[-1] == pytest.approx(numbers_in(lines[1])[0], abs=0.005)


def test_what_has_no_page_is_refused():
    with pytest.raises(ct.InputError, match="unknown"):
        html_text(hopf(), states=["z"])
    with pytest.raises(ct.InputError, match="only a diagram or a plane"):
        html_text(ct.equilibria(hopf().model))
