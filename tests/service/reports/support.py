"""Solving without a server, and reading reports back."""

import csv
import io
from html.parser import HTMLParser

import openpyxl
import orjson

from service.features import job_kinds
from service.jobs.kind import Task
from service.reports.render import render
from service.reports.source import CsvOptions, ReportOptions, Source
from solver import Stop

FORMATS = ("html", "xlsx", "csv")


def finished(body, kind="ration"):
    """The `Source` that a server would have after running this job."""
    options = {"format": "json", "settings": {}} if kind == "lp" else {}
    task = Task(kind, orjson.dumps(body), options, None, None, 60)
    result = job_kinds(())[kind].run(task, Stop(60)).result
    return Source(task, orjson.dumps(result, option=orjson.OPT_SERIALIZE_NUMPY))


def with_result(source, result, kind=None):
    task = source.task._replace(kind=kind or source.task.kind)
    return source._replace(task=task, result=orjson.dumps(result))


def page(source, **options):
    return Page(render(source, "html", ReportOptions(**options)).decode())


def workbook(source, **options):
    return read_workbook(render(source, "xlsx", ReportOptions(**options)))


def read_workbook(content):
    return openpyxl.load_workbook(io.BytesIO(content))


def table(source, name=None, **options):
    """A CSV table as dicts."""
    return read_csv(render(source, "csv", CsvOptions(table=name, **options)))


def read_csv(content):
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"), newline="")))


def number(text):
    return float(text.replace(",", "").replace("\N{MINUS SIGN}", "-"))


class Node:
    def __init__(self, tag, attributes=()):
        self.tag, self.attributes, self.children = tag, dict(attributes), []

    def all(self, tag=None, css=None):
        found = []
        for child in self.children:
            if isinstance(child, Node):
                classes = child.attributes.get("class", "").split()
                if tag in (None, child.tag) and (css is None or css in classes):
                    found.append(child)
                found += child.all(tag, css)
        return found

    @property
    def raw_text(self):
        return "".join(c if isinstance(c, str) else c.raw_text for c in self.children)

    @property
    def text(self):
        return " ".join(self.raw_text.split())

    def rows(self, position=0):
        """Of one of its tables: dicts by heading."""
        heading, *rows = self.all("table")[position].all("tr")
        titles = [cell.text for cell in heading.children]
        return [dict(zip(titles, (c.text for c in row.children), strict=True)) for row in rows]


class Page(Node):
    """Fails on tags that do not nest."""

    def __init__(self, html):
        super().__init__("document")
        self.html, opened = html, [self]

        class Parser(HTMLParser):
            def handle_starttag(self, tag, attributes):
                node = Node(tag, attributes)
                opened[-1].children.append(node)
                if tag not in ("meta", "link"):
                    opened.append(node)

            def handle_endtag(self, tag):
                assert opened.pop().tag == tag

            def handle_data(self, data):
                opened[-1].children.append(data)

        Parser().feed(html)
        assert opened == [self]

    def section(self, anchor):
        (found,) = (s for s in self.all("section") if s.attributes["id"] == anchor)
        return found

    @property
    def anchors(self):
        return [section.attributes["id"] for section in self.all("section")]

    @property
    def header(self):
        return self.all("header")[0]
