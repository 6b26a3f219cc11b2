"""The 3D page of the shipped house, under a user's keys, mouse and fingers."""

import warnings
from pathlib import Path

import pytest

import raytrace
from tests.support.browser import open_page

HOUSE = Path(__file__).parents[2] / "scenes" / "house.yaml"
SHOWN = ("living_0", "hall_8", "bedroom_3")


@pytest.fixture(scope="module")
def house():
    scene = raytrace.load_scene(HOUSE, {"trace.max_reflections": 4})
    chosen = [name in SHOWN for name in scene.receivers.names]
    return scene.with_devices(receivers=scene.receivers.take(chosen))


@pytest.fixture(scope="module")
def opened(house, tmp_path_factory):
    with warnings.catch_warnings(action="ignore"):
        file = raytrace.view(house, out=tmp_path_factory.mktemp("view") / "house.html", rays=200)
    with open_page(file, has_touch=True) as page:
        yield page, file


@pytest.fixture
def page(opened):
    page, file = opened
    page.set_viewport_size({"width": 1280, "height": 900})
    page.goto("about:blank")
    page.goto(file.as_uri())
    return page


def settled(page, expression):
    page.evaluate("new Promise((done) => requestAnimationFrame(() => setTimeout(done)))")
    return page.evaluate(expression)


def picked_delay(page):
    return page.locator("tr.picked td").first.inner_text()


def test_the_table_takes_enter_and_leaves_other_keys_to_the_browser(page):
    page.locator("#rays tr").first.focus()
    page.keyboard.press("Tab")
    assert page.evaluate("document.activeElement.sectionRowIndex") == 1
    page.keyboard.press("Enter")
    assert page.evaluate("document.querySelector('tr.picked').sectionRowIndex") == 1
    page.evaluate("addEventListener('keydown', (e) => { window.eaten ||= e.defaultPrevented; })")
    for key in ("Control+f", "F5"):
        event = {"key": key.removeprefix("Control+"), "ctrlKey": "+" in key, "cancelable": True}
        page.locator("tr.picked").dispatch_event("keydown", event)
    assert page.evaluate("eaten") is False


@pytest.mark.parametrize("width", [390, 820])
def test_a_tapped_ray_stays_in_sight_and_picked(page, width):
    page.set_viewport_size({"width": width, "height": 800})
    for rank in range(5):
        for press in (page.touchscreen.tap, page.mouse.click):
            page.evaluate("pickRay(null)")
            press(*settled(page, f"middle(drawn.rays[{rank}].slice(0, 2))"))
            assert settled(page, "scrollY") == 0
            assert page.inner_text("#hint").startswith(picked_delay(page))


def test_a_large_room_that_is_slow_turns_as_outlines_and_rests_filled(page):
    picture = "element('room').toDataURL()"
    page.evaluate("facets.push(...Array(LARGE_ROOM).fill(facets.at(-1))); redraw(drawRoom)")
    filled = settled(page, picture)
    assert page.evaluate(f"pace.slowFrames = 2; drawMovingRoom(); {picture}") != filled
    page.wait_for_timeout(250)
    assert settled(page, picture) == filled


def test_back_returns_to_the_receiver_with_its_own_figures(page):
    first = page.inner_text("#figures")
    page.select_option("#receiver", label="bedroom_3")
    chosen = page.inner_text("#figures")
    page.goto("about:blank")
    page.go_back()
    assert settled(page, "element('receiver').selectedOptions[0].text") == "bedroom_3"
    assert page.inner_text("#figures") == chosen != first


def test_the_page_has_the_warnings_of_run(page, house):
    with pytest.warns(raytrace.RaytraceWarning) as caught:
        raytrace.run(house)
    assert page.locator(".warning").all_inner_texts() == [str(each.message) for each in caught]


def test_a_ray_through_a_corner_reflects_and_passes_where_it_does(page):
    page.select_option("#receiver", label="hall_8")
    page.locator("#count").fill("200")
    page.locator("#rays tr", has_text="27.39").filter(has_text="wall_1").click()
    steps = [text.partition(" (")[0] for text in page.locator("#path li").all_inner_texts()]
    assert steps == [
        "Reflects off wall_1",
        "Passes through living_room_wall",
        "Reflects off storey_1.floor",
        "Reflects off kitchen_wall",
    ]


def test_a_stem_is_picked_at_its_foot_and_the_pick_outlasts_the_slider(page):
    box = page.locator("#profile").bounding_box()
    stems, base = settled(page, "[drawn.stems, drawn.base]")
    delays = page.locator("#rays td:first-child").all_inner_texts()
    for (x, _), delay in zip(stems, delays, strict=True):
        page.mouse.click(box["x"] + x, box["y"] + base - 3)
        assert float(picked_delay(page)) == pytest.approx(float(delay), abs=0.05)
    picked = picked_delay(page)
    for count in ("40", "2"):
        page.locator("#count").fill(count)
        assert picked_delay(page) == picked
