import base64
import json
import re
from urllib.parse import unquote
from xml.etree import ElementTree

import matplotlib.pyplot as plt
import pytest
from bs4 import BeautifulSoup
from matplotlib.figure import Figure

from repairable.notebook import slider


def frame(slope):
    figure = Figure(layout="constrained")
    figure.subplots().plot([0, 1], [0, slope], label='Liu\'s "fit"')
    figure.legend()
    return figure, f"<b>{slope}</b> costs $5 & $6."


def bundle(values=(1, 2), **options):
    made = slider(frame, values, label='"slope"', alt="A <line>.", **options)
    return made._repr_mimebundle_()


def test_it_opens_at_the_nearest_value_with_one_valid_picture_for_each():
    shown = bundle([1, 2, 3], start=2.2)
    page = BeautifulSoup(shown["text/html"], "html.parser")
    addresses = [address for *_, address in json.loads(page.input["data-frames"])]
    assert (page.input["value"], page.img["src"]) == ("1", addresses[1])
    pictures = [address.partition(",")[2] for address in addresses]
    assert len(set(pictures)) == 3
    assert all(ElementTree.fromstring(unquote(p)).tag.endswith("svg") for p in pictures)
    assert base64.b64decode(shown["image/png"]).startswith(b"\x89PNG")


def test_text_stays_text_and_a_rerun_gives_the_same_bytes():
    shown = bundle()
    assert "&lt;b&gt;1&lt;/b&gt;" in shown["text/html"]
    assert not re.search('<line>|"slope"', shown["text/html"])
    assert shown == bundle()


def test_no_figure_is_left_for_the_notebook_to_show():
    before = plt.get_fignums()
    slider(lambda name: (plt.figure(), name), "ab", label="", alt="", start="b")
    assert plt.get_fignums() == before


@pytest.mark.parametrize(
    ("draw", "values", "start", "cause"),
    [
        (frame, [1], None, "two positions"),
        (frame, ["a", "b"], "c", "start must be one of"),
        (lambda value: Figure(), [1, 2], None, "a figure and a sentence"),
    ],
)
def test_bad_input_names_its_cause(draw, values, start, cause):
    with pytest.raises(ValueError, match=cause):
        slider(draw, values, label="", alt="", start=start)
