"""Pictures with users' words in them, and figures that users edit."""

import lifeapp
from lifeapp.present.primitives.chart import Axis, Chart
from lifeapp.present.primitives.image import image


def test_east_asian_labels_are_drawn_as_characters():
    def picture(label):
        chart = Chart("", Axis(label), Axis(""), height=100)
        chart.line("", [0, 1], [0, 1], "#000000")
        return image(chart, "png", titled=False, width=1.5)

    # As boxes, any two characters of one script would look the same.
    assert len({picture(label) for label in ("寿", "删", "あ", "の", "고", "장")}) == 6


def test_a_figure_takes_plotlys_short_forms():
    figure = lifeapp.fit(lifeapp.sample("ball_bearings"), "weibull").plot()
    layout = figure.update_layout(title="Pumps", xaxis_title="Age", template="plotly_dark").to_dict()["layout"]
    assert (layout["title"]["text"], layout["xaxis"]["title"]["text"]) == ("Pumps", "Age")
    assert "layout" in layout["template"]
