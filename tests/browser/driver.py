"""Drives the dashboard in Chromium as a user would."""

import os
import re
import shutil

from playwright.sync_api import expect

# Milliseconds. Only a failure waits so long, and a busy machine must not be taken for one.
PATIENCE = 90_000
expect.set_options(timeout=PATIENCE)
FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
# Without a graphics card, animations and emulated compositing cost more than the pages do.
FLAGS += ["--disable-software-rasterizer", "--disable-gpu-compositing", "--force-prefers-reduced-motion"]

MENUS = {
    **dict.fromkeys(("Side by side", "Compare models", "Groups", "Covariates", "Stress–strength"), "Compare"),
    **dict.fromkeys(("Extrapolation", "Future sample", "Fleet and warranty"), "Predict"),
    **dict.fromkeys(("Design a test", "Demonstrate reliability", "Simulation study"), "Plan"),
    **dict.fromkeys(("Worked examples", "Lessons"), "Learn"),
}
_CONTROLS = "a[href], button, input, textarea, summary, [role=tab], [role=slider], [role=switch]"


def chromium_path():
    names = (os.environ.get("LIFEAPP_CHROMIUM"), "chromium", "chromium-browser", "google-chrome")
    return next(filter(None, (shutil.which(name) for name in names if name)), None)


class Dashboard:
    def __init__(self, page, address):
        self.page, self.address = page, address
        self.main, self.sidebar = page.get_by_test_id("stMain"), page.get_by_test_id("stSidebar")
        page.set_default_timeout(PATIENCE)

    def settle(self):
        """Waits until the script has been at rest for a moment, and everything is drawn."""
        self.page.wait_for_function(
            """() => {
                const app = document.querySelector('[data-testid=stApp]');
                const busy = !app || app.dataset.testScriptState !== 'notRunning' || !document.querySelector('h1')
                    || document.querySelector('[data-stale=true], [data-testid=stSkeleton]');
                if (busy || !window.restSince) window.restSince = performance.now();
                return performance.now() - window.restSince > 250 && !(window.restSince = 0);
            }""",
            polling=25,
        )
        return self

    def open(self, path=""):
        self.page.goto(f"{self.address}/{path}")
        return self.settle()

    def go(self, title):
        header, menu = self.page.get_by_test_id("stHeader"), MENUS.get(title)
        if menu:
            header.get_by_role("button", name=menu).click()
        self.page.get_by_role("menuitem" if menu else "link", name=title, exact=True).first.click()
        # For a newcomer the Fit page is the front door.
        expect(self.page.locator("h1")).to_have_text(re.compile("Fit|How long") if title == "Fit" else title)
        return self.settle()

    def choose(self, label, option, within=None):
        box = (within or self.page).get_by_role("combobox", name=label).first
        if label == "Stress design" and not within and not box.is_visible():
            self.click("Accelerated test")
        box.click()
        box.fill(option)
        self.page.get_by_role("option", name=option).first.click()
        return self.settle()

    def type(self, label, text, within=None):
        box = (within or self.page).locator(f'input[aria-label="{label}"], textarea[aria-label="{label}"]').first
        box.fill(str(text))
        box.blur()
        return self.settle()

    def click(self, text, within=None):
        (within or self.page).get_by_text(text, exact=True).locator("visible=true").first.click()
        return self.settle()

    def upload(self, name, content, within=None):
        file = {"name": name, "mimeType": "application/octet-stream", "buffer": content}
        with self.page.expect_response(lambda response: "upload_file" in response.url):
            (within or self.main).locator("input[type=file]").first.set_input_files(file)
        self.page.wait_for_timeout(200)
        return self.settle()

    def download_of(self, title, kind):
        """From the menu beside a chart's or table's title."""
        heading = self.main.get_by_role("heading", name=title).first
        heading.locator("xpath=ancestor::*[@data-testid='stHorizontalBlock'][1]").get_by_role("button").first.click()
        content = self.download(kind, self.page.get_by_test_id("stPopoverBody"))
        self.page.keyboard.press("Escape")
        return content

    def download(self, label, within=None):
        with self.page.expect_download() as waiting:
            (within or self.page).get_by_role("button", name=label).first.click()
        return waiting.value.path().read_bytes()

    def shows(self, *texts):
        for text in texts:
            expect(self.main).to_contain_text(text)

    def in_view(self, *texts):
        """Whole, with nothing scrolled."""
        assert self.main.evaluate("main => main.scrollTop") == 0
        for text in texts:
            element = self.main.get_by_text(text).locator("visible=true").first if isinstance(text, str) else text
            expect(element).to_be_in_viewport(ratio=0.99)

    def count_controls(self):
        """All that can be used without unfolding anything, in the sidebar and down the whole page.

        A field counts once with its own buttons. Help icons and the buttons of a chart under the pointer do not count.
        Nor do Undo, Redo and Keep beside the title, and the sidebar's choice of plan.
        """
        return self.page.evaluate(
            """(controls) => {
                const shown = [...document.querySelectorAll(controls)].filter((each) =>
                    each.closest('[data-testid=stMain], [data-testid=stSidebarUserContent]')
                    && !each.closest('[data-testid=stTooltipIcon]:not(:has([data-testid*=Button])), .modebar')
                    && !each.closest('[data-testid=stElementToolbar], [data-testid=stHeaderActionElements]')
                    && !each.closest('.st-key-steps, [data-testid=stSidebar] [class*=st-key-plan-kind]')
                    && each.checkVisibility() && !each.closest('details:not([open]) > :not(summary)'));
                const fields = ['Selectbox', 'NumberInput', 'TextInput', 'MultiSelect', 'FileUploader', 'Checkbox']
                    .map((kind) => `[data-testid=st${kind}]`).join();
                return new Set(shown.map((each) => each.closest(fields) ?? each)).size;
            }""",
            _CONTROLS,
        )

    @property
    def table(self):
        return self.main.locator(".life-table").first

    def shows_table(self, text):
        expect(self.table).to_have_text(text, use_inner_text=True)

    def is_sound(self, charts=0):
        expect(self.page.locator("[data-testid=stException], [data-testid=stAlertContentError]")).to_have_count(0)
        if charts:
            expect(self.main.locator(".js-plotly-plot .main-svg .cartesianlayer").nth(charts - 1)).to_be_attached()
