"""The console in a real browser, used as an operator uses it."""

import re
import signal
import sys
import threading
import time
from contextlib import ExitStack
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import cv2
import numpy as np
import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import Locator, expect, sync_playwright

from cobsort.console import address
from cobsort.console.uploads import MAX_PHOTO_BYTES
from cobsort.files.i18n import translator
from cobsort.simulator import photograph
from vision.recipe import Recipe

pytestmark = pytest.mark.slow

PATIENCE_MS = 30_000  # for the page to answer; only a failure waits this long
WORK_MS = 240_000  # for the sorter to start, learn or sort
TABLET, PHONE = {"width": 768, "height": 1024}, {"width": 360, "height": 640}
MARKUP = "<img src=x> & Co"
BARE, WRAPPED = "husked (bare)", "unhusked (wrapped)"

expect.set_options(timeout=PATIENCE_MS)

# A test's finger is quicker than a person's, and the page would take two of its taps in one place for a double tap.
WATCH_TAPS = """
    window.lastTapMs = -Infinity;
    addEventListener("click", (event) => event.isTrusted && (lastTapMs = performance.now(), countTap()), true);
"""
IS_UNCOVERED_AT_THE_FOOT = """element => {
    scrollBy(0, element.getBoundingClientRect().bottom - innerHeight);
    const { left, bottom } = element.getBoundingClientRect();
    return element.contains(document.elementFromPoint(left + 20, bottom - 5));
}"""


@pytest.fixture(scope="module")
def browser(tool):
    program = tool("chromium", "chromium")
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=program) as browser:
        yield browser


@pytest.fixture
def open_page(browser, monkeypatch):
    """Each page is in a browser of its own. `page.taps` counts its taps, and its script must throw nothing."""
    monkeypatch.setattr(Locator, "fill", lambda *_: pytest.fail("fill presses no key. Use type_in."))
    errors = []
    with ExitStack() as stack:

        def open_(viewport=TABLET, locale="en"):
            options = {"viewport": viewport, "locale": locale, "has_touch": True, "reduced_motion": "reduce"}
            page = stack.enter_context(browser.new_context(**options)).new_page()
            page.set_default_timeout(PATIENCE_MS)
            page.taps = 0
            page.expose_function("countTap", lambda: setattr(page, "taps", page.taps + 1))
            page.add_init_script(WATCH_TAPS)
            page.on("pageerror", lambda error: errors.append(str(error)))
            page.on("console", lambda note: "Content Security Policy" in note.text and errors.append(note.text))
            return page

        yield open_
    assert errors == []


@pytest.fixture
def page(open_page):
    return open_page()


@pytest.fixture
def site(site):
    site.camera.pause_s = 0.2
    return site


def touch(element, **options):
    element.page.evaluate("new Promise((done) => setTimeout(done, lastTapMs + 520 - performance.now()))")
    element.tap(**options)


def tap(within, name):
    touch(within.get_by_role("button", name=name, exact=True))


def type_in(field, text):
    """Tap the field, and type over what it holds. Playwright's own typing presses no key for a letter like ñ or ж."""
    touch(field)
    field.page.keyboard.press("ControlOrMeta+a")
    field.page.keyboard.press("Backspace")
    send = partial(field.page.context.new_cdp_session(field.page).send, "Input.dispatchKeyEvent")
    for letter in text:
        send({"type": "keyDown", "key": letter, "text": letter})
        send({"type": "keyUp", "key": letter})
    assert field.input_value() == text, "the field did not take the keys as they were pressed"


def answer(page, text):
    """Type into the dialog, and end with Enter."""
    type_in(page.get_by_role("dialog").locator("input"), text)
    page.keyboard.press("Enter")


def go_to(page, screen):
    touch(page.get_by_role("link", name=screen, exact=True).first)


def place(element, x, y):
    """The point at these shares of the element's width and height."""
    box = element.bounding_box()
    return {"x": box["x"] + x * box["width"], "y": box["y"] + y * box["height"]}


def swipe(element, start, end):
    """With a finger, from one place on the element to another. It rests before it lifts: a fling swallows a tap."""
    element.scroll_into_view_if_needed()
    start, end = place(element, *start), place(element, *end)
    send = partial(element.page.context.new_cdp_session(element.page).send, "Input.dispatchTouchEvent")
    began_s = time.time() - 1
    send({"type": "touchStart", "touchPoints": [start], "timestamp": began_s})
    for share in (0.25, 0.5, 0.75, 1):
        point = {k: start[k] + share * (end[k] - start[k]) for k in start}
        send({"type": "touchMove", "touchPoints": [point], "timestamp": began_s + share / 2})
    send({"type": "touchEnd", "touchPoints": [], "timestamp": began_s + 1})


def audit(page):
    report = Axe().run(page, options={"resultTypes": ["violations"]}).response["violations"]
    serious = [one for one in report if one["impact"] in ("serious", "critical")]
    assert [(one["id"], one["nodes"][0]["html"]) for one in serious] == []


def save_as(page, name):
    type_in(page.get_by_label("Name", exact=True), name)
    tap(page, "Save only")


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL")
@pytest.mark.usefixtures("pretrained")
def test_from_an_empty_folder_to_an_armed_line_in_20_taps_and_nothing_is_lost_to_a_kill(page, serving, clip, tmp_path):
    with serving("console") as served:
        page.goto(served.url)
        with page.expect_file_chooser() as chooser:
            tap(page, "Upload a video")
        audit(page)
        chooser.value.set_files(clip)
        expect(length := page.get_by_label("Length of the white line")).to_be_visible(timeout=WORK_MS)
        type_in(length, "40")
        tap(page, "More lanes")
        audit(page)
        tap(page, "Next")
        tap_ears(page, 3)
        tap(page, "Learn")
        expect(page.locator(".reason")).to_contain_text("Learned", timeout=WORK_MS)
        expect(page.locator(".drawing .found")).not_to_have_count(0)
        audit(page)
        tap(page, "Next")
        tap(page, "Simulated")
        tap(page, "Chute")
        audit(page)
        tap(page, "Next")
        tap(page, "Start with the built-in recipe")
        expect(page.get_by_role("heading", name="Sorting by “maize”")).to_be_visible(timeout=WORK_MS)
        tap(page, "Arm")
        tap(page, "Arm the gate")
        expect(page.locator("#gate-state")).to_have_text("Armed")
        assert page.taps + 1 <= 20  # and one in the file chooser
        served.http.put("/api/v1/lot", json={"name": "Truck 9"})
        served.once(
            lambda state: (
                state["counts"]["ejected"]
                and min(state["counts"]["classes"].get(name, 0) for name in ("husked", "unhusked")) >= 8
            )
        )
        audit(page)

        go_to(page, "Check")
        touch(page.locator("button.ear", has_text=WRAPPED).first)
        expect(page.get_by_role("img", name="Husk, shaded").first).to_be_visible(timeout=WORK_MS)
        expect(page.locator(".reason")).to_contain_text(re.compile("unhusked|Husk covers"))
        audit(page)
        tap(page.get_by_role("dialog"), BARE)
        tap(page, "Improve")
        expect(page.locator(".moved")).to_contain_text(
            re.compile("changes? side.*Compared with “maize”"), timeout=WORK_MS
        )
        assert served.http.get("/api/v1/status").json()["recipe"] == "maize"
        type_in(page.get_by_label("Name", exact=True), "Field 7")
        tap(page, "Save and use")
        expect(page.get_by_role("heading", name="Sorting by “Field 7”")).to_be_visible()
        before = [served.http.get(path).json() for path in ("/ui/lesson", "/ui/draft", "/ui/setups")]
        counted = served.once(lambda lot: lot["objects"], "/ui/lot")["objects"]
        served.process.send_signal(signal.SIGKILL)
        expect(page.locator("#gate-state")).to_have_text("No contact")

    with serving("console", listen=served.http.base_url.netloc.decode()) as served:
        served.once(lambda state: state["running"])
        expect(page.locator("#gate-state")).to_have_text("Disarmed")
        expect(page.get_by_role("heading", name="Sorting by “Field 7”")).to_be_visible()
        expect(page.get_by_role("heading", name="Lot “Truck 9”")).to_be_visible()
        assert [served.http.get(path).json() for path in ("/ui/lesson", "/ui/draft", "/ui/setups")] == before
        assert list(served.http.get("/ui/corrections").json()["labels"].values()) == ["husked"]
        assert served.http.get("/ui/lot").json()["objects"] >= counted


def tap_ears(page, count):
    """Find them as a person does: they are not blue, as the chute is, and lie clear of the picture's edge."""
    expect(page.get_by_role("heading", name="Tap three to five ears")).to_be_visible()
    picture = page.locator(".canvas img")
    while count:
        expect(picture).to_have_js_property("naturalWidth", 640)
        shown = picture.evaluate("image => image.src")
        blue, green, _ = cv2.split(cv2.imdecode(np.frombuffer(page.request.get(shown).body(), np.uint8), 1))
        _, _, boxes, centres = cv2.connectedComponentsWithStats((green > blue).astype(np.uint8))
        for (_, top, _, height, area), (x, y) in zip(boxes[1:], centres[1:], strict=True):
            if count and area > 1500 and top > 0 and top + height < 360:
                scale = picture.bounding_box()["width"] / 640
                touch(page.locator(".canvas"), position={"x": x * scale, "y": y * scale})
                count -= 1
                expect(page.locator(".drawing .example")).not_to_have_count(0, timeout=WORK_MS)
        if count:
            tap(page, "New picture")
            expect(picture).not_to_have_js_property("src", shown)


def test_an_operator_teaches_by_groups_despite_a_double_tap_then_tunes_saves_and_arms(page, open_site):
    def named():
        return sum(ear["label"] is not None for ear in site.http.get("/ui/lesson").json()["ears"])

    with open_site() as site:
        site.collect(30)
        page.goto(site.url + "#teach")
        tap(page, "Group by look")
        first = page.get_by_role("region", name="Group 1")
        expect(first).to_be_visible(timeout=WORK_MS)
        audit(page)
        size, spot = first.locator(".ear").count(), place(first.get_by_role("button", name=BARE, exact=True), 0.5, 0.5)
        # Each tap bears its own time, so a busy computer cannot spread the two.
        devtools, start_s = page.context.new_cdp_session(page), time.time() + 1
        for delay_s in (0, 0.25):
            for kind in ("mousePressed", "mouseReleased"):
                click = {"type": kind, "button": "left", "clickCount": 1, "timestamp": start_s + delay_s, **spot}
                devtools.send("Input.dispatchMouseEvent", click)
            expect(first).to_have_count(0)
        assert page.evaluate("({x, y}) => document.elementFromPoint(x, y).textContent", spot) == BARE  # it has slid
        tap(page, "Undo")
        expect(first.locator(".ear")).to_have_count(size)
        assert named() == 0

        for ear in site.http.get("/ui/lesson").json()["ears"]:
            label = "unhusked" if site.is_wrapped(ear["id"]) else "husked"
            site.http.put("/ui/lesson/labels", json={"ears": [ear["id"]], "label": label})
        expect(page.locator(".bar")).to_contain_text("30 of 30")
        touch(page.locator("button.ear").first)
        tap(page, "Other…")
        answer(page, "Mouldy")
        touch(page.get_by_role("region", name="Mouldy").locator("button.ear"))
        tap(page, "Leave out")
        expect(page.locator(".bar")).to_contain_text("29 of 30")
        tap(page, "Make a recipe")

        expect(page.locator(".polygons h2")).to_contain_text("★ Best", timeout=WORK_MS)
        good_lost = page.locator(".cost strong").first
        swipe(page.get_by_role("slider", name="Dividing line"), (0.5, 0.5), (0, 0.5))
        expect(page.locator(".moved h2")).to_have_text(re.compile(r"\d+ ears change side"))
        expect(page.locator(".moved figcaption").first).to_have_text(f"✕ Would be ejected {BARE}")
        audit(page)
        tap(page, "Lose at most 1% of good ears")
        expect(good_lost).to_have_text("0%")
        type_in(page.get_by_label("Name", exact=True), "Поле 7")
        page.keyboard.press("Enter")
        expect(page.get_by_role("heading", name="Sorting by “Поле 7”")).to_be_visible()

        assert not site.controller.firings
        tap(page, "Arm")
        tap(page, "Arm the gate")
        site.camera.pause_s = 0.03
        expect(page.locator(".strip .ear").first).to_contain_text(WRAPPED, timeout=WORK_MS)
        go_to(page, "History")
        with page.expect_download(timeout=WORK_MS) as download:
            tap(page, "Report")
        assert "Поле 7" in download.value.path().read_text(encoding="utf-8")


def test_two_browsers_each_save_their_own_recipe_and_a_replaced_one_comes_back(open_page, site, recipe):
    recipe.tuned(threshold=0.25).save(site.recipes / "second.json")
    pages = {"first": open_page(), "second": open_page()}
    for name, page in pages.items():
        page.goto(site.url + "#recipes")
        tap(page.get_by_role("listitem", name=name), "Tune")
        expect(page.get_by_label("Name", exact=True)).to_have_value(name)
    one, other = pages.values()
    save_as(one, "mine")
    expect(one.get_by_role("listitem", name="mine")).to_be_visible()
    assert Recipe.load(site.recipes / "mine.json").policy.threshold == 0.5

    one.goto(other.url)  # now both have the very same draft
    with one.expect_response(lambda response: response.request.method == "PATCH"):
        tap(one, "Middle")
    save_as(other, "mine")
    tap(other, "Replace")
    tap(other.get_by_role("listitem", name="mine"), "More…")
    assert Recipe.load(site.recipes / "mine.json").policy.threshold == 0.25
    audit(other)
    tap(other, "Restore")
    site.until(lambda: Recipe.load(site.recipes / "mine.json").policy.threshold == 0.5)


def test_turning_the_sort_round_is_asked_about_and_shown_and_a_phone_hides_no_figure(open_page, site):
    site.http.put("/ui/draft", json={"name": "first"})
    page = open_page(PHONE)
    page.goto(site.url + "#tune")
    expect(page.locator(".cost")).to_have_count(2)
    for cost in page.locator(".cost").nth(0), page.locator(".cost").nth(1):
        assert cost.evaluate(IS_UNCOVERED_AT_THE_FOOT)
    tap(page, BARE)
    expect(page.get_by_role("dialog")).to_contain_text(f"Ejected from then on: {BARE}")
    tap(page, "Turn it round")
    expect(page.locator(".moved h2")).to_have_text("24 ears change side")
    expect(page.locator(".notices")).to_contain_text("this ejects the bare ears")


def test_set_up_survives_a_swipe_asks_before_dropping_edits_lists_them_and_keeps_anothers(open_page, site):
    page = open_page({"width": 768, "height": 600})
    page.goto(site.url + "#setup")
    corner = page.get_by_role("button", name="Corner 3")
    expect(corner).to_be_visible()
    swipe(page.locator(".canvas"), (0.3, 0.5), (0.4, 0.1))
    expect(page.locator(".bar")).to_contain_text("This is what the line uses")
    corner.evaluate("corner => corner.scrollIntoView({block: 'center'})")
    swipe(corner, (0.5, 0.5), (-1.5, 0.5))
    page.get_by_role("button", name="Fewer lanes").click()
    expect(page.locator(".stepper output")).to_have_text("3")
    go_to(page, "Run")
    tap(page, "Stay")

    site.http.patch("/ui/line", json={"changes": {"camera.px_per_m": 500}})  # from another screen
    expect(page.locator(".notice", has_text="Someone else")).to_contain_text("Pixels per metre: 480.0 → 500.0")
    tap(page, "Save")
    changes = page.get_by_role("dialog").get_by_role("listitem")
    expect(changes).to_have_text(["Lanes: 4 → 3", re.compile(r"Region: Whole picture → 3\d\d × 2[67]\d pixels")])
    tap(page, "Save and disarm")
    expect(page.locator(".bar")).to_contain_text("This is what the line uses")
    assert (site.line.setup.settings.camera.px_per_m, site.line.setup.settings.gate.lanes) == (500, 3)
    go_to(page, "Earlier set-ups")
    expect(page.get_by_role("button", name="Restore")).to_have_count(2)
    audit(page)


def test_a_recipe_a_set_up_and_a_class_are_named_by_keyboard_and_escape_changes_nothing(page, site):
    page.goto(site.url + "#recipes")
    tap(page, "More…")
    tap(page, "Rename")
    type_in(page.get_by_label("New name"), "dropped")
    page.keyboard.press("Escape")
    expect(page.get_by_role("dialog")).to_have_count(0)
    tap(page.get_by_role("listitem", name="first"), "More…")
    tap(page, "Rename")
    expect(page.get_by_label("New name")).to_be_focused()
    page.keyboard.press("End")
    page.keyboard.type(" of May")
    for key in ("Tab", "Tab", "Space"):  # past Cancel
        page.keyboard.press(key)
    expect(page.get_by_role("listitem", name="first of May")).to_be_visible()

    site.http.patch("/ui/line", json={"changes": {"gate.lanes": 3}})
    page.goto(site.url + "#setup/versions")
    touch(page.get_by_role("button", name="Rename").first)
    answer(page, "Año 2")
    expect(page.get_by_role("listitem", name="Año 2")).to_contain_text("In use")

    site.collect(3)
    go_to(page, "Check")
    touch(page.locator("button.ear").first)
    tap(page, "Other…")
    answer(page, "Mouldy")
    expect(page.locator("#toast")).to_contain_text("Noted as Mouldy")


@pytest.mark.parametrize(("language", "locale"), [("en", "de"), ("es", "es"), ("ru", "en-US"), ("uk", "uk")])
def test_numbers_take_a_decimal_comma_or_point_in_any_language_and_browser(open_page, site, language, locale):
    _, page = translator(language).gettext, open_page(locale=locale)

    def save():
        tap(page, _("Save"))
        tap(page, _("Save and disarm"))
        expect(page.locator(".bar")).to_contain_text(_("This is what the line uses."))
        return site.line.setup.settings

    page.add_init_script(f"localStorage.setItem('cobsort-language', '{language}')")  # as chosen at the page's foot
    page.goto(site.url + "#setup/picture")
    for text in ("36,0", "36.0"):
        type_in(page.get_by_label(_("Length of the white line, in cm")), text)
        expect(page.get_by_label(_("Pixels per metre"))).to_have_value("533.3" if language == "en" else "533,3")
    assert save().camera.px_per_m == 533.3

    go_to(page, _("Gates"))
    type_in(page.get_by_label(_("Angle of the chute, in degrees")), "42,5")
    type_in(page.get_by_label(_("From the edge of the picture to the gates, in cm")), "36.5")
    type_in(page.get_by_label(_("Time that a valve takes to open, in ms")), "12,3")
    type_in(page.get_by_label(_("Time that it stays open, in ms")), " 80, ")
    saved = save()
    gate = saved.gate
    assert (saved.incline.angle_deg, gate.distance_m, gate.valve_delay_s, gate.pulse_s) == (42.5, 0.365, 0.0123, 0.08)


def test_a_number_in_doubt_is_refused_with_the_reason_and_one_that_the_page_wrote_is_not(page, open_site):
    with open_site(gate={"valve_delay_s": 0.012345}) as site:
        page.goto(site.url + "#setup/gates")
        pulse = page.get_by_label("Time that it stays open")
        refusals = dict.fromkeys(
            ("", "8o", "8,0,0", "1e2", "-80", "0", "2500", "8 0", "."), "Type a number from 1 to 2000."
        )
        refusals |= {text: f"“{text}” can be read in two ways. Type 1.2 or 1200." for text in ("1,200", "1.200")}
        for text, reason in refusals.items():
            type_in(pulse, text)
            expect(pulse).to_have_accessible_description(reason)
        audit(page)
        tap(page, "Save")
        expect(pulse).to_be_focused()
        expect(page.get_by_role("dialog")).to_have_count(0)

        expect(page.get_by_label("Time that a valve takes")).to_have_value("12.3450")
        for text in ("1 200,25", "1.200,25", "1,200.25"):
            type_in(pulse, text)
            tap(page, "Save")
            expect(page.get_by_role("dialog").get_by_role("listitem")).to_have_text(re.compile(r"→ 1,200\.25 ms$"))
            tap(page, "Cancel")


def test_a_guessed_scale_is_shown_as_one_until_it_is_typed_even_if_the_guess_was_right(page, open_site):
    with open_site(camera={"scale_guessed": True}) as site:
        guess = page.locator(".notice", has_text="The scale is a guess")
        page.goto(site.url)
        touch(guess.get_by_role("link", name="Set up"))
        scale = page.get_by_label("Pixels per metre")
        for text in ("36x", ""):  # a slip measures nothing
            type_in(page.get_by_label("Length of the white line"), text)
            expect(scale).to_have_value("480")
            expect(guess).to_be_visible()
        type_in(page.get_by_label("Length of the white line"), "40")
        page.get_by_role("button", name="End 2 of the white line").press("Shift+ArrowRight")
        expect(scale).to_have_value("505")
        tap(page, "Undo")
        type_in(scale, "480")
        tap(page, "Save")
        expect(page.get_by_role("dialog").get_by_role("listitem")).to_have_text("Scale: a guess → measured")
        tap(page, "Save and disarm")
        expect(page.locator(".bar")).to_contain_text("This is what the line uses")
        expect(guess).to_be_hidden()
        assert "scale_guessed" not in site.line_file.read_text()


def test_the_addresses_of_a_camera_and_a_controller_are_typed(page, serving, clip, tmp_path):
    def changes():
        tap(page, "Save")
        expect(page.get_by_role("dialog")).to_be_visible()
        listed = page.get_by_role("dialog").get_by_role("listitem").all_inner_texts()
        tap(page, "Cancel")
        return {change.partition("→ ")[2] for change in listed}

    (tmp_path / "line.toml").write_text("[camera]\npx_per_m = 640\n")
    with serving("console", "--source", clip) as served:
        served.once(lambda state: state["running"])
        page.goto(served.url + "#setup/source")
        type_in(page.get_by_label("Its address"), "file:///chute.mp4")
        page.keyboard.press("Enter")
        tap(page, "Change and disarm")
        expect(page.locator("#toast")).to_contain_text("begins with rtsp://")

        go_to(page, "Gates")
        tap(page, "Modbus RTU")
        type_in(page.get_by_label("Port"), "COM7")
        type_in(page.get_by_label("Modbus address"), "255")
        type_in(relays := page.get_by_label("Number of relays"), "1,6")
        expect(relays).to_have_accessible_description("Type a whole number from 1 to 64.")
        type_in(relays, "16")
        assert changes() == {"Modbus RTU", "COM7", "255", "16"}
        tap(page, "Modbus TCP")
        type_in(page.get_by_label("Network address"), "relays.example")
        assert changes() == {"Modbus TCP", "relays.example", "255", "16"}


def test_an_old_lot_is_continued_only_when_asked_and_no_pulse_is_claimed_without_a_controller(page, open_site):
    def start_lot(name):
        tap(page, "Start a new lot")
        type_in(page.get_by_role("textbox"), name)
        tap(page, "Start the lot")

    with open_site(wired=False) as site:
        site.camera.pause_s = 0.2
        page.goto(site.url)
        tap(page, "Test a lane")
        expect(page.get_by_role("dialog")).to_contain_text("no pulse can be sent")
        assert site.http.post("/api/v1/gate/test", json={"lane": 0}).status_code == 503
        go_to(page, "History")
        start_lot(MARKUP)
        expect(page.get_by_role("heading", name=MARKUP)).to_be_visible()
        audit(page)
        start_lot(" Morning ")
        expect(page.get_by_role("dialog")).to_contain_text("Continue “Morning”?")
        assert site.http.get("/api/v1/lots").json()["current"] == MARKUP
        tap(page, "Continue that lot")
        expect(page.get_by_role("listitem", name="Morning")).to_contain_text("Running")


def test_a_russian_phone_shows_two_alarms_whole_and_keeps_them_until_acknowledged(open_page, site):
    page = open_page(PHONE, "ru")
    page.goto(site.url)
    site.line.gate.arm()
    site.controller.unplug()
    site.camera.pause_s = 0.01
    site.until(lambda: any(alarm["ears"] for alarm in site.http.get("/ui/state").json()["alarms"]))
    site.camera.pause_s, site.camera.unplugged = 0.2, True
    alarms = page.locator(".alarm")
    gates, picture = (alarms.filter(has_text=text) for text in ("с заслонками", "Нет изображения"))
    expect(gates).to_contain_text(re.compile(r"пропущено? \d+ почат"))  # JavaScript's \w has no Cyrillic
    expect(picture).to_be_visible()
    assert page.evaluate("alarms.scrollHeight === alarms.clientHeight && document.body.scrollWidth <= innerWidth")
    audit(page)
    site.camera.unplugged = False
    site.controller.plug_in()
    expect(gates).to_contain_text("Это прошло")
    tap(gates, "Принять")
    expect(gates).to_have_count(0)
    expect(picture).to_contain_text("Это прошло")


def test_a_photograph_past_the_limit_is_refused_by_name_and_the_next_is_taken(page, site, tmp_path):
    with (tmp_path / "huge.jpg").open("wb") as file:
        file.truncate(MAX_PHOTO_BYTES + 1)
    cv2.imwrite(str(tmp_path / "ear.jpg"), photograph("husked", seed=1).image)
    page.goto(site.url + "#teach")
    page.locator("input[type=file]").set_input_files([tmp_path / "huge.jpg", tmp_path / "ear.jpg"])
    refusal = "“huge.jpg” is larger than the limit of 32 MB"
    expect(page.locator(".notice")).to_contain_text(refusal, timeout=WORK_MS)
    expect(page.locator("button.ear")).to_have_count(1)


def test_a_link_signs_a_viewer_in_who_is_offered_nothing_and_an_operator_can_always_disarm(page, open_site, recipe):
    with open_site(recipe, token="maize-shed-north-7", view_token="only-looking-2031") as site:
        site.camera.pause_s = 0.1
        page.goto(site.url + "#token=only-looking-2031")
        expect(page.get_by_role("heading", name="Sorting by")).to_be_visible()
        assert "token" not in page.url
        expect(page.get_by_role("button")).to_have_text(["View only. Sign in…"])
        tap(page, "View only. Sign in…")
        type_in(page.get_by_label("Token"), "maize-shed-north-7")
        tap(page, "Sign in")
        tap(page, "Test a lane")
        tap(page, "Lane 2")
        expect(page.locator("#toast")).to_contain_text("only simulated")
        assert site.controller.firings[0].output == 2
        site.line.gate.arm()
        tap(page, "Disarm")  # with the dialog still open
        site.until(lambda: not site.line.gate.armed)
    expect(page.locator("#alarms")).to_contain_text("No contact")


def test_a_browser_without_a_token_is_asked_for_one_until_it_is_right(page, open_site):
    with open_site(token="maize-shed-north-7") as site:
        page.goto(site.url)
        answer(page, "maize-shed-south-7")
        expect(page.locator("#toast")).to_be_visible()
        answer(page, "maize-shed-north-7")
        expect(page.get_by_role("heading", name="Counting only")).to_be_visible()


@pytest.mark.skipif(sys.platform != "linux", reason="needs a second loopback address to stand for the plant's network")
def test_the_qr_code_on_the_screen_signs_a_tablet_in(open_page, site, monkeypatch):
    monkeypatch.setattr(address, "network_hosts", lambda: {"127.0.0.2": "wlan0"})
    page, tablet = open_page(), open_page()
    page.goto(site.url + "#tablet")
    tap(page, "Let tablets in at 127.0.0.2 (wlan0)")
    code = page.get_by_role("img", name="To work the sorter")
    expect(code).not_to_have_js_property("naturalWidth", 0)
    audit(page)
    link = cv2.QRCodeDetectorAruco().detectAndDecode(cv2.imdecode(np.frombuffer(code.screenshot(), np.uint8), 1))[0]
    assert link.startswith("http://127.0.0.2:")
    tablet.goto(link)
    expect(tablet.get_by_role("button", name="Arm", exact=True)).to_be_visible()


def test_a_page_from_another_port_cannot_give_orders(page, site, tmp_path):
    with HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path)) as other:
        threading.Thread(target=other.serve_forever, daemon=True).start()
        (tmp_path / "index.html").write_text(f'<form method="post" action="{site.url}api/v1/recipe/back"><button>Go')
        page.goto(f"http://127.0.0.1:{other.server_port}/")
        tap(page, "Go")
        expect(page.locator("body")).to_contain_text("another site's page are refused")
        other.shutdown()
