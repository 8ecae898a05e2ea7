"""A real browser, used as a person would use it."""

from contextlib import contextmanager

from playwright.sync_api import sync_playwright

from tests.support.outside import tool


@contextmanager
def chromium():
    path = tool("chromium")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path)
        yield browser
        browser.close()


@contextmanager
def watched(browser, site, **settings):
    """A page that must log no error and ask no other server. `page.refusals` takes the HTTP errors expected."""
    with browser.new_context(
        base_url=site.url, **{"viewport": {"width": 1400, "height": 1000}} | settings
    ) as context:
        page, faults = context.new_page(), []
        page.refusals = []
        context.set_default_timeout(20_000)
        context.route(
            lambda url: not url.startswith(site.url),
            lambda route: (faults.append(route.request.url), route.abort()),
        )
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        yield page
        assert [
            fault for fault in faults if not any(f"status of {status}" in fault for status in page.refusals)
        ] == []


def log_in(page, site, user="anna", at="/"):
    page.goto(at)
    page.get_by_role("banner").get_by_role("link", name="Log in").click()
    page.get_by_label("Token").fill(site.token(user))
    page.keyboard.press("Enter")
    page.get_by_role("button", name="Log out").wait_for()
    page.wait_for_load_state()


def press(page, name, role="button"):
    page.get_by_role(role, name=name, exact=True).click()
    page.wait_for_load_state()


def saved(page, name="Save", notice="Saved."):
    """Presses the button, and waits for the page that follows."""
    with page.expect_navigation():
        press(page, name)
    page.get_by_role("status").get_by_text(notice).wait_for()
    page.wait_for_load_state()
    return page.url


def head(pane, note):
    """The middle of a note's head on the screen. The id only tells the test where to point."""
    glyph = pane.locator(f"[data-ref='{note}'] use").first
    glyph.scroll_into_view_if_needed()
    box = glyph.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def drag(page, start, end):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=4)
    page.mouse.up()
