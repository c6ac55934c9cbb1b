"""Forms filled many at a time, against C's printf and the WRITE that gfortran checks."""

from unittest.mock import Mock

import numpy as np
import pytest

from mitaspy.limits import Limits
from mitaspy.logic.formats import Form, parse_format
from mitaspy.logic.units import UnitError, Units


class Paper:
    text = ""

    def listing(self, text):
        self.text += text


def awkward_values():
    """Every decade, with ties, values that round up to the next decade, and their nearest neighbours."""
    random = np.random.default_rng(1977)
    digits = np.concatenate([random.integers(1, 10**n, 40) + 0.5 for n in range(1, 9)])
    nines = np.array([10.0**n - last for n in range(1, 10) for last in (0, 0.4, 0.5, 0.6)])
    near = np.outer(np.append(digits, nines), 10.0 ** np.arange(-12, 3)).ravel()
    near = np.concatenate([near, 10.0 ** np.arange(-110, 110)])
    spread = random.uniform(1, 10, 3000) * 10.0 ** random.integers(-105, 105, 3000)
    sizes = np.concatenate([near, np.nextafter(near, 0), np.nextafter(near, np.inf), spread])
    signed = sizes * random.choice([-1, 1], len(sizes))
    return np.append(signed, [0.0, -0.0, np.inf, -np.inf, np.nan, 5e-324, 1.7e308])


@pytest.mark.parametrize("field", ["%10.4f", "%7.0f", "%12.5E", "%24.16E", "%11.5G", "%13.6G", "%8.3G"])
def test_every_value_is_written_as_it_would_be_alone(field):
    values, general = awkward_values(), parse_format(f"(G{field[1:-1]})")
    alone = [general.write([value])[0] if "G" in field else field % value for value in values.tolist()]
    assert Form(f" ={field},").fill(values[:, None]) == [f" ={text}," for text in alone]


def test_one_copy_of_a_long_form_keeps_each_value_in_its_place():
    values = np.random.default_rng(1).normal(size=(20_000, 3)) * 100
    form, general = Form("\n".join([" %10.4f%12.5E%11.5G,"] * len(values))), parse_format("(G11.5)")
    (text,) = form.fill(values.reshape(1, -1))
    assert text.split("\n") == [f" {a:10.4f}{b:12.5E}{general.write([c])[0]}," for a, b, c in values.tolist()]
    assert form.size == len(text)


@pytest.mark.parametrize("copies", [2, 3000])
def test_forms_and_records_reach_the_paper_in_order(tmp_path, copies):
    units, first, second = Units(paper := Paper(), tmp_path, None, Limits()), Form("0A%5.0f"), Form(" %5.0f")
    for count in range(copies):
        units.print_form(first, np.array([count * 1.0]))
        units.write(6, ["+       B"])
        units.print_form(second, np.array([count * 2.0]))
    units.finish(False)
    assert paper.text == "".join(f"\n A{count:5} B\n {2 * count:5}\n" for count in range(copies))


def test_an_interrupt_while_the_queue_is_printed_loses_none_of_it(tmp_path, monkeypatch):
    units = Units(paper := Paper(), tmp_path, None, Limits())
    units.write(6, [" A"])
    units.print_form(Form(" %3.0f"), np.array([1.0]))
    units.write(6, ["+B"])
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr("mitaspy.logic.units.line_printer._overprinted", Mock(side_effect=KeyboardInterrupt))
        units.line_printer.catch_up()
    units.finish(False)
    assert paper.text == " A\n B 1\n"


def test_a_form_goes_to_the_file_that_is_open_on_unit_6(tmp_path):
    units = Units(paper := Paper(), tmp_path, None, Limits())
    units.open(6, {"FILE": "out.txt"})
    units.print_form(Form("0A\n %5.1f"), np.array([2.5]))
    units.finish(True)
    assert ((tmp_path / "out.txt").read_text(), paper.text) == ("0A\n   2.5\n", "")


def test_fields_that_widen_count_against_the_limit(tmp_path):
    units, form = Units(Paper(), tmp_path, None, Limits(output_bytes=1000)), Form(" %10.4f")
    with pytest.raises(UnitError, match="too many bytes"):
        for _ in range(5):
            units.print_form(form, np.array([1e300]))
        units.flush_printer()
