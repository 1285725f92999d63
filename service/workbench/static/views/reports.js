// What can be printed or downloaded, and the record of releases.

import { listed, openFile } from "../api.js";
import { aside, awaited, button, heading, plainTable } from "../controls.js";
import { h } from "../dom.js";
import { counted, moment } from "../numbers.js";
/** @import { Json } from "../api.d.ts" */
/** @import { Bench } from "../bench.js" */
/** @import { Content } from "../view.d.ts" */

/** @param {Bench} bench */
export function reportsView(bench) {
  const { mill, saved, draft } = bench;
  const path = ["mills", saved.id];
  const report = async () => ["jobs", (await bench.job()).id, "report"];
  const sheets = () => [...path, "batch-sheets"];
  const ofSaved = { disabled: Boolean(draft.edits) };
  /** @param {string} title @param {string} about @param {Content[]} buttons */
  const card = (title, about, ...buttons) =>
    h("section", {}, h("h2", {}, title), aside(about), h("div", { class: "actions" }, buttons));

  /** @param {Json[]} releases */
  const draw = (releases) => {
    const ofReleased = { disabled: !releases.length };
    const rows = releases.map((each) => {
      const names = each.formulas.map((/** @type {Json} */ { ration }) => mill.feedName(ration));
      const feeds = names.length > 4 ? counted(names.length, "feed") : names.join(", ");
      return [
        String(each.number),
        moment(each.released_at),
        each.released_by_name,
        feeds,
        each.note,
      ];
    });
    return [
      h(
        "div",
        { class: "ways" },
        card(
          "Batch sheets",
          releases.length
            ? "For the mill floor: every formula in production, without prices."
            : "Release a feed first: these are of the formulas in production.",
          button("Open the batch sheets", () => openFile("html", sheets), ofReleased),
          button("As a workbook", () => openFile("xlsx", sheets), ofReleased),
        ),
        card(
          "The least-cost plan",
          draft.edits
            ? "Save or discard your draft first: a report is of a saved version."
            : "Purchases, mixes, what the limits cost, and price ranges.",
          button("Open the report", () => openFile("html", report), ofSaved),
          button("As a workbook", () => openFile("xlsx", report), ofSaved),
        ),
        card(
          "The mill as saved",
          "Its feeds and its library in one workbook, which can be dropped in again.",
          button(
            "Export",
            () =>
              openFile("xlsx", () => [...path, "export"], { version: String(saved.versions.mill) }),
          ),
        ),
      ),
      rows.length > 0 && [
        h("h2", {}, "Releases"),
        plainTable("Releases", [["Release"], ["When", "", "text"], ["By", "", "text"], [
          "Feeds",
          "",
          "text",
        ], ["Note", "", "text"]], rows),
      ],
    ];
  };
  return [
    heading("Reports", ""),
    awaited([...path, "releases"], () => listed([...path, "releases"]), draw),
  ];
}
