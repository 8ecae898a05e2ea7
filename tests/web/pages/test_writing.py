"""The forms, in a browser."""

import re

import pytest
from playwright.sync_api import expect

from tests.support.browsing import log_in, press, saved, watched
from tests.support.outside import ROOT, fetched
from tests.support.scores import saved as written

SCRIPT = "<script>document.title = 'ran'</script><img src=x onerror=\"document.title = 'ran'\">"
CADENCE = [
    {"name": "kind", "type": "choice", "choices": ["perfect", "plagal"], "required": True},
    {"name": "elided", "type": "boolean"},
    {
        "name": "voices",
        "type": "group",
        "repeated": True,
        "fields": [{"name": "part"}, {"name": "degree", "type": "number", "max": 7}],
    },
]


@pytest.fixture
def passage(site, page, arrangements):
    made = site.passage(
        versions=[{"references": [f"{arrangements}{name}.mei#m3"]} for name in ("piano", "trio")]
    )
    log_in(page, site, at=made["id"])
    return made


def test_a_type_of_ones_own_has_a_form_that_refuses_beside_the_field(site, page, passage):
    site.create("/types/", {"label": "Cadence", "extends": "Observation", "fields": CADENCE})
    press(page, "Add an observation", "link")
    page.get_by_label("Write instead").select_option("Cadence")
    press(page, "Change")
    page.get_by_label("Text").fill("It closes.")
    for _ in range(2):
        press(page, "Add to voices")
    page.get_by_label("part").nth(1).fill("bass")
    page.get_by_label("degree").nth(2).fill("9")
    page.refusals.append(422)
    press(page, "Save")
    expect(page.get_by_label("kind")).to_have_accessible_description(re.compile("is required"))
    expect(page.get_by_label("degree").nth(2)).to_have_accessible_description(re.compile("at most 7"))
    page.reload()
    page.get_by_label("kind").select_option("plagal")
    page.get_by_label("elided").select_option("no")
    page.get_by_label("degree").nth(2).fill("5")
    made = site.get(saved(page)).json()
    assert (made["body"]["value"], made["fields"]) == (
        "It closes.",
        {"kind": "plagal", "elided": False, "voices": [{"part": "bass"}, {"degree": 5}]},
    )
    press(page, "Edit", "link")
    page.get_by_role("button", name="Remove this voices").first.click()
    assert site.get(saved(page, notice="Changed.")).json()["fields"] == made["fields"] | {
        "voices": [{"degree": 5}]
    }


def test_edit_undo_and_a_change_by_somebody_else(site, page, passage):
    def text():
        return site.get(passage["observation"]).json()["body"]["value"]

    press(page, "Dropped.", "link")
    press(page, "Edit", "link")
    page.get_by_label("Text").fill("https://looks.example/like-a-link")
    site.put(passage["observation"], {"type": "Observation", "target": passage["id"], "body": "Theirs."})
    page.refusals.append(412)
    press(page, "Save")
    expect(page.get_by_role("alert")).to_contain_text("Somebody has changed this")
    page.reload()
    saved(page, notice="Changed.")
    assert text() == "https://looks.example/like-a-link"
    saved(page, "Undo", "Undone.")
    assert text() == "Theirs."


def test_deleting_takes_what_rests_on_it_and_its_parts_and_can_be_undone(site, page, passage):
    before, asked = site.count("?s dct:creator ?who"), []
    page.once("dialog", lambda dialog: (asked.append(dialog.message), dialog.accept()))
    saved(page, "Delete", "Deleted.")
    assert ("Dropped." in asked[0], site.count("?s dct:creator ?who")) == (True, 0)
    saved(page, "Undo", "Undone.")
    assert (page.url, site.count("?s dct:creator ?who")) == (passage["id"], before)


def test_passages_are_grouped_into_a_theme(site, page, passage):
    others = [site.passage(label=name)["id"] for name in ("Second", "Third")]
    press(page, "Group into a theme", "link")
    press(page, "Save")
    expect(page.get_by_label("Name of the theme")).to_be_focused()
    page.keyboard.type("The rhythm")
    page.get_by_label("Second").check()
    theme = saved(page)
    page.goto(others[1])
    press(page, "Group into a theme", "link")
    saved(page, "Add to this theme", "Added")
    assert site.get(theme).json()["materials"] == [passage["id"], *others]
    press(page, "Edit", "link")
    page.get_by_label("Second").uncheck()
    assert site.get(saved(page, notice="Changed.")).json()["materials"] == [passage["id"], others[1]]


def test_a_layer_is_made_shared_and_published(site, page, passage):
    site.token("ben")
    press(page, "Layers", "link")
    page.get_by_label("Title").fill("Seminar")
    layer = saved(page, "Start it", "The layer is started")
    page.goto(passage["id"])
    press(page, "Comment", "link")
    page.get_by_label("What do you make of it?").fill("For now, between us.")
    remark = saved(page)

    def readers():
        return [site.get(remark, user=user).ok for user in (None, "ben")]

    assert readers() == [False, False]
    page.goto(layer)
    page.get_by_label("Readers").fill("ben, nobody")
    page.refusals.append(422)
    press(page, "Save")
    expect(page.get_by_label("Readers")).to_have_attribute("aria-invalid", "true")
    page.get_by_label("Readers").fill("ben")
    saved(page)
    assert readers() == [False, True]
    page.once("dialog", lambda dialog: dialog.accept())
    saved(page, "Publish", "Published.")
    assert readers() == [True, True]


def test_text_is_kept_when_the_login_ends(site, page, passage):
    press(page, "Comment", "link")
    page.get_by_label("What do you make of it?").fill("A long thought.")
    page.context.clear_cookies()
    page.refusals.append(401)
    press(page, "Save")
    expect(page.get_by_role("alert")).to_contain_text("no longer logged in")
    log_in(page, site, at=page.url)
    assert site.get(saved(page)).json()["body"]["value"] == "A long thought."


def test_an_empty_store_says_how_to_begin_and_takes_uploads(site, page, tmp_path):
    log_in(page, site)
    press(page, "Upload a score", "link")
    page.get_by_label("Source file").set_input_files(written(tmp_path, "notes.doc", b"\x00\x01"))
    page.refusals.append(415)
    press(page, "Upload the source")
    expect(page.get_by_label("Source file")).to_have_attribute("aria-invalid", "true")
    page.get_by_label("Source file").set_input_files(ROOT / "example/song.mei")
    page.get_by_label("Version").last.fill("Song")
    saved(page, "Upload the source", "Uploaded.")
    press(page, "Upload", "link")
    page.get_by_label("Annotation file").set_input_files(
        written(tmp_path, "notes.csv", "bars,text\n2,Größer".encode("cp1252"))
    )
    page.get_by_label("About").select_option("Song")
    page.get_by_label("Saved as").select_option("Western European (Windows)")
    press(page, "Import the annotations")
    expect(page.locator("output")).to_contain_text("3 created")
    page.goto("/sources/song")
    expect(page.locator(".notes")).to_contain_text("Größer")


def test_a_script_tag_stays_text_on_every_page(site, page, passage):
    press(page, "Add an observation", "link")
    page.get_by_label("What do you observe?").fill(SCRIPT)
    remark = saved(page)
    for url in (
        remark,
        f"/edit?iri={remark}",
        passage["id"],
        "/",
        "/sources/piano",
        "/sources/piano/print",
        "/search?q=script",
        "/queries/mentions",
    ):
        page.goto(url)
        assert "<script>document.title" in page.locator("main").text_content(), url
        assert (page.locator("main script, main img[onerror]").count(), page.title() == "ran") == (
            0,
            False,
        ), url


def test_uploaded_files_run_no_script(site, page, tmp_path):
    svg = '<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9" onload="document.title=\'ran\'"><script>document.title="ran"</script></svg>'
    score = (ROOT / "example/song.mei").read_text()
    score = score.replace(
        "</measure>", f'<dir staff="1" tstamp="1" color="url(https://x.example/)">{svg}</dir></measure>', 1
    )
    score = score.replace(
        "<note ",
        '<note type="unseen" xmlns:xlink="http://www.w3.org/1999/xlink" xlink:href="javascript:alert(1)" ',
        1,
    )
    site.send("/sources/?name=odd.mei", score, "application/xml").raise_for_status()
    page.goto("/sources/odd")
    assert not re.search(r"script|onload|href=\"(?!#)|class=|url\(", page.locator(".notation").inner_html())
    for name, content in (
        ("a.svg", svg),
        ("b.xml", f'<html xmlns="http://www.w3.org/1999/xhtml">{svg}</html>'),
    ):
        if (answer := site.send(f"/sources/?name={name}", content, "application/xml")).ok:
            assert "sandbox" in site.get(answer.json()["copy"]).headers["Content-Security-Policy"]
    assert "script-src 'self';" in site.get("/", "text/html").headers["Content-Security-Policy"]


def test_the_sparql_form_keeps_a_wrong_query_and_takes_the_editor(browser, serve):
    site = serve("edited", browser_libraries=str(fetched("node_modules")))
    site.passage(label="=1+1")
    with watched(browser, site) as page:
        log_in(page, site, at="/sparql")
        page.locator(".CodeMirror").click()
        page.keyboard.press("Control+End")
        page.keyboard.type(" oops")
        page.refusals.append(400)
        press(page, "Run")
        expect(page.get_by_role("alert")).to_contain_text("line")
        page.locator(".CodeMirror").click()
        page.keyboard.press("Control+End")
        for _ in "oops":
            page.keyboard.press("Backspace")
        with page.expect_download() as download:
            press(page, "Download as CSV")
        assert download.value.path().read_text().splitlines()[1].endswith(",'=1+1")
        press(page, "Run")
        press(page, "=1+1", "link")
        expect(page.get_by_role("heading", level=1)).to_have_text("=1+1")
