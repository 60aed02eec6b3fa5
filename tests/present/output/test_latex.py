"""LaTeX tables compile, and stay on the page."""

import re
import subprocess

from lifeapp.analysis.examples import load_example
from lifeapp.analysis.result import Result
from lifeapp.present.output.latex import as_latex
from lifeapp.present.output.sections import sections
from lifeapp.present.primitives.export import as_csv, as_html
from lifeapp.present.primitives.table import Cell, Column, Table, figure
from tests.programs import pdflatex

LABELS = ["[a] * \\input{b} & $5_ ~ ^ # % a--b ?`", "Größe, 10 kΩ, Δt₁ ≈ γ² ≠ π′", "x" * 300]
LONG = Table(
    "Long",
    [Column("Group"), *[Column("A heading of several words")] * 12],
    [[Cell(f"row{at} {LABELS[at % 3]}"), *[figure(at / 7, note="A note.")] * 12] for at in range(90)],
)


def test_a_long_table_continues_with_every_row_once():
    source = as_latex(LONG)
    assert re.findall(r"row(\d+) ", source) == [str(at) for at in range(90)]
    assert source.count("Long (continued)") == source.count(r"\begin{table}") - 1 > 1


def test_headings_span_their_columns_and_repeated_names_are_printed_once_a_page():
    columns = [Column("n"), Column("Scheme"), Column("MLE", above=("α",))]
    columns += [Column(loss, above=("α", "Bayes")) for loss in ("SE", "LINEX")]
    rows = [[Cell("thirty"), Cell(f"R{at}"), *[figure(at)] * 3] for at in range(50)]
    table = Table("MSEs", columns, rows, "Seed 1.", stubs=2)
    source = as_latex(table)
    assert r"\caption{MSEs. Seed 1.}" in source
    assert r"\multicolumn{3}{c}{$\alpha$} \\ \cmidrule(lr){3-5}" in source
    assert r"\multicolumn{2}{c}{Bayes} \\ \cmidrule(lr){4-5}" in source
    assert source.count("thirty") == source.count(r"\begin{table}") == 2
    assert as_html(table).count("thirty") == 1 and 'colspan="3"><span>α' in as_html(table)
    assert as_csv(table).count(b"thirty") == 50 and '"α, Bayes, LINEX"' in as_csv(table).decode()


def test_signs_become_commands():
    source = as_latex(Table("kΩ, Δt₁₂ ≈ λ⁻² a--b", [Column("x")], []))
    assert r"k$\Omega$, $\Delta$t$_{12}$ $\approx$ $\lambda{}^{-2}$ a-{}-b" in source.replace("${}$", "{}")


def test_pdflatex_keeps_every_table_on_its_page(tmp_path):
    narrow = Table("Narrow", [Column("x")], [[figure(at)] for at in range(120)])
    tables = [table for section in sections(Result(load_example("abushal"))) for table in section.tables if table]
    body = "\\clearpage\n".join(map(as_latex, [LONG, narrow, *tables]))
    document = r"\documentclass{article}\usepackage{booktabs,graphicx}\begin{document}" + f"\n{body}\\end{{document}}"
    (tmp_path / "tables.tex").write_text(document, encoding="utf-8")
    run = subprocess.run([pdflatex(), "-interaction=nonstopmode", "tables"], cwd=tmp_path, capture_output=True)
    assert not re.findall(rb"^! .*|Overfull.*|Float too large.*", run.stdout, re.MULTILINE)
    assert run.returncode == 0
