// A grid's keyboard and clipboard, as in a spreadsheet. Each cell is an input with a `data-path`.

import { counted, parseNumber } from "./numbers.js";
import { reason, tell } from "./screen.js";
/** @import { Bench } from "./bench.js" */

/** @typedef {HTMLInputElement} Cell */

const CELL = "input[data-path]";

/** The handlers for whatever holds a table of cells. @param {Bench} bench */
export function gridHandlers(bench) {
  /** @template {Event} E @param {(cell: Cell, event: E) => void} handle */
  const ofCell = (handle) => (/** @type {E} */ event) => {
    if (event.target instanceof HTMLInputElement && event.target.matches(CELL)) {
      handle(event.target, event);
    }
  };
  return {
    onkeydown: ofCell((cell, /** @type {KeyboardEvent} */ event) => press(bench, cell, event)),
    onpaste: ofCell((cell, /** @type {ClipboardEvent} */ event) => paste(bench, cell, event)),
  };
}

/** The handlers of a cell itself. @param {Bench} bench */
export function cellHandlers(bench) {
  return {
    onfocus: (/** @type {{target: Cell}} */ { target }) => target.select(),
    onblur: (/** @type {{target: Cell}} */ { target }) => commit(bench, target) || revert(target),
  };
}

/** @param {string} path As JSON. */
export function focusCell(path) {
  cellsIn(document.body).find((cell) => cell.dataset.path === path)?.focus();
}

/** @param {Element | null} element */
export function isBeingTyped(element) {
  return element instanceof HTMLInputElement &&
    (!element.matches(CELL) || element.value !== element.defaultValue);
}

/** @param {Cell} cell */
function revert(cell) {
  cell.value = cell.defaultValue;
}

/** @param {Cell} cell @param {string} text */
function editOf(cell, text) {
  try {
    const value = parseNumber(text, Number(cell.dataset.near));
    return { path: JSON.parse(cell.dataset.path ?? ""), value };
  } catch (error) {
    throw new Error(`${cell.ariaLabel}: ${reason(error)}`);
  }
}

/** False if the text is no number. @param {Bench} bench @param {Cell} cell */
function commit(bench, cell) {
  if (cell.value === cell.defaultValue) return true;
  try {
    const edit = editOf(cell, cell.value);
    if (edit.value === null && cell.dataset.lasting) tell(cell.dataset.lasting, "caution");
    revert(cell); // The draft's own figure takes its place.
    bench.edit([edit]);
    return true;
  } catch (error) {
    tell(reason(error), "bad");
    return false;
  }
}

/** @param {Bench} bench @param {Cell} cell @param {KeyboardEvent} event */
function press(bench, cell, event) {
  const { key } = event;
  if (event.ctrlKey || event.metaKey || event.isComposing) return;
  const isWhole = cell.selectionStart === 0 && cell.selectionEnd === cell.value.length;
  const isSideways = isWhole && !event.shiftKey && !event.altKey;
  /** @param {Cell[]} cells @param {number} step */
  const move = (cells, step) => {
    const next = cells[cells.indexOf(cell) + step] ?? cell;
    if (!commit(bench, cell)) return;
    next.focus();
    next.select();
  };
  if (key === "Enter" && event.altKey) cell.click();
  else if (key === "Enter") move(columnOf(cell), event.shiftKey ? -1 : 1);
  else if (key === "ArrowDown") move(columnOf(cell), 1);
  else if (key === "ArrowUp") move(columnOf(cell), -1);
  else if (key === "ArrowRight" && isSideways) move(rowOf(cell), 1);
  else if (key === "ArrowLeft" && isSideways) move(rowOf(cell), -1);
  else if (key === "F2") cell.setSelectionRange(cell.value.length, cell.value.length);
  else if (key === "Delete" && isWhole) {
    cell.value = "";
    move([], 0);
  } else if (key === "Escape") {
    revert(cell);
    cell.select();
  } else return;
  event.preventDefault();
}

/** @param {Element | null | undefined} holder @returns {Cell[]} */
function cellsIn(holder) {
  return [...holder?.querySelectorAll(CELL) ?? []].filter((each) =>
    each instanceof HTMLInputElement
  );
}

/** @param {Cell} cell */
function rowOf(cell) {
  return cellsIn(cell.closest("tr"));
}

/** @param {Cell} cell */
function columnOf(cell) {
  const column = cell.closest("td")?.cellIndex;
  return cellsIn(cell.closest("table")).filter((each) => each.closest("td")?.cellIndex === column);
}

/**
 * Lines go down from the cell or, if each starts with a name, to the rows of those names. Further
 * columns go to the next cells that can be edited. It is one step, and all or nothing.
 * @param {Bench} bench @param {Cell} cell @param {ClipboardEvent} event
 */
function paste(bench, cell, event) {
  const text = event.clipboardData?.getData("text/plain").replace(/\r?\n$/, "") ?? "";
  if (!/[\t\r\n]/.test(text)) return;
  event.preventDefault();
  const lines = text.split(/\r\n|\r|\n/).map((line) => line.split("\t"));
  try {
    const isNamed = lines.every(([first, second]) => /\p{L}/u.test(first) && second !== undefined);
    const placed = isNamed ? byName(cell, lines) : downwards(cell, lines);
    const column = cell.closest("td")?.cellIndex;
    const edits = placed.flatMap(({ row, texts }) => {
      const cells = cellsIn(row);
      const first = cells.findIndex((each) => each.closest("td")?.cellIndex === column);
      if (first < 0 && texts.every((each) => !each.trim())) return [];
      if (first < 0) throw new Error(`${row.dataset.name} has no such cell.`);
      if (first + texts.length > cells.length) throw new Error("There are too many columns.");
      return texts.map((each, position) => editOf(cells[first + position], each));
    });
    revert(cell);
    bench.edit(edits);
    const [top, bottom] = [placed[0], placed[placed.length - 1]].map(({ row }) => row.dataset.name);
    tell(
      `Pasted ${counted(edits.length, "cell")}, ${isNamed ? "by name" : `${top} to ${bottom}`}.`,
    );
  } catch (error) {
    tell(`Nothing was pasted. ${reason(error)}`, "bad");
  }
}

/** The rows of the cell's own section. @param {Cell} cell */
function rowsBeside(cell) {
  return [...cell.closest("tbody")?.rows ?? []].filter((row) => row.dataset.name !== undefined);
}

/** @param {Cell} cell @param {string[][]} lines */
function downwards(cell, lines) {
  const all = rowsBeside(cell);
  const rows = all.slice(all.findIndex((row) => row.contains(cell)));
  if (lines.length > rows.length) {
    throw new Error(`There are ${lines.length} lines for ${counted(rows.length, "row")}.`);
  }
  return lines.map((texts, position) => ({ row: rows[position], texts }));
}

/** @param {Cell} cell @param {string[][]} lines */
function byName(cell, lines) {
  const plain = (text = "") => text.trim().toLowerCase();
  const all = rowsBeside(cell);
  return lines.map(([name, ...texts]) => {
    const rows = all.filter(({ dataset }) =>
      [dataset.name, dataset.id].map(plain).includes(plain(name))
    );
    if (rows.length === 1) return { row: rows[0], texts };
    throw new Error(`${rows.length ? "Several rows are" : "No row is"} named “${name.trim()}”.`);
  });
}
