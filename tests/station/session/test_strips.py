import json
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.strips import mishaps
from inkmodel.colour.colorimetry import spectra_to_lab
from inkmodel.colour.difference import de94
from inkmodel.colour.spectra import WITH_INFRARED
from inkmodel.errors import InputError
from inkmodel.models import fit, load_model, save_model
from inkmodel.scoring import score
from simulators.print_faults import PrintFaults
from simulators.printer import VirtualPrinter
from station.session.operator import Command, Jump, Stopped
from station.session.record import read_session


@pytest.fixture(scope="module")
def chart(strip_chart):
    return strip_chart


@pytest.fixture(scope="module")
def truth(chart):
    sheet = VirtualPrinter().print(chart)
    return spectra_to_lab(np.array([sheet.look(x, y, 4.5) for x, y in chart.centres]), WITH_INFRARED)


@pytest.fixture
def slide(run, world, truth):
    """`steps` gives, by the prompt's number, an answer or a change to the hand's stroke. Every patch must end right."""

    def measure_once(steps=None, **settings):
        def script(prompt, number):
            step = (steps or {}).get(number)
            if step is Stopped:
                raise Stopped
            if not callable(step):
                return step
            world.bench.slide = step(world.bench.slide)

        record = run(script, "eye-one", **settings)
        measure_once.asked = [prompt.strip or prompt.label for prompt in run.operator.prompts]
        measure_once.said = run.operator.output.getvalue()
        assert de94(truth[sorted(record.by_row)], record.measurements().lab).max() < 1.5
        return record

    return measure_once


def backwards(stroke):
    return stroke.backwards()


def test_each_strip_is_slid_once_and_the_first_again_for_drift(slide, run, truth):
    record = slide()
    assert slide.asked == [1, 2, 3, 4, 1]
    assert record.complete == 32 and not any(record.measurements().columns["flag"])
    assert np.median(de94(truth, run.operator.prompts[-1].expected_colours(list(range(32))))) < 5


def test_without_checks_each_strip_is_asked_for_once_and_still_turned_round(slide):
    record = slide({1: backwards, 3: backwards}, checks=False)
    assert slide.asked == [1, 2, 3, 4]
    assert [record.turns(row)[0].backwards for row in (0, 8, 16, 24)] == [True, False, True, False]
    assert "Strip 3 was slid backwards" in slide.said


def test_another_strip_is_kept_as_what_it_is(slide):
    slide({2: lambda stroke: stroke.shifted(20).backwards()})
    assert "That was strip 4, not 2. Keep it as strip 4?" in slide.said
    assert slide.asked == [1, 2, 2, 3, 1]


def test_another_strip_that_is_declined_counts_for_neither(slide, mocker):
    mocker.patch("station.operators.automatic.AutomaticOperator.confirm", return_value=False)
    slide({2: lambda stroke: stroke.shifted(20)})
    assert slide.asked == [1, 2, 2, 3, 4, 1]


def test_a_hand_that_stays_on_one_strip_does_not_fill_the_next_with_it(slide):
    slide(dict.fromkeys((3, 4, 5), lambda stroke: stroke.shifted(-10)))
    assert "in place of strip 3, which is skipped for now" in slide.said


@pytest.mark.parametrize(
    ("mishap", "words"),
    [
        (lambda stroke: stroke.too_fast(), "bare paper"),
        (lambda stroke: stroke.late(12), "bare paper"),
        (lambda stroke: stroke.drifting(10), ""),
    ],
)
def test_a_bad_slide_is_asked_for_again(slide, mishap, words):
    assert slide({3: mishap}).complete == 32
    assert slide.asked == [1, 2, 3, 3, 4, 1] and words in slide.said


@pytest.mark.parametrize("mm", [7, 10])
def test_a_drifted_slide_for_the_drift_check_is_asked_for_again_and_not_taken_for_drying(slide, mm):
    record = slide({5: lambda stroke: stroke.drifting(mm)})
    assert slide.asked == [1, 2, 3, 4, 1, 1] and "drifted off the strip" in slide.said
    assert "drying" not in slide.said and not any(record.measurements().columns["flag"])


def test_back_retry_skip_and_jump_go_by_strips(slide):
    steps = {2: Command.SKIP, 4: Command.RETRY, 6: Command.BACK, 8: Jump(0, whole_strip=True)}
    assert slide(steps, checks=False).complete == 32
    assert slide.asked == [1, 2, 3, 4, 3, 4, 3, 4, 1, 4, 2]
    assert "Read the skipped strip now?" in slide.said


def test_one_patch_is_read_again_as_a_spot_and_a_number_is_a_strip(slide, chart):
    slide({3: Jump(chart.labels.index("C1"))}, checks=False)
    assert slide.asked == [1, 2, 3, "C1", 3, 4]
    record = slide(redo=("2", "D3"), checks=False)
    assert slide.asked == [2, "D3"]
    assert record.turns(chart.labels.index("D3"))[0].backwards is None
    with pytest.raises(InputError, match="strips from 1 to 4"):
        slide(redo=("9",))


def test_four_rotations_are_two_passes_each_way_even_if_the_first_went_backwards(slide):
    record = slide({1: backwards}, rotations=4, checks=False)
    assert slide.asked == [1] * 4 + [2] * 4 + [3] * 4 + [4] * 4
    assert all(sum(one.backwards for one in record.turns(row)) == 2 for row in range(32))
    assert record.measurements().keywords["AVERAGING"] == "4 passes, two in each direction"


def test_passes_that_all_go_one_way_are_not_recorded_as_two_each_way(slide):
    record = slide(dict.fromkeys((2, 3, 4), backwards), rotations=4, checks=False)
    assert "more in one direction" in record.measurements().keywords["AVERAGING"]
    assert "warning: Strip 1 now has more passes" in slide.said


def test_each_strip_is_on_disk_before_the_next_is_asked_for(run, tmp_path):
    on_disk = []
    run(lambda prompt, number: on_disk.append(read_session(tmp_path / "session").complete), "eye-one", checks=False)
    assert on_disk == [0, 8, 16, 24]


def test_a_journal_cut_within_a_strip_costs_that_strip_alone(slide, tmp_path):
    slide(checks=False)
    path = tmp_path / "session/journal.jsonl"
    lines = path.read_text().splitlines(keepends=True)
    last = next(index for index, line in enumerate(lines) if json.loads(line).get("row") == 19)
    path.write_text("".join(lines[:last]) + lines[last][:50])
    assert slide(checks=False).complete == 32
    assert slide.asked == [3, 4]


def test_a_calibration_on_grey_is_caught_on_the_first_strip(slide, world):
    def fetch_the_tile(stroke):
        world.bench.offered_white = 0.9
        return stroke

    world.bench.offered_white = 0.6
    slide({2: fetch_the_tile})
    assert "calibrated on the wrong surface" in slide.said


def test_with_no_prompt_to_wait_at_the_hand_gets_time_to_reach_the_tile(slide, world):
    start = world.clock.now()
    slide(checks=False, recalibrate_after=2)
    assert slide.said.index("strip 2: 8") < slide.said.index("Calibrating in 10 s") < slide.said.index("along strip 3")
    assert world.clock.now() - start == pytest.approx(4 * 12 + 10)


def test_a_missing_ink_is_named_with_the_strip_that_has_its_solid(run, chart, world):
    world.printer = VirtualPrinter(faults=PrintFaults(empty=("Y",)))
    solid, told = chart.strip_of(chart.amounts.tolist().index([0, 0, 1, 0])), {}
    record = run(lambda prompt, _: told.update({prompt.strip: run.operator.output.getvalue()}), "eye-one")
    assert record.complete == 32
    assert "ink Y is missing" in told[solid]


def test_a_spot_instrument_reads_a_strip_chart_patch_by_patch(run):
    assert run(checks=False).complete == len(run.operator.prompts) == 32


def test_a_mix_of_standards_is_recorded_and_warned_of(slide):
    assert slide({3: Stopped}, checks=False, options={"standard": "gmdi"}).measurements().standard == "GMDI"
    table = slide(checks=False, options={"standard": "xrga"}).measurements()
    assert "warning: The earlier readings are GMDI, and this instrument gives XRGA" in slide.said
    assert table.standard is None and table.columns["standard"] == ["GMDI"] * 16 + ["XRGA"] * 16


def test_a_model_keeps_its_readings_standard_and_warns_of_another(slide, tmp_path):
    table = slide(checks=False).measurements()
    save_model(fit(table), tmp_path / "model.json")
    model = load_model(tmp_path / "model.json")
    scores = [score(model, replace(table, standard=name)) for name in ("GMDI", None, "XRGA")]
    assert ["GMDI" in " ".join(one.warnings) for one in scores] == [False, False, True]


def test_patches_too_short_for_the_model_that_answers_are_refused(run, world, mocker):
    def be_a_plus(connection):
        plus = replace(connection.instrument.identify(), model="i1Pro3 Plus", aperture_mm=8)
        mocker.patch.object(connection.instrument, "identify", return_value=plus)

    world.on_connect = be_a_plus
    with pytest.raises(InputError, match="too small for the i1Pro3 Plus"):
        run(instrument="eye-one")


def test_a_careless_hand_is_caught_even_on_unnamed_inks():
    total = sum((mishaps("spread, 4 unnamed inks", seed) for seed in (31, 32)), Counter())
    assert total["caught"] == total["drifted"] > 0
    assert total["turned"] == total["reversed"] > 3 and not total["turned_in_error"]
    assert total["recognised"] == total["wrong"] > 1
    assert total["good"] > 8 and not total["questioned"]
