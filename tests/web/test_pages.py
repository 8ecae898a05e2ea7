import pytest
from lxml import html
from playwright.sync_api import sync_playwright

from tests.support.outside import tool
from tests.support.servers import SCORE, recording

SCRIPT = "<script>document.title = 'ran'</script>"


@pytest.fixture(scope="module")
def page():
    chromium = tool("chromium")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        yield browser.new_page()
        browser.close()


def test_every_link_on_every_page_leads_somewhere(study):
    queue = ["/"]
    for path in queue:
        response = study.get(path, "text/html,*/*;q=0.8")
        assert response.status_code == 200, path
        if response.headers["Content-Type"].startswith("text/html"):
            links = [link.partition("#")[0] for link in html.fromstring(response.text).xpath("//@href")]
            queue += [link for link in dict.fromkeys(links) if link.startswith("/") and link not in queue]
    assert len(queue) > 200


def test_a_reader_walks_from_a_commentary_to_the_music_and_asks_a_question(study, page):
    page.goto(f"{study.url}annotations/")
    page.get_by_role("link", name="In the symphony the chord").click()
    assert "several historical arrangements" in page.inner_text("blockquote")
    for link in (
        "Taking the piano version",
        "The song has no opening chord",
        "Song, before bar 1",
        "Song, before bar 1",
    ):
        page.locator("dl").get_by_role("link", name=link).first.click()
    assert page.url == f"{study.url}selections/song-opening-chord"
    page.goto(f"{study.url}queries/mentions")
    page.get_by_label("What to look for").fill("Andante")
    page.get_by_role("button", name="Ask").click()
    assert page.locator("td").last.inner_text().startswith("The song is marked Andante")
    page.get_by_role("link", name="SPARQL", exact=True).click()
    page.get_by_role("button", name="Run").click()
    assert "4 rows" in page.inner_text("main")


def test_text_stays_text(site, page):
    given = {
        "label": SCRIPT,
        "body": {"value": SCRIPT, "format": "text/html"},
        "target": "javascript:alert(1)",
    }
    annotation = site.create("/annotations/", given)
    for url in (
        annotation["id"],
        f"{site.url}annotations/",
        f"{site.url}queries/mentions",
        f"{site.url}{SCRIPT}",
    ):
        page.goto(url)
        assert SCRIPT in page.inner_text("main")
        assert page.locator("script, a[href^=javascript]").count() == 0


def test_an_app_on_another_origin_writes_and_reads_errors(site, page):
    with recording(b"<p>An app</p>", "text/html") as app:
        page.goto(app.url)
        statuses = page.evaluate(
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
