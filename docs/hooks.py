"""MkDocs hook: turns `$...$` into MathML, which browsers draw without a script or a font from elsewhere."""

from latex2mathml.converter import convert
from markdown import Extension
from markdown.inlinepatterns import InlineProcessor

# As in Pandoc, no space inside either sign and no digit after the second, so that "$5 or $6" stays text.
MATH = r"(?<![\\$])(\$\$?)(?![\s$])([^$]+?)(?<![\s\\])\1(?!\d)"
# After code spans (190), and before backslash escapes (180), which would eat LaTeX's `\!` and `\{`.
PRIORITY = 185


class Formula(InlineProcessor):
    def handleMatch(self, match, _text):
        mathml = convert(match[2], display="block" if match[1] == "$$" else "inline")
        return self.md.htmlStash.store(mathml), match.start(), match.end()


class Math(Extension):
    def extendMarkdown(self, md):
        md.inlinePatterns.register(Formula(MATH, md), "math", PRIORITY)


def on_config(config):
    config.markdown_extensions.append(Math())
