from continuation.report.tabular import column_widths, tabulars

HEADER = ["", "kind", "k", "mu", "state", "details"]
ROW = ["BT1", "bogdanov-takens", "16.70329565", "0.1843040088", "s=4.13428, y=2.32926", "not generic " * 12]


def test_a_crowded_table_fits_the_line_and_no_word_overruns_its_column():
    widths = column_widths([HEADER, ROW])
    assert sum(widths) <= 78 - 2 * len(ROW)
    assert all(len(word) <= width for cell, width in zip(ROW, widths, strict=True) for word in cell.split())


def test_a_long_table_is_set_in_pieces_that_each_have_the_header():
    rows = [HEADER, *([f"P{k}", *ROW[1:]] for k in range(30))]
    lines = list(tabulars(rows, rows))
    assert [line.split()[0] for line in lines if line.startswith("P")] == [f"P{k}" for k in range(30)]
    assert sum("kind" in line for line in lines) == sum(r"\begin{tabular}" in line for line in lines) > 5
