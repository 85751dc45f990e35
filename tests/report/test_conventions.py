"""Figures keep Matplotlib's conventions: the user's axes and settings, pyplot, notebooks and files."""

import functools
import io
import pickle
import re
import tempfile
import warnings

import matplotlib
import nbclient
import nbformat
import pytest
from jupyter_client import AsyncKernelManager
from matplotlib import pyplot
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.colors import same_color
from matplotlib.text import Text
from PIL import Image
from support import ROOT, diagram, diagram_of, model

import continuation as ct
from continuation.report.figures import DRAWERS, option_names
from continuation.results.crosscheck import Crosscheck

PREDATION = "rosenzweig_macarthur"
RESULTS = {
    "Diagram": lambda: diagram(PREDATION, "K", cycles=True),
    "Plane": lambda: ct.plane(model(PREDATION), "K", "d", cycles=False),
    "Sweep": lambda: ct.sweep(model(PREDATION), "K", sample={"d": (0.2, 0.4)}, count=4, cycles=False, jobs=1),
    "Simulation": lambda: ct.simulate(model(PREDATION), until=20),
    "Basins": lambda: ct.basins(model(PREDATION), count=8, pixels=8),
    "Portrait": lambda: ct.portrait(model(PREDATION), starts=[1, 1]),
    "Sensitivity": lambda: ct.sensitivity(model(PREDATION), "K", "H1"),
    "ReproductionNumber": lambda: ct.reproduction_number(model("sir_backward"), formula=False),
    "Crosscheck": lambda: Crosscheck(diagram(PREDATION, "K"), True, 0.0, (), ()),
}


@functools.cache
def result_of(kind):
    return RESULTS[kind]()


@functools.cache
def line_through(slope):
    return diagram_of({"x": f"{slope}*p - x"}, (0, slope))


@pytest.fixture(autouse=True)
def no_other_figure_is_open():
    pyplot.close("all")
    yield
    pyplot.close("all")


@pytest.mark.parametrize("kind", [kind.__name__ for kind in DRAWERS])
def test_every_result_draws_on_the_users_axes(kind):
    figure, (ours, theirs) = pyplot.subplots(1, 2, figsize=(7, 3))
    options = {"title": "T", "xlabel": "X", "ylabel": "Y", "letters": "c", "color": "teal", "labels": False}
    assert result_of(kind).plot(ax=ours, **options) is figure
    assert (ours.get_title(), ours.get_xlabel(), ours.get_ylabel(), ours.get_title("left")) == (*"TXY", "(c)")
    assert (figure.axes, theirs.has_data(), ours.has_data()) == ([ours, theirs], False, True)
    assert (pyplot.get_fignums(), tuple(figure.get_size_inches())) == ([figure.number], (7, 3))
    assert not [line for line in ours.lines if line.get_label().startswith("_child")]
    assert not [text for text in ours.texts if text.get_text()]


@pytest.mark.parametrize("kind", [kind.__name__ for kind in DRAWERS])
def test_every_result_fits_a_column(kind):
    figure = result_of(kind).plot(figsize="column")
    figure.draw_without_rendering()
    assert figure.get_figwidth() * 25.4 == pytest.approx(85)
    assert figure.get_figheight() * 25.4 < 230
    assert min(text.get_fontsize() for text in figure.findobj(Text) if text.get_text()) >= 7
    used = figure.get_tightbbox()
    assert used.x0 >= 0 and used.x1 <= figure.get_figwidth()
    letters = [axes.get_title("left") for axes in figure.axes]
    assert letters == (["(a)", "(b)", "(c)"][: len(letters)] if len(letters) > 1 else [""])


def test_help_lists_every_option():
    documented = set(re.findall(r"\w+", ct.Diagram.plot.__doc__))
    assert {name for kind in DRAWERS for name in option_names(kind)} <= documented


def test_an_overlay_shares_the_limits_and_the_legend():
    axes = pyplot.subplot()
    line_through(2).plot(ax=axes, label="steep")
    line_through(1).plot(ax=axes, label="flat")
    assert (axes.get_xlim(), axes.get_ylim()[1] > 4) == ((0, 2), True)
    assert not same_color(*(line.get_color() for line in axes.lines))
    assert [text.get_text() for text in axes.get_legend().get_texts()] == ["steep", "flat", "stable"]
    assert axes.get_legend_handles_labels()[1] == ["steep: stable", "flat: stable"]
    axes.clear()
    line_through(1).plot(ax=axes, label="alone")
    assert [text.get_text() for text in axes.get_legend().get_texts()] == ["alone", "stable"]


def test_the_users_data_limits_and_names_stay():
    _, (data, fixed) = pyplot.subplots(2)
    data.plot([5], [-3], "o")
    fixed.set(xlim=(0.2, 0.4), ylabel="mine")
    for axes in (data, fixed):
        line_through(1).plot(ax=axes)
    assert data.viewLim.contains(5, -3) and data.viewLim.contains(0, 1)
    assert (fixed.get_xlim(), fixed.get_ylabel()) == ((0.2, 0.4), "mine")


def test_shared_axes_show_both_results():
    _, (left, right) = pyplot.subplots(1, 2, sharey=True)
    line_through(1).plot(ax=left)
    line_through(2).plot(ax=right)
    assert left.get_ylim()[1] > 4


def test_the_axes_must_match_the_panels():
    result = result_of("Diagram")
    _, panels = pyplot.subplots(3)
    with pytest.raises(ct.InputError, match="2 panels, but ax holds 3"):
        result.plot(ax=panels)
    result.plot(ax=panels, period=True)
    assert [axes.get_ylabel() for axes in panels] == ["$N$", "$P$", "period"]
    [together] = result.plot(ax=pyplot.subplots()[1], states=["N", "P"]).axes
    assert {"$N$: stable cycle", "$P$: stable cycle"} <= set(together.get_legend_handles_labels()[1])


def test_the_users_settings_hold_and_are_not_changed():
    theirs = {
        "font.family": "monospace",
        "font.size": 15,
        "lines.linewidth": 3,
        "figure.figsize": (7, 5),
        "axes.prop_cycle": matplotlib.cycler(color=["purple"]),
        "text.color": "yellow",
    }
    usual = line_through(1).plot().axes[0].lines[0].get_linewidth()
    with matplotlib.rc_context(theirs):
        before = dict(matplotlib.rcParams.copy())
        figure = line_through(1).plot()
        assert dict(matplotlib.rcParams.copy()) == before
    [line], label = figure.axes[0].lines, figure.axes[0].xaxis.label
    assert (label.get_fontfamily(), label.get_fontsize()) == (["monospace"], 18)
    assert (line.get_color(), line.get_linewidth(), *figure.get_size_inches()) == ("purple", 2 * usual, 7, 5)
    assert figure.legends[0].legend_handles[0].get_color() == "yellow"


def test_plot_is_known_to_pyplot_and_save_is_not(tmp_path):
    line_through(1).save(tmp_path / "a.png")
    assert not pyplot.get_fignums()
    assert line_through(1).plot() is pyplot.gcf()


@pytest.mark.parametrize("is_the_users", [False, True])
def test_savefig_embeds_no_type_3_font(is_the_users):
    figure = result_of("Diagram").plot(ax=pyplot.subplot() if is_the_users else None, states="N")
    for each, kind, wanted, refused in (
        (figure, "eps", b"/FontType 42", b"/FontType 3"),
        (pickle.loads(pickle.dumps(figure)), "pdf", b"/CIDFontType2", b"/Type3"),
    ):
        each.savefig(out := io.BytesIO(), format=kind)
        assert (wanted in out.getvalue(), refused in out.getvalue()) == (True, False)


def test_a_page_of_many_agrees_with_its_files_fonts():
    pages = []
    for is_through_us in (True, False):
        figure = line_through(1).plot()
        if not is_through_us:
            del figure.savefig
        with PdfPages(out := io.BytesIO(), metadata={"CreationDate": None}) as book:
            book.savefig(figure)
        pages.append(out.getvalue())
    assert pages[0] == pages[1]


def test_eps_and_tiff_are_saved_with_nothing_transparent(tmp_path, caplog):
    for name in ("a.eps", "a.tiff"):
        result_of("Diagram").save(tmp_path / name, figsize="column", states="N")
    assert (tmp_path / "a.eps").read_bytes().startswith(b"%!PS-Adobe-3.0 EPSF")
    assert "transparency" not in caplog.text
    with Image.open(tmp_path / "a.tiff") as image:
        assert (image.format, image.info["dpi"], image.width) == ("TIFF", (600, 600), int(85 / 25.4 * 600))


def test_a_table_warns_only_of_an_option_that_nothing_knows(tmp_path):
    result = diagram_of({"x": "p - 1/3 - x^2"})
    with warnings.catch_warnings(action="error"):
        result.save(tmp_path / "a.md", digits=3, log_x=True, figsize="column")
        result.save(tmp_path / "a.png", digits=3)
    assert "| 0.333 |" in (tmp_path / "a.md").read_text()
    with pytest.warns(UserWarning, match="unknown option 'digit'; did you mean 'digits'") as caught:
        result.save(tmp_path / "a.tex", digit=3)
    assert (caught[0].filename, (tmp_path / "a.tex").exists()) == (__file__, True)


def test_the_notebook_runs_in_a_kernel_and_shows_each_figure_once(tmp_path, monkeypatch):
    monkeypatch.delenv("MPLBACKEND", raising=False)
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    notebook = nbformat.read(ROOT / "diagrams" / "journal_figure.ipynb", as_version=4)
    check = "print([axes.get_title('left') for axes in figure.axes], *a.get_legend_handles_labels()[1])"
    notebook.cells += map(nbformat.v4.new_code_cell, ("kept = orbit.plot(view='series')", check))
    with tempfile.TemporaryDirectory() as sockets:  # the path of a socket must be short
        kernel = AsyncKernelManager(transport="ipc", ip=f"{sockets}/kernel")
        client = nbclient.NotebookClient(notebook, kernel, resources={"metadata": {"path": tmp_path}})
        client.execute(cleanup_kc=True)
    cells = [cell.outputs for cell in notebook.cells if cell.cell_type == "code"]
    assert [sum("image/png" in out.get("data", ()) for out in cell) for cell in cells] == [
        0,
        1,
        0,
        1,
        0,
        1,
        0,
    ]
    assert all(
        text in cells[-1][0].text for text in ("'(a)', '(b)', '(c)', '(d)'", "0.2$: stable", "0.3$: stable")
    )
    assert b"/Type3" not in (tmp_path / "journal-figure.pdf").read_bytes()
