// The first page: the stored mills, and two ways to a new one.

import { call, forgetKey, hasKey, listed } from "../api.js";
import { aside, awaited, button, filePicker, plainTable } from "../controls.js";
import { Draft } from "../draft.js";
import { h } from "../dom.js";
import { moment } from "../numbers.js";
import { link } from "../places.js";
import { importMill } from "./importing.js";
/** @import { Json } from "../api.d.ts" */

export function startView() {
  return h(
    "main",
    { key: "start", class: "start" },
    h("p", { class: "kicker" }, "millmix"),
    h("h1", {}, "Workbench"),
    h("p", { class: "lead" }, "Every edit to a limit or a price solves all your feeds again."),
    h(
      "div",
      { class: "ways" },
      h(
        "section",
        {},
        h("h2", {}, "Try it"),
        aside("Four poultry feeds that share their stocks. The figures are illustrative."),
        button("Open the example mill", openExample, { class: "primary" }),
      ),
      h(
        "section",
        { class: "drop" },
        h("h2", {}, "Drop your spreadsheets here"),
        aside(
          "A table of ingredients and one of feeds, or a workbook with both: Excel, ODS or CSV.",
        ),
        filePicker("Choose files…", takeFiles, true),
      ),
    ),
    awaited(["mills"], () => listed(["mills"]), millList),
    h(
      "p",
      { class: "aside actions" },
      h("a", { href: link({ view: "plans" }) }, "Plans"),
      h("a", { href: "../docs" }, "The API"),
      hasKey() && button("Forget my key", forgetKey, { class: "link" }),
    ),
  );
}

/** @param {Json[]} mills */
function millList(mills) {
  const rows = mills.map(({ id, name, version, updated_at }) => [
    [
      h("a", { href: link({ mill: id }) }, name || "Unnamed mill"),
      new Draft(id).edits && [" ", h("span", { class: "tag" }, "unsaved draft")],
    ],
    String(version),
    moment(updated_at),
  ]);
  return rows.length > 0 &&
    h(
      "section",
      {},
      h("h2", {}, "Your mills"),
      plainTable("Mills", [["Mill"], ["Version"], ["Saved"]], rows),
    );
}

async function openExample() {
  const body = await call("GET", ["examples", "mill"]);
  const mills = await listed(["mills"]);
  const untouched = mills.find(({ name, version }) => name === body.name && version === 1);
  const { id } = untouched ?? await call("POST", ["mills", "import"], { body });
  location.hash = link({ mill: id });
}

/** @param {File[]} files */
export async function takeFiles(files) {
  const mill = await importMill(files);
  if (mill) location.hash = link({ mill: mill.id });
}
