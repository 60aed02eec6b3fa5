"""A result as the material of a paper: a zip of LaTeX, vector figures, and the analysis that reproduces them."""

from collections.abc import Iterable, Iterator

from lifeapp.analysis.result import Result
from lifeapp.analysis.storage import dumps
from lifeapp.model.description import formulas
from lifeapp.present.output.archive import zipped
from lifeapp.present.output.latex import as_latex, escaped
from lifeapp.present.output.report import methods
from lifeapp.present.output.sections import keyed_sections, setting_section
from lifeapp.present.output.subject import model_of, reported
from lifeapp.present.primitives.chart import Chart
from lifeapp.present.primitives.export import as_csv, file_stem
from lifeapp.present.primitives.image import image
from lifeapp.present.primitives.table import Table
from lifeapp.present.topics.data import model_text, sample_table
from lifeapp.present.topics.section import Section

_PREAMBLE = r"""% Compile with: pdflatex main
\documentclass[11pt]{article}
\usepackage[margin=2.5cm]{geometry}
\usepackage{amsmath,booktabs,float,graphicx,iftex}
\ifPDFTeX\usepackage[T1]{fontenc}\IfFileExists{lmodern.sty}{\usepackage{lmodern}}{}\fi
% Tables and figures stay with their sections. Remove this line to let them float.
\floatplacement{table}{H}\floatplacement{figure}{H}
\setlength{\parindent}{0pt}\setlength{\parskip}{0.6em}\setlength{\emergencystretch}{3em}
"""
_README = """main.tex       compile it with "pdflatex main"; it reads the other .tex files, one for each section
tables/        each table as LaTeX (needs booktabs and graphicx), and as CSV with every digit
figures/       each figure as vector PDF
analysis.json  the data, settings and seeds: "lifeapp run analysis.json" gives every number again,
               and the dashboard opens it
"""
# In inches: the width of the text, at which a figure's type is as large as a footnote's.
_FIGURE_WIDTH = 6.5


class _Files(dict[str, str | bytes]):
    def unused(self, folder: str, title: str, extension: str) -> str:
        """A path without its extension, of letters, digits and hyphens only."""
        stem = folder + (file_stem(title) or "untitled")
        paths = (stem + f"-{count}" * (count > 1) for count in range(1, len(self) + 2))
        return next(path for path in paths if f"{path}.{extension}" not in self)

    def table(self, table: Table) -> str:
        path = self.unused("tables/", table.title, "tex")
        self[f"{path}.tex"], self[f"{path}.csv"] = as_latex(table), as_csv(table)
        return rf"\input{{{path}}}"

    def figure(self, chart: Chart) -> str:
        path = self.unused("figures/", chart.title, "pdf")
        self[f"{path}.pdf"] = image(chart, "pdf", titled=False, width=_FIGURE_WIDTH)
        caption = escaped(f"{chart.title}. {chart.caption}")
        lines = (
            rf"\centering\includegraphics[width=0.9\linewidth,height=0.8\textheight,keepaspectratio]{{{path}}}",
            rf"\caption{{{caption}}}",
        )
        return "\n".join([r"\begin{figure}", *(f"  {line}" for line in lines), r"\end{figure}"])

    def section(self, name: str, title: str, paragraphs: Iterable[str]) -> str:
        path = self.unused("", name, "tex")
        self[f"{path}.tex"] = "\n\n".join([rf"\section{{{escaped(title)}}}", *filter(None, paragraphs)]) + "\n"
        return rf"\input{{{path}}}"

    def contents(self, section: Section) -> Iterator[str]:
        yield escaped(section.lead)
        yield from map(escaped, section.remarks)
        yield from (self.table(table) for table in section.tables if table)
        yield from (self.figure(chart) for chart in section.charts() if chart)


def paper_zip(result: Result) -> bytes:
    """It holds the report's sections. Users' text is escaped, and never becomes a command or a path."""
    result = reported(result)
    files, analysis, model = _Files(), result.analysis, model_of(result)
    equations = [escaped(f"Model: {model_text(model)}. {model.family.about}"), *map(_equation, formulas(model))]
    opening = "\n".join(equations)
    setting = setting_section(result)
    setting = setting._replace(tables=[*setting.tables, sample_table(result)])
    inputs = [files.section("model", "Model and data", [opening, *files.contents(setting)])]
    inputs += [files.section(each.title, each.title, files.contents(each)) for _, each in keyed_sections(result)]
    described = (rf"\paragraph{{{escaped(term)}}} {escaped(words)}" for term, words in methods(result).items())
    inputs.append(files.section("methods", "Methods", described))
    title = escaped(analysis.data.title if analysis.data else model_text(model))
    texts = [title, *(str(text) for path, text in files.items() if path.endswith(".tex"))]
    body = [rf"\title{{{title}}}\author{{}}\date{{}}", r"\begin{document}", r"\maketitle", *inputs, r"\end{document}"]
    files["main.tex"] = _PREAMBLE + "\n".join([*_stand_ins(texts), *body]) + "\n"
    files |= {"README.txt": _README, "analysis.json": dumps(analysis)}
    return zipped(files)


def _equation(latex: str) -> str:
    """Scaled down if it is wider than the text."""
    fitted = r"\resizebox{\ifdim\width>0.93\linewidth 0.93\linewidth\else\width\fi}{!}{$\displaystyle"
    return f"\\begin{{equation}}{fitted}\n  {latex}\n$}}\\end{{equation}}"


def _stand_ins(texts: Iterable[str]) -> Iterator[str]:
    """pdfLaTeX stops at a letter that it has no font for, so each such letter is printed as its code."""
    if marks := sorted({mark for text in texts for mark in text if not mark.isascii()}):
        yield r"\ifPDFTeX % To print the letters that pdfLaTeX lacks, use LuaLaTeX with a font that has them."
        yield r"  \newcommand\standin[2]{\ifcsname u8:\detokenize{#1}\endcsname\else"
        yield r"    \DeclareUnicodeCharacter{#2}{[U+#2]}\fi}"
        yield from (rf"  \standin{{{mark}}}{{{ord(mark):04X}}}" for mark in marks)
        yield r"\fi"
