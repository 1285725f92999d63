"""A stored mill's worklist, releases and formulas as tables."""

from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any

from rich.console import Console
from rich.text import Text

from millmix import Json
from service.terminal.display import figure, heading, make_console, number, plain, print_table

SHOWN_BROKEN = 3
SHOWN_VERSIONS = 8


def when(moment: str) -> str:
    return f"{datetime.fromisoformat(moment).astimezone():%Y-%m-%d %H:%M}"


def print_worklist(console: Console, worklist: Sequence[Mapping[str, Any]]) -> None:
    def broken(entry: Mapping[str, Any]) -> str:
        names = [f"{limit['id']} {limit['side']}" for limit in entry["broken"]]
        more = f" +{len(names) - SHOWN_BROKEN}" if len(names) > SHOWN_BROKEN else ""
        return entry["unusable"] or ", ".join(names[:SHOWN_BROKEN]) + more

    if all(entry["current_unit_cost"] is None and not broken(entry) for entry in worklist):
        return
    count = sum(bool(broken(entry)) for entry in worklist)
    heading(console, f"Worklist: {count} of {len(worklist)} formulas break a limit")
    rows = (
        (
            entry["id"],
            broken(entry),
            str(entry["formula_version"] or "none"),
            *(
                number(entry[k])
                for k in ("current_unit_cost", "unit_cost", "saving", "total_change")
            ),
        )
        for entry in worklist
    )
    headers = "Feed", "Breaks", "Version", "Unit cost now", "New", "Saving", "Moves, points"
    print_table(console, headers, rows, 2)


def print_content_changes(console: Console, changes: list[Json], verbose: bool) -> None:
    heading(console, f"{len(changes)} figures measured or moved")
    shown = [each for each in changes if verbose or each["cause"] in ("measured", "equation")]
    rows = (
        (
            c["ingredient"],
            c["nutrient"] or "dry matter",
            c["cause"].replace("_", " "),
            figure(c["old"]),
            figure(c["new"]),
        )
        for c in shown
    )
    print_table(console, ("Ingredient", "Figure", "Cause", "Old", "New"), rows, 3)
    causes = Counter(each["cause"] for each in changes)
    for cause, why in ("dry_matter", "with the dry matter"), ("inherited", "by inheritance"):
        if causes[cause] and not verbose:
            console.print(f"{causes[cause]} more moved {why}; --verbose shows them.")


def print_release(release: Json) -> None:
    for warning in release["warnings"]:
        make_console(stderr=True).print(Text("warning", "yellow") + Text(plain(f": {warning}")))
    console = make_console()
    count, put = len(release["formulas"]), "put" if release["id"] else "would put"
    console.print(f"Release {release['number']} {put} {count} formula(s) into production.")
    rows = ((each["ration"], str(each["version"])) for each in release["formulas"])
    print_table(console, ("Feed", "Version"), rows)


def _provenance(entry: Json) -> tuple[str, str, str]:
    by = entry["released_by_name"] or entry["released_by"] or ""
    return when(entry["released_at"]), by, entry["note"] or ""


def print_releases(releases: list[Json]) -> None:
    console = make_console()
    rows = (
        (
            str(each["number"]),
            *_provenance(each),
            each["job"],
            "yes" * each["forced"],
            str(len(each["formulas"])),
        )
        for each in releases
    )
    print_table(console, ("Release", "Released", "By", "Note", "Job", "Forced", "Feeds"), rows, 6)
    if not releases:
        console.print("Nothing has been released.")


def _print_versions(console: Console, formulas: list[Json]) -> None:
    rows = (
        (
            each["ration"],
            *_provenance(each),
            str(each["version"]),
            str(each["release"]),
            number(each["unit_cost"]),
        )
        for each in formulas
    )
    headers = "Feed", "Released", "By", "Note", "Version", "Release", "Unit cost then"
    print_table(console, headers, rows, 4)


def print_formulas(found: Json, in_full: bool) -> None:
    console = make_console()
    _print_versions(console, found["items"])
    for formula in found["items"] if in_full else ():
        density = f", density {figure(formula['density'])}" if formula["density"] else ""
        heading(console, f"{formula['ration']}, version {formula['version']}{density}")
        mix = ((i["id"], i["name"] or "", number(i["percent"], 3)) for i in formula["ingredients"])
        print_table(console, ("Code", "Ingredient", "% as fed"), mix, 2)
        then = {n["id"]: n["value"] for n in (formula.get("analysed") or {}).get("nutrients", ())}
        rows = (
            (n["id"], n["unit"] or "", figure(n["value"]), figure(then.get(n["id"])))
            for n in formula["nutrients"]
        )
        console.print()
        print_table(console, ("Nutrient", "Unit", "As solved", "By that day's analyses"), rows, 2)
    if absent := [each["ration"] for each in found["items"] if not each["in_mill"]]:
        console.print(Text(plain(f"Not in the mill, so in no worklist: {', '.join(absent)}.")))
    console.print(f"{len(found['items'])} formula(s), up to release {found['release']}.")


def print_history(versions: list[Json]) -> None:
    console = make_console()
    if not versions:
        console.print("This feed has never been released.")
        return
    _print_versions(console, versions)
    shown = versions[:SHOWN_VERSIONS]
    names = dict.fromkeys(item["id"] for each in shown for item in each["ingredients"])
    rows = ((name, *(number(each["mix"].get(name), 3) for each in shown)) for name in names)
    heading(console, "Percent as fed" + "; --json has older versions" * (shown != versions))
    print_table(console, ("Ingredient", *(f"Version {each['version']}" for each in shown)), rows)


def print_comparison(result: Json) -> None:
    console = make_console()
    rows = (
        (
            side.capitalize(),
            job["name"] or job["id"],
            when(job["created_at"]),
            str(job["library"]["version"]) if job["library"] else "",
            number(result["total_cost"][side]) or result[f"status_{side}"],
        )
        for side, job in result["jobs"].items()
    )
    print_table(console, ("", "Job", "Submitted", "Library version", "Cost"), rows, 3)
    if split := result["cost_split"]:
        parts = [(cause.capitalize(), number(split[cause])) for cause in split["order"]]
        if split["other"]:
            parts.append(
                (" and ".join(split["together"]).capitalize() or "Other", number(split["other"]))
            )
        parts.append(("Total", number(result["total_cost"]["change"])))
        if penalties := result["penalty_cost"]["change"]:
            parts.append(("Penalties, beside that", number(penalties)))
        console.print()
        print_table(console, ("Cause", "Change of cost"), parts)
    for field in "margin", "objective":
        if (change := result.get(field, {}).get("change")) is not None:
            console.print(f"Change of {field}: {number(change)}")
