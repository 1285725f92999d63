// The dialogue with the spreadsheet reader: its open questions, and the table as it was read.

import { call, Refusal } from "../api.js";
import { aside, button, choices, field, form, notice, table } from "../controls.js";
import { h } from "../dom.js";
import { counted } from "../numbers.js";
import { words } from "../places.js";
import { attempt, dialog, reason, repaint } from "../screen.js";
/** @import { Fault, Json, Preview } from "../api.d.ts" */
/** @import { Content } from "../view.d.ts" */

/**
 * @typedef {object} Reading
 * @property {string} title
 * @property {File} file
 * @property {string[]} path Of a route that stores nothing with `query`.
 * @property {string[][]} [query]
 * @property {string} action What the button at the end says.
 * @property {(reply: Json) => Content} summary
 * @property {string[]} [meanings] What a column can be said to be.
 * @property {string[]} [settings] Parameters to offer beyond those that every sheet takes.
 * @property {(fault: Fault) => boolean} [isOtherKind] Ends the dialogue, with no `reply`.
 * @property {(close: () => void) => Content} [others] Further buttons, or a field called `name`.
 */
/** @typedef {{label: string, parameter: string, value: string}} Answer */

const SETTINGS = ["sheet", "header_row", "skip", "column", "cell", "decimal", "encoding"];
const MOST_OPEN_NOTES = 4;

/**
 * @param {Reading} reading
 * @returns {Promise<{reply: Json, answers: string[][], name?: string} | undefined>}
 */
export function readSheet(reading) {
  const { file, path, query = [["dry_run", "true"]], meanings = [] } = reading;
  /** @type {Answer[]} */
  let answers = [];
  /** @type {{reply?: Json, questions?: Fault[], preview?: Preview[]}} */
  let state = {};
  let isReading = true;
  const given = () => answers.map(({ parameter, value }) => [parameter, value]);

  /** @param {Answer[]} all */
  async function read(all) {
    answers = all;
    isReading = true;
    repaint();
    const next = await call("POST", path, { body: file, query: [...query, ...given()] }).then(
      (reply) => ({ reply, preview: reply.preview }),
      (error) =>
        error instanceof Refusal && error.faults.length
          ? { questions: error.faults, preview: error.problem.preview }
          : { questions: [{ pointer: "", detail: reason(error) }] },
    );
    if (all !== answers) return;
    state = next;
    isReading = false;
    repaint();
  }
  const answer = (/** @type {Answer} */ one) => read([...answers, one]);

  read([]);
  return dialog(`${reading.title}: ${file.name}`, (close) => {
    const { reply, questions = [], preview } = state;
    if (reading.isOtherKind && questions.some(reading.isOtherKind)) {
      queueMicrotask(() => close({ reply: undefined, answers: given() }));
      return null;
    }
    const answered = answers.map((one) =>
      button(`${one.label} ×`, () => read(answers.filter((other) => other !== one)), {
        key: `${one.parameter} ${one.value}`,
        class: "chip",
        title: "Take this answer back",
      })
    );
    return [
      h(
        "div",
        { class: "sheet", "aria-busy": String(isReading), inert: isReading },
        isReading && !preview && aside("Reading…"),
        answers.length > 0 &&
          h("div", { key: "answers", class: "actions" }, "Your answers:", answered),
        questions.map((each) => question(each, answer)),
        reply && h("div", { key: "summary" }, reading.summary(reply)),
        reply && notes(reply.notes),
        settings([...reading.settings ?? [], ...SETTINGS], answer),
        preview?.map((each, position) => previewTable(each, position ? [] : meanings, answer)),
      ),
      form(
        (typed) => close({ reply, answers: given(), name: typed("name") }),
        choices(reading.action, close, isReading || !reply, reading.others?.(close)),
      ),
    ];
  });
}

/** The reader names its parameters as code. @param {string} message */
function plain(message) {
  return message.replace(/`([a-z_]+)`/g, (_, name) => `“${words(name)}”`);
}

/** @param {{sheet?: string | null, cell?: string | null}} place */
function address({ sheet, cell }) {
  return [sheet, cell].filter(Boolean).join("!");
}

/** @param {{level: string, message: string, sheet: string | null, cell: string | null}[]} all */
function notes(all) {
  const texts = (/** @type {string} */ level) =>
    all.filter((each) => each.level === level)
      .map((each) => [address(each), plain(each.message)].filter(Boolean).join(": "));
  const assumed = texts("info");
  return [
    texts("warning").map((text) => notice(text, "caution")),
    assumed.length > 0 && h(
      "details",
      { key: "notes", open: assumed.length <= MOST_OPEN_NOTES },
      h("summary", {}, `What was assumed or skipped: ${counted(assumed.length, "note")}`),
      assumed.map((text) => aside(text)),
    ),
  ];
}

/**
 * For what the reader did not ask about.
 * @param {string[]} names @param {(answer: Answer) => unknown} answer
 */
function settings(names, answer) {
  const options = names.map((value) => h("option", { value }, words(value)));
  return h(
    "details",
    { key: "settings", class: "question" },
    h("summary", {}, "Read it another way"),
    form(
      (typed) => answer(answerOf(typed("parameter"), typed("value"))),
      h("select", { name: "parameter", "aria-label": "Setting" }, options),
      field("is", { name: "value", required: true }),
      h("button", {}, "Read again"),
    ),
  );
}

/** @param {string} parameter @param {string} value */
function answerOf(parameter, value) {
  return { label: `${words(parameter)}: ${value}`, parameter, value };
}

/** @param {Fault} fault @param {(answer: Answer) => unknown} answer */
function question(fault, answer) {
  const { detail, choices: offered = [], cell } = fault;
  /** @param {string} label @param {string} parameter @param {string} start Of the value. */
  const typed = (label, parameter, start = "") =>
    form(
      (text) => answer(answerOf(parameter, start + text("answer"))),
      field(label, { name: "answer", required: !start }),
      h("button", {}, "Answer"),
    );
  const parameter = fault.parameter === "cell" ? null : fault.parameter;
  return h(
    "div",
    { key: detail, class: "question notice caution", role: "group", "aria-label": "Open question" },
    h("p", {}, plain(detail)),
    h(
      "div",
      { class: "actions" },
      offered.map((choice) => button(choice.label, () => answer(choice))),
      !offered.length && parameter && typed(words(parameter), parameter),
      !offered.length && cell && typed(`Read ${cell} as`, "cell", `${address(fault)}=`),
    ),
  );
}

/**
 * @param {Preview} preview @param {string[]} meanings @param {(answer: Answer) => unknown} answer
 */
function previewTable({ sheet, columns, lines, line_count }, meanings, answer) {
  const headings = columns.map(({ column, header, meaning, unit }) => {
    const onchange = (/** @type {{target: HTMLSelectElement}} */ { target: { value } }) =>
      attempt(() =>
        answer({
          label: `${header || column}: ${words(value)}`,
          parameter: "column",
          value: `${column}=${value}`,
        })
      );
    const options = [...new Set([meaning, ...meanings])]
      .map((value) => h("option", { value, selected: value === meaning }, words(value)));
    const readAs = meanings.length
      ? h(
        "select",
        { key: meaning, "aria-label": `Meaning of ${header || column}`, onchange },
        options,
      )
      : h("small", { class: "meaning" }, words(meaning));
    return h(
      "th",
      { scope: "col", class: "text" },
      header || column,
      h("small", {}, unit || "\u00a0"),
      readAs,
    );
  });
  const rows = lines.map(({ texts }) =>
    h(
      "tr",
      {},
      texts.map((text, position) =>
        h("td", { class: columns[position]?.meaning === "ignore" && "ignored" }, text)
      ),
    )
  );
  const shown = lines.length < line_count ? `the first ${lines.length} of ` : "";
  const name = `${sheet ?? "The table"} as read`;
  return h(
    "div",
    { key: `preview ${sheet}`, class: "preview" },
    h("h3", {}, name, h("small", {}, ` ${shown}${counted(line_count, "line")}`)),
    table(name, h("thead", {}, h("tr", {}, headings)), h("tbody", {}, rows)),
  );
}
