"""The tariff editor on its own. The readings are 1 kWh in each hour of one week."""

import pytest

import wattbook as wb
from kernel.front_end import front_end
from small_models import hourly

TARIFF = wb.Tariff.load("""
currency: EUR
inputs: {offtake: kWh}
parameters: {rate: {value: 2, unit: EUR/kWh, min: 0, max: 5}}
components:
  daytime:
    - from: offtake
    - select: {time_of_day: [08:00, 20:00]}
    - clip: {maximum: 0.5}
    - add: 1
    - multiply: rate
""")


@pytest.fixture
def editor():
    return TARIFF.editor(offtake=hourly(*[1] * 168))


def change(editor, action, position, value=None):
    flow = editor.panel.pipelines.flows[0]
    request = {"action": action, "pipeline": flow["name"], "seen": flow["seen"], "position": position, "value": value}
    return editor.panel.pipelines.request(**request)


def test_a_parameter_has_its_unit_and_range_and_moves_the_bill(editor):
    (row,) = editor.panel.sliders.rows
    assert (row["unit"], row["min"], row["max"], row["value"]) == ("EUR/kWh", 0, 5, 2)
    editor.panel.sliders.request(name="rate", value=3)
    assert editor.bill.total == 84 * 1.5 * 3 and "+126.00 (+50.0%)" in editor.board.headline.value
    assert editor.code == "tariff = tariff.with_parameters(rate=3)"
    editor.undo.click()
    assert editor.tariff == TARIFF and editor.bill.total == 252


@pytest.mark.parametrize(
    ("action", "position", "value", "total"),
    [
        ("edit", 2, "clip: {maximum: 0.25}", 84 * 1.25 * 2),
        ("add", 4, "multiply: 1.25", 252 * 1.25),
        ("remove", 2, None, 84 * 2 * 2),
        ("move", 3, -1, 84 * 0.5 * 2),
        ("rewrite", -1, "- from: offtake\n- multiply: rate", 168 * 2),
        ("paint", 1, [[day < 2 and hour < 3 for hour in range(24)] for day in range(7)], 6 * 1.5 * 2),
    ],
)
def test_steps_can_be_changed_and_kept_as_code(editor, action, position, value, total):
    assert change(editor, action, position, value) == ""
    assert editor.bill.total == total
    variables = {"wb": wb}
    exec(editor.code, variables)
    assert variables["tariff"] == editor.tariff != TARIFF


def test_a_step_shows_its_hours_and_its_dataset(editor):
    step = editor.panel.pipelines.flows[0]["steps"][1]
    assert step["grid"] == [[0] * 8 + [1] * 12 + [0] * 4] * 7
    assert step["summary"] == "84 of 168 slots · 1 kWh"
    assert change(editor, "edit", 1, step["yaml"]) == "" and editor.tariff == TARIFF


def test_a_component_can_be_added_and_deleted(editor):
    assert editor.panel.pipelines.request(action="create", pipeline="fixed") == ""
    assert change(editor, "delete", -1) == ""
    assert editor.bill.components == {"fixed": 0}


@pytest.mark.parametrize(
    ("text", "words"), [("multipli: 2", "Did you mean 'multiply'"), ("clip: {", "not valid YAML"), ("", "no step")]
)
def test_a_faulty_step_is_refused(editor, text, words):
    assert words in change(editor, "edit", 2, text)
    assert editor.tariff == TARIFF and editor.undo.disabled


def test_a_step_can_bring_a_new_parameter(editor):
    flow = editor.panel.pipelines.flows[0]
    request = {"action": "add", "pipeline": "daytime", "seen": flow["seen"], "position": 4, "value": "multiply: vat"}
    assert "'vat' is not a parameter, input" in editor.panel.pipelines.request(**request)
    assert editor.panel.pipelines.request(**request, parameters={"vat": "1.25"}) == ""
    assert editor.bill.total == 252 * 1.25 and [row["name"] for row in editor.panel.sliders.rows] == ["rate", "vat"]


def test_code_does_not_act_on_another_tariff_of_the_usual_name():
    with front_end() as lab:
        lab.append("tariff = wb.Tariff.load('flat_rate')\neditor = wb.Tariff.load('top3_peaks').editor()")
        lab.variables["editor"].panel.sliders.request(name="peak_rate", value=3)
        lab.append(lab.variables["editor"].code)
        assert lab.variables["tariff"] == wb.Tariff.load("flat_rate")
        assert lab.variables["edited_tariff"] == wb.Tariff.load("top3_peaks").with_parameters(peak_rate=3)


def test_a_second_click_on_remove_does_not_remove_the_next_step(editor):
    request = {
        "action": "remove",
        "pipeline": "daytime",
        "seen": editor.panel.pipelines.flows[0]["seen"],
        "position": 2,
    }
    editor.panel.pipelines.request(**request)
    assert "has changed meanwhile" in editor.panel.pipelines.request(**request)
    assert editor.bill.total == 336


def test_saving_asks_before_it_replaces_a_file(editor, tmp_path):
    (file := tmp_path / "mine.yaml").write_text("precious")
    editor.panel.sliders.request(name="rate", value=3)
    editor.panel.path.value = str(file)
    editor.panel.save.click()
    editor.panel.save.click()
    assert file.read_text() == "precious" and "exists" in editor.panel.saved.value
    editor.panel.replace.click()
    assert wb.Tariff.load(file).parameters["rate"].value == 3
    editor.panel.path.value = str(tmp_path / "mine.json")
    editor.panel.save.click()
    assert wb.Tariff.load(tmp_path / "mine.json") == editor.tariff
    editor.panel.path.value = str(tmp_path / "nowhere" / "mine.yaml")
    editor.panel.save.click()
    assert "there is no folder" in editor.panel.saved.value


@pytest.mark.parametrize("name", wb.Tariff.builtins())
def test_every_step_of_the_built_in_tariffs_reads_back_as_it_is_shown(name):
    editor = wb.Tariff.load(name).editor()
    for flow in editor.panel.pipelines.flows:
        request = {"action": "rewrite", "pipeline": flow["name"], "seen": flow["seen"], "value": flow["seen"]}
        assert editor.panel.pipelines.request(**request) == ""
    assert editor.tariff == wb.Tariff.load(name)


def test_dates_are_edited_as_text_and_each_dated_value_gets_a_slider(editor):
    pipelines = editor.panel.pipelines
    text = pipelines.dates.replace("billing_day: 1", "billing_day: 9")
    text = text.replace("rate: 2", "rate: {2000-01-01: 1, 2100-01-01: 5}")
    pipelines.request(action="dates", pipeline="", seen=pipelines.dates, position=-3, value=text)
    assert editor.tariff.definition["billing_day"] == 9 and editor.bill.total == 126
    assert [row["name"] for row in editor.panel.sliders.rows] == ["rate[2000-01-01]", "rate[2100-01-01]"]
    editor.panel.sliders.request(name="rate[2000-01-01]", value=3)
    assert editor.bill.total == 378


def test_painting_a_named_condition_changes_its_parameter():
    editor = wb.Tariff.load("britain_duos").editor(offtake=hourly(*[1] * 168))
    assert "red_times" not in [row["name"] for row in editor.panel.sliders.rows]
    flow = next(flow for flow in editor.panel.pipelines.flows if flow["name"] == "red")
    assert sum(map(sum, flow["steps"][1]["grid"])) == 15
    noons = [[hour == 12 for hour in range(24)]] * 7
    editor.panel.pipelines.request(action="paint", pipeline="red", seen=flow["seen"], position=1, value=noons)
    assert editor.tariff.parameters["red_times"].value == {"time_of_day": ["12:00", "13:00"]}
    assert editor.bill.components["red"] == pytest.approx(7 * 0.09)
    dates = editor.panel.pipelines.dates
    editor.panel.pipelines.request(action="dates", pipeline="", seen=dates, value=dates.replace("13:00", "12:30"))
    assert editor.bill.components["red"] == pytest.approx(3.5 * 0.09)
