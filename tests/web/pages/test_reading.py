import pytest
from lxml import html
from playwright.sync_api import expect

from tests.support.browsing import log_in, press, watched
from tests.support.servers import SCORE, recording

# One of each kind. The forms are there only for somebody who is logged in.
KINDS = [
    *(
        "",
        "sources/",
        "sources/song",
        "sources/song/print",
        "compare",
        "compare?open=piano&open=song",
        "search?q=chord",
    ),
    *(
        "selections/song-opening-chord",
        "extracts/song-opening-chord",
        "materials/opening-chord",
        "ideas/processional-rhythm",
    ),
    *(
        "annotations/why-no-chord",
        "annotations/",
        "layers/",
        "layers/main",
        "types/",
        "types/todo",
        "snapshots/",
    ),
    *("queries/", "queries/omissions", "sparql", "upload", "history?iri={}annotations/why-no-chord"),
    *("compose?target={}annotations/why-no-chord&type=Relationship", "edit?iri={}annotations/why-no-chord"),
]
UNNAMED = """() => [...document.querySelectorAll("input:not([type=hidden]), select, textarea, button, a[href], img, audio, svg[role]")]
    .filter(one => ![one.ariaLabel, one.alt, one.labels?.length, !one.matches("select") && one.textContent.trim()].some(Boolean))
    .map(one => one.outerHTML)"""


def test_every_link_on_every_page_leads_somewhere(study):
    queue = ["/"]
    for path in queue:
        response = study.get(path, "text/html,*/*;q=0.8")
        assert response.status_code == 200, path
        if response.headers["Content-Type"].startswith("text/html"):
            links = [
                link.partition("#")[0]
                for link in html.fromstring(response.text).xpath("//*[not(@rel='nofollow')]/@href | //@src")
            ]
            queue += [link for link in dict.fromkeys(links) if link.startswith("/") and link not in queue]
    assert len(queue) > 200


def test_without_script_a_reader_walks_from_a_commentary_to_the_music_and_asks_a_question(study, browser):
    with watched(browser, study, java_script_enabled=False) as page:
        page.goto("/annotations/")
        page.get_by_role("link", name="In the symphony the chord").click()
        assert "several historical arrangements" in page.inner_text("blockquote")
        for link in ("Taking the piano version", "The song has no opening chord", "Song, before bar 1"):
            page.locator("section dl").get_by_role("link", name=link).first.click()
        assert page.url == f"{study.url}extracts/song-opening-chord"
        expect(page.get_by_role("img", name="Song, missing before bar 1, engraved")).to_be_visible()
        page.locator("section dl").get_by_role("link", name="The opening chord").click()
        press(page, "Trio, bars 1\u20132", "link")
        expect(page.locator(".notes")).to_contain_text("The opening chord")
        press(page, "Questions", "link")
        page.get_by_text("What does each version omit?").click()
        page.locator("details[open] select").select_option("Song")
        page.locator("details[open]").get_by_role("button", name="Ask").click()
        expect(page.locator("table").get_by_role("link", name="The opening chord").first).to_be_visible()
        press(page, "SPARQL", "link")
        press(page, "Run")
        assert "4 rows" in page.inner_text("main")


def test_every_kind_of_page_fits_a_phone_and_names_its_controls(study, browser):
    with watched(browser, study, viewport={"width": 360, "height": 740}) as page:
        log_in(page, study, "root")
        for path in KINDS:
            assert page.goto("/" + path.format(study.url)).ok, path
            assert page.evaluate("document.documentElement.scrollWidth") <= 360, path
            assert (page.evaluate(UNNAMED), page.locator("h1").count()) == ([], 1), path


def test_only_web_addresses_become_links_and_only_known_pictures_load(site, page):
    site.create("/types/", {"label": "Essay", "fields": [{"name": "essay", "type": "rich text"}]})
    targets = ["javascript:alert(1)", "javascript:alert(1)#t=1,2", "https://x.example/a.png#xywh=1,1,5,5"]
    fields = {"essay": "*So* <b>x</b> [a](javascript:alert(1)) ![i](https://x.example/i.png)"}
    page.goto(site.note(targets, type="Essay", fields=fields, cites=["javascript:alert(2)"])["id"])
    assert page.locator("[href^=javascript], [src^=javascript], main b, main img, main image").count() == 0
    assert page.inner_text(".rich em") == "So"


@pytest.fixture
def elsewhere(browser):
    with browser.new_context() as context:
        yield context.new_page()


def test_an_app_on_another_origin_writes_and_reads_errors(site, elsewhere):
    with recording(b"<p>An app</p>", "text/html") as app:
        elsewhere.goto(app.url)
        statuses = elsewhere.evaluate(
            """async ([url, token, score]) => {
              const headers = {Authorization: `Bearer ${token}`, "Content-Type": "application/ld+json", Slug: "app"};
              const body = JSON.stringify({references: [score]});
              const made = await fetch(`${url}selections/`, {method: "POST", headers, body});
              const iri = made.headers.get("Location");
              const put = tag => fetch(iri, {method: "PUT", headers: {...headers, "If-Match": tag}, body});
              const answers = [made, await put(made.headers.get("ETag")), await put('"old"')];
              for (let n = 0; n < 2; n++) answers.push(await fetch(iri, {method: "DELETE", headers}));
              return answers.map(answer => answer.status);
            }""",
            [site.url, site.token("anna"), SCORE],
        )
    assert statuses == [201, 200, 412, 204, 410]
