"""Reading and selecting at the desk, by mouse and keyboard."""

import re

import pytest
from playwright.sync_api import expect

from maograph import MaoGraph
from tests.support.browsing import drag, head, log_in, press, saved, watched
from tests.support.scores import blank_png, mei, silence
from tests.support.scores import saved as written

PARTS = """SELECT ?part ?absent { ?extract frbr:embodiment ?selection . ?selection frbr:part ?part
    OPTIONAL { ?selection mao:absenceQualifier ?absent } } ORDER BY ?part"""


def parts(site, user=None):
    return [
        " ".join(
            re.split("[/#]", row[key])[-1] if key == "absent" else row[key].partition("sources/")[2]
            for key in ("part", "absent")
            if key in row
        )
        for row in site.rows(PARTS, user=user)
    ]


def pane(page, name):
    return page.get_by_role("region", name=name, exact=True)


def at_rest(page):
    page.wait_for_load_state("networkidle")
    expect(page.locator("[aria-busy=true]")).to_have_count(0)


def observe(page, material, version, text):
    page.goto(material)
    page.locator(".passage", has_text=version).get_by_role("link", name="This passage alone").click()
    press(page, "Add an observation", "link")
    page.get_by_label("What do you observe?").fill(text)
    return saved(page)


def test_the_papers_scenario(site, page, arrangements):
    log_in(page, site)
    for name in ("Piano", "Trio", "Song"):
        page.get_by_label(f"Compare {name}").check()
    press(page, "Compare those ticked")
    at_rest(page)
    pane(page, "Piano").get_by_label("Select bars").fill("1-2")
    page.keyboard.press("Enter")
    page.mouse.click(*head(pane(page, "Trio"), "m1s2n1"))
    page.keyboard.down("Shift")
    page.mouse.click(*head(pane(page, "Trio"), "m2s3n1"))
    page.keyboard.up("Shift")
    pane(page, "Song").get_by_role("application").focus()
    page.keyboard.press("Space")
    pane(page, "Song").get_by_label("The passage is").select_option("missing before it")
    expect(page.locator("#saving output")).to_have_text(
        "Piano: bars 1\u20132 · Song: missing before 1 note in bar 1 · Trio: 4 notes in bars 1\u20132"
    )
    page.get_by_label("Name").fill("The opening chord")
    material = saved(page, "Save as parallel passages")
    expect(page.locator("img.engraving")).to_have_count(3)

    fades = observe(page, material, "Piano", "The chord fades.")
    absent = observe(page, material, "Song", "There is no chord.")
    press(page, "Relate to another", "link")
    page.get_by_label("Relate it to").select_option(fades)
    page.get_by_label("Direction").select_option("this derives from the other")
    page.get_by_label("The relation, in a word").fill("omission")
    relationship = saved(page)
    press(page, "Comment", "link")
    page.get_by_label("What do you make of it?").fill("A song needs no curtain.")
    page.get_by_label("Literature").fill("A book, page 3")
    commentary = saved(page)
    assert page.locator(".argument .step > a").all_inner_texts() == [
        *("A song needs no curtain.", "omission"),
        *("The chord fades.", "Piano, bars 1\u20132", "There is no chord.", "Song, missing before bar 1"),
    ]

    trio = [f"trio.mei#m{bar}s{staff}n1" for bar in (1, 2) for staff in (2, 3)]
    assert parts(site) == ["piano.mei#ema=1-2/all/@all", "song.mei#m1s1n1 Before", *trio]
    kinds = "VALUES ?kind { mao:Selection mao:Extract mao:MusicalMaterial mao:MusicalIdea oa:Annotation }"
    counted = site.rows(
        f"SELECT ?kind (COUNT(*) AS ?n) {{ {kinds} ?s a ?kind ; dct:creator/foaf:name 'anna' }} GROUP BY ?kind"
    )
    assert {row["kind"].partition("#")[2]: row["n"] for row in counted} == {
        "Selection": "3",
        "Extract": "3",
        "MusicalMaterial": "1",
        "Annotation": "4",
    }
    assert site.rows("""SELECT ?commentary ?relationship ?model ?derived ?material {
        ?commentary a mg:Commentary ; oa:hasTarget ?relationship ; mg:cites "A book, page 3" .
        ?relationship mg:relation "omission" ; mg:from ?model ; mg:to ?derived .
        ?model a mg:Observation ; oa:hasTarget ?there . ?derived a mg:Observation ; oa:hasTarget ?gone .
        ?material rdfs:label "The opening chord" ; mao:setting ?there, ?gone .
        ?gone frbr:embodiment/a mg:AbsenceSelection }""") == [
        {
            "commentary": commentary,
            "relationship": relationship,
            "model": fades,
            "derived": absent,
            "material": material,
        }
    ]


def test_a_drag_an_undo_and_a_version_added_later(site, page, arrangements):
    log_in(page, site, at="/compare?open=trio&open=song")
    at_rest(page)
    first, last = head(pane(page, "Trio"), "m3s1n1"), head(pane(page, "Trio"), "m3s1n3")
    drag(page, (first[0] - 8, first[1] + 12), (last[0] + 8, last[1] - 12))
    page.get_by_label("Observation").fill("Long, short, short")
    press(page, "Save as parallel passages")
    expect(page.get_by_role("alert")).to_contain_text("two versions")
    page.reload()
    expect(page.get_by_label("Observation")).to_have_value("Long, short, short")
    saved(page, "Save as one passage")
    assert (parts(site), site.count("?s a mg:Observation")) == ([f"trio.mei#m3s1n{n}" for n in (1, 2, 3)], 1)
    saved(page, "Undo", "Undone.")
    assert site.count("?s dct:creator ?who") == 0

    page.goto(site.passage(versions=[{"references": [f"{arrangements}trio.mei#m3"]}])["id"])
    press(page, "Add a version", "link")
    page.get_by_label("Also open").select_option("Song")
    press(page, "Open")
    pane(page, "Song").get_by_label("Select bars").fill("99")
    page.keyboard.press("Enter")
    expect(pane(page, "Song").get_by_role("alert")).to_contain_text("no such bars")
    page.refusals.append(422)
    pane(page, "Song").get_by_label("Select bars").fill("1")
    pane(page, "Song").get_by_label("Staves").fill("1")
    page.keyboard.press("Enter")
    saved(page, "Add to “Chord”")
    assert (parts(site), site.count("?m mao:setting ?e")) == (["song.mei#ema=1/1/@all", "trio.mei#m3"], 2)
    saved(page, "Undo", "Undone.")
    assert parts(site) == ["trio.mei#m3"]


def test_the_same_passage_on_a_scan_and_in_a_recording(site, page, arrangements, tmp_path):
    with MaoGraph(site.data) as graph:
        graph.add_source(written(tmp_path, "scan.png", blank_png(1000, 500)), title="Scan")
        graph.add_source(written(tmp_path, "take.wav", silence(20)), title="Take")
    log_in(page, site, at="/compare?open=scan&open=take&open=piano")
    at_rest(page)

    def at(name, across, down):
        box = pane(page, name).locator(".paper > svg").bounding_box()
        return box["x"] + across * box["width"], box["y"] + down * box["height"]

    drag(page, at("Scan", 0.6, 0.8), at("Scan", 0.2, 0.4))
    drag(page, at("Take", 0.25, 0.2), at("Take", 0.5, 0.2))
    assert list(map(float, page.get_by_label("Rectangle").input_value().split(","))) == pytest.approx(
        [200, 200, 400, 200], abs=4
    )
    page.get_by_label("Rectangle").fill("200,200,400,200")
    assert float(page.get_by_label("From", exact=True).input_value()[2:]) == pytest.approx(5, abs=0.1)
    page.get_by_label("From", exact=True).fill("0:05")
    page.get_by_label("To", exact=True).fill("4")
    page.keyboard.press("Tab")
    expect(page.get_by_label("To", exact=True)).to_have_accessible_description(re.compile("after the start"))
    page.get_by_label("To", exact=True).fill("5.5")
    pane(page, "Piano").get_by_label("Select bars").fill("3")
    page.keyboard.press("Enter")
    saved(page, "Save as one passage")
    assert parts(site) == ["piano.mei#ema=3/all/@all", "scan.png#xywh=200,200,400,200", "take.wav#t=5,5.5"]
    assert site.count("?s a mao:Extract") == 1
    expect(page.locator("svg.region")).to_have_attribute("viewBox", "200 200 400 200")
    played = "async clip => { await clip.play(); const from = clip.currentTime; await new Promise(end => clip.onpause = end); return from }"
    assert page.locator("audio").evaluate(played) == pytest.approx(5, abs=0.4)
    press(page, "Open side by side", "link")
    expect(page.locator("a.mark")).to_have_count(3)


def test_marks_switch_by_layer_and_author_and_leave_the_engraving_alone(site, page, arrangements):
    lesson = site.layer("Lesson", public=True, writers=["ben"])
    page.goto("/sources/song")
    at_rest(page)
    bare = page.locator(".notation").inner_html()
    site.note(f"{arrangements}song.mei#m2s1n1", "One note")
    site.note(f"{arrangements}song.mei#ema=3-4/all/@all", "Two bars", "ben", layer=lesson)
    site.passage("ben", versions=[{"references": [f"{arrangements}song.mei#m1"], "absent": "before"}])
    page.reload()

    def shown(*numbers):
        expect(page.locator(".notes .words")).to_have_text(list(numbers))
        return [page.locator(f".mark {shape}").count() > 0 for shape in (".caret", "use", ".ribbon")]

    assert shown("Dropped.", "One note", "Two bars") == [True, True, True]
    assert page.locator(".notation").inner_html() == bare
    page.get_by_role("link", name="Show 3 in the music").click()
    expect(page.locator("a.mark.current .ribbon").first).to_be_attached()
    page.locator("a.mark .badge", has_text="2").click()
    expect(page.locator(".notes li:focus")).to_contain_text("One note")
    page.get_by_label("Lesson").uncheck()
    assert shown("Dropped.", "One note") == [True, True, False]
    page.get_by_label("anna").focus()
    page.keyboard.press("Space")
    assert shown("Dropped.") == [True, False, False]
    press(page, "Print view", "link")
    assert shown("Dropped.") == [True, False, False]


@pytest.mark.parametrize("has_script", [True, False])
def test_pages_turn_with_or_without_script(browser, site, tmp_path, has_script):
    with MaoGraph(site.data) as graph:
        score = graph.add_source(written(tmp_path, "long.mei", mei(*["c4/1"] * 90)))
        graph.observe(f"{score.id}#m70", "Late")
    with watched(browser, site, java_script_enabled=has_script) as page:
        page.goto("/sources/long")
        press(page, "Next", "link")
        expect(page.locator(".turning")).to_contain_text("bars 33\u201364")
        page.get_by_label("Go to bar").fill("91")
        page.keyboard.press("Enter")
        expect(page.get_by_label("Go to bar")).to_have_accessible_description(
            re.compile("There is no bar 91")
        )
        page.get_by_label("Go to bar").fill("2")
        page.keyboard.press("Enter")
        expect(page.locator(".sought")).to_have_attribute("data-position", "2")
        press(page, "bars 65\u201390: 1 mark", "link")
        expect(page.locator(".notes")).to_contain_text("Late")
        page.get_by_label("main").uncheck()
        if not has_script:
            press(page, "Show these")
        expect(page.locator(".notes")).to_contain_text("Nothing is marked")


def test_a_selection_outlasts_a_page_turn_and_needs_no_ids(site, page, tmp_path):
    with MaoGraph(site.data) as graph:
        graph.add_source(
            written(tmp_path, "bare.mei", re.sub(r' xml:id="[^"]*"', "", mei(*["c4/2 d4/2"] * 60)))
        )
    log_in(page, site, at="/sources/bare")
    for keys in (["ArrowRight", "End", "Space"], ["ArrowRight", "Shift+ArrowRight"]):
        at_rest(page)
        page.get_by_role("application").focus()
        for key in keys:
            page.keyboard.press(key)
        page.locator(".turning a").last.click()
    extract = site.get(saved(page, "Save the passage")).json()
    spans = site.get("/resolve", params={"ref": extract["selections"][0]}).json()["spans"]
    assert [(span["firstBar"], span["startBeat"], span["lastBar"], span["endBeat"]) for span in spans] == [
        (32, 3, 33, 5)
    ]


def test_a_scan_that_cannot_be_loaded_says_so(site, page):
    page.refusals.append(404)
    with MaoGraph(site.data) as graph:
        scan = graph.add_source("https://lib.example/lost.png", copy=False)
    page.route("https://lib.example/*", lambda route: route.fulfill(status=404))
    page.goto(f"/sources/{scan.name}")
    expect(page.get_by_text("cannot be loaded from lib.example")).to_be_visible()
