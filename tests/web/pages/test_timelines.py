from playwright.sync_api import expect

from tests.support.browsing import head, log_in, press, saved, watched

CHAINS = """SELECT ?who ?in ?first ?last ?absent { ?m a mao:MusicalMaterial ; dct:creator/foaf:name ?who ; mao:setting/frbr:embodiment ?s .
    ?s mg:span [ mg:in ?in ; mg:firstBar ?first ; mg:lastBar ?last ] OPTIONAL { ?s mao:absenceQualifier ?absent } } ORDER BY ?in ?first"""


def chains(site):
    return [
        (row["who"], row["in"].rpartition("/")[2], row["first"], row["last"])
        for row in site.rows(CHAINS, user="anna")
    ]


def test_a_ribbon_opens_the_bars_and_their_differences_without_script(browser, site, arrangements):
    with watched(browser, site, java_script_enabled=False) as page:
        page.goto("/align")
        page.get_by_label("The other").select_option("song")
        press(page, "Align")
        expect(page.get_by_text("Song is a fifth up")).to_be_visible()
        assert page.locator(".joined .cut").count() == 1
        page.locator(".joined .ribbon").click()
        for name in ("Piano, bars 3–6, engraved", "Song, bars 1–4, engraved"):
            expect(page.get_by_alt_text(name)).not_to_have_js_property("naturalWidth", 0)
        expect(page.get_by_role("region", name="Marks that differ").get_by_role("row").last).to_have_text(
            "bar 3 p bar 1 pp", use_inner_text=True
        )
        press(page, "Its end", "link")
        expect(page.get_by_alt_text("Song, bars 13–16, engraved")).to_be_visible()


def test_rejecting_undoing_accepting_and_adjusting(page, site, arrangements):
    page.refusals += [400, 404, 422]
    log_in(page, site, at="/align?a=piano&b=song")
    saved(page, "Review this proposal", "Open each passage")
    page.get_by_role("link", name="Open Piano, bars 1–2").click()
    saved(page, "Reject", "Rejected.")
    assert len(chains(site)) == 2 and page.locator(".joined .cut").count() == 0
    saved(page, "Undo", "Undone.")
    saved(page, "Accept", "Accepted.")
    saved(page, "Undo", "Undone.")
    saved(page, "Accept", "in your name, in Main (public).")
    page.get_by_label("Bars in Piano").fill("3-99")
    press(page, "Accept")
    expect(page.get_by_label("Bars in Piano")).to_have_accessible_description("There is no bar 99 here.")
    page.get_by_label("Bars in Piano").fill("3-10")
    page.get_by_label("Bars in Song").fill("eight")
    press(page, "Accept")
    expect(page.get_by_label("Bars in Song")).to_have_attribute("aria-invalid", "true")
    page.get_by_label("Bars in Song").fill("1-8")
    saved(page, "Accept", "Accepted.")
    assert sorted(chains(site)) == [
        ("anna", "piano.mei", "1", "2"),
        ("anna", "piano.mei", "3", "10"),
        ("anna", "song.mei", "1", "1"),
        ("anna", "song.mei", "1", "8"),
    ]
    expect(page.get_by_role("cell", name="By anna")).to_have_count(2)


def test_a_selection_offers_its_parallels(page, site, arrangements):
    for other in ("song", "trio"):
        site.create("/align", {"a": "piano", "b": other, "public": False})
    log_in(page, site, at="/sources/piano")
    page.get_by_label("Select bars").fill("7-8")
    page.keyboard.press("Enter")
    offer = page.get_by_role("button", name="Add Song, bars 5–6 (proposed)")
    offer.hover()
    with page.expect_navigation():
        page.mouse.down()
        # As when a page turn ends in the middle of a click.
        page.locator(".pane").dispatch_event("turned")
        page.mouse.up()
    press(page, "Add Trio, bars 7–8 (proposed)")
    expect(page.locator("#saving output")).to_have_text("Piano: bars 7–8 · Song: bars 5–6 · Trio: bars 7–8")
    # As when a page turn ends just after saving.
    page.locator(".pane").first.evaluate(
        "pane => addEventListener('pagehide', () => pane.dispatchEvent(new Event('turned')))"
    )
    saved(page, "Save as parallel passages")
    assert not page.evaluate("sessionStorage['selection piano']")
    assert [chain[1:] for chain in chains(site) if chain[0] == "anna"] == [
        ("piano.mei", "7", "8"),
        ("song.mei", "5", "6"),
        ("trio.mei", "7", "8"),
    ]

    page.goto("/compare?open=piano&open=song")
    # The music is engraved again for the width of the pane, and its notes move.
    expect(page.locator(".desk")).not_to_have_attribute("aria-busy", "true", timeout=20_000)
    piano = page.locator(".pane").first
    page.mouse.click(
        *head(
            piano, piano.locator("[data-ref][data-bar='1']:not([data-mark])").first.get_attribute("data-ref")
        )
    )
    press(page, "Add Song, missing before bar 1 (proposed)")
    expect(page.locator("#saving output")).to_contain_text("Song: missing before bar 1")
