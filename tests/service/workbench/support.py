"""The workbench as its user sees it: by labels and roles."""

import json

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

PASTE = """(cell, text) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData("text/plain", text);
    cell.dispatchEvent(new ClipboardEvent("paste", {clipboardData, bubbles: true}));
}"""
DROP = """files => {
    const dataTransfer = new DataTransfer();
    for (const name in files) dataTransfer.items.add(new File([files[name]], name));
    document.body.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true}));
}"""


class Workbench:
    def __init__(self, page, complaints):
        self.page = page
        self.complaints = complaints
        self.dialog = page.get_by_role("dialog").last
        self.news = page.get_by_role("region", name="Outcome")
        self.message = page.get_by_role("status")

    def open(self, client, job):
        """Store a job as a mill, open it, and give the mill as stored."""
        reply = client.post("/v1/mills/import", content=json.dumps(job))
        assert reply.status_code == 201, reply.text
        self.page.goto(str(client.base_url.join(f"app/#mill={reply.json()['id']}")))
        self.settle()
        return client.get(reply.headers["location"]).json()

    def settle(self):
        self.page.wait_for_selector("main[aria-busy=false]")

    def cell(self, label):
        return self.page.get_by_label(label, exact=True)

    def type(self, label, text):
        self.cell(label).fill(text)
        self.cell(label).press("Enter")
        self.settle()

    def paste(self, label, text):
        self.cell(label).evaluate(PASTE, text)
        self.settle()

    def drop(self, files):
        self.page.evaluate(DROP, files)

    def press(self, name):
        self.page.get_by_role("button", name=name).last.click()

    def go(self, name, within="Views"):
        link = self.page.get_by_role("navigation", name=within).get_by_role("link", name=name).first
        link.click()
        expect(link).to_have_attribute("aria-current", "page")

    def save(self):
        self.page.keyboard.press("Control+s")
        self.dialog.get_by_role("button", name="Save", exact=True).click()
        expect(self.message).to_contain_text("Saved")
        self.settle()

    def row(self, table, key):
        return self.page.get_by_role("region", name=table).locator(f"[data-id='{key}']")

    def value(self, table, key):
        return self.row(table, key).locator(".value")

    def shows_cost(self, result):
        expect(self.page.locator(".total b")).to_have_text(f"{result['total_cost']:,.2f}")

    def was_refused(self, status):
        """Chromium logs every refused request as an error, even one that the page expects."""
        assert self.complaints
        self.complaints[:] = [text for text in self.complaints if f"status of {status}" not in text]

    def check_access(self):
        options = {"resultTypes": ["violations"], "preload": False}
        found = Axe().run(self.page, options=options).response["violations"]
        serious = [each for each in found if each["impact"] in ("serious", "critical")]
        assert not [(each["id"], node["html"]) for each in serious for node in each["nodes"]]
