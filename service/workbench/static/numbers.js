// Numbers as people type and read them.

/** @typedef {number | null | undefined} Figure */

const PLAIN = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const GROUPED = /^[+-]?[1-9]\d{0,2}([.,])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d*)?$/;

/**
 * Null for a blank. A lone point or comma is the decimal mark, but "3,050" is refused where the
 * cell's figure is in the thousands: there, either reading could be meant.
 * @param {string} text @param {Figure} near What the cell holds or measures now.
 */
export function parseNumber(text, near = null) {
  const bare = text.replace(/[\s'’]|%\s*$/g, "").replace("−", "-");
  if (["", "-", "–"].includes(bare)) return null;
  const separator = GROUPED.exec(bare)?.[1];
  const hasSeveralMarks = /[.,].*[.,]/.test(bare);
  const digits = separator && hasSeveralMarks ? bare.replaceAll(separator, "") : bare;
  const decimal = digits.replace(",", ".");
  const value = Number(decimal);
  if (!PLAIN.test(decimal) || !Number.isFinite(value)) {
    throw new Error(`“${text.trim()}” is not a number.`);
  }
  if (separator && !hasSeveralMarks && Math.abs(near ?? 0) > 30 * Math.abs(value)) {
    const whole = bare.replace(separator, "");
    throw new Error(`“${bare}” reads two ways. Type ${whole} or ${decimal}0.`);
  }
  return value;
}

/** As it would be typed. @param {Figure} value */
export function exact(value, digits = 12) {
  return typeof value === "number" ? String(Number(value.toPrecision(digits))) : "";
}

/** @type {Map<string, Intl.NumberFormat>} */
const formats = new Map();

/** At least `decimals` places, and more until `significant` digits show, as in the reports. */
function style(decimals = 0, significant = 0, useGrouping = false) {
  return (/** @type {Figure} */ value) => {
    if (typeof value !== "number") return "";
    const size = Math.abs(value) < 1e-9 ? 0 : Math.abs(value);
    const magnitude = Math.floor(Math.log10(size * (1 + 1e-9)));
    const places = size ? Math.max(decimals, significant - 1 - magnitude) : decimals;
    const name = `${places} ${useGrouping}`;
    const format = formats.get(name) ?? new Intl.NumberFormat("en", {
      minimumFractionDigits: places,
      maximumFractionDigits: places,
      useGrouping,
    });
    formats.set(name, format);
    return (size && value < 0 ? "−" : "") + format.format(size);
  };
}

export const money = style(2, 1, true);
export const price = style(2, 4, true);
export const cost = style(2, 2, true);
export const mass = style(2, 2, true);
export const share = style(2, 2);
export const content = style(0, 4);
export const brief = style(0, 2);
export const shift = style(2, 1);

/** @param {Figure} value @param {(value: Figure) => string} format */
export function signed(value, format) {
  return ((value ?? 0) >= 1e-9 ? "+" : "") + format(value);
}

/** The change, or null if it is rounding error. @param {Figure} before @param {Figure} after */
export function change(before, after) {
  if (typeof before !== "number" || typeof after !== "number") return null;
  return Math.abs(after - before) > 1e-7 + 1e-9 * Math.abs(after) ? after - before : null;
}

/** Null unless it shows in a content's digits. @param {Figure} before @param {Figure} after */
export function visibleChange(before, after) {
  const by = change(before, after);
  return by && Math.abs(by) >= 5e-4 * Math.abs(after ?? 0) ? by : null;
}

/** @param {import("./api.d.ts").Range | null | undefined} range @param {typeof money} format */
export function interval(range, format) {
  if (!range) return "";
  const { low, high } = range;
  if (low === null) return high === null ? "any" : `up to ${format(high)}`;
  return high === null ? `from ${format(low)}` : `${format(low)} to ${format(high)}`;
}

/** @param {number} count @param {string} noun */
export function counted(count, noun) {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

/** In the reader's time zone. @param {string} stamp */
export function moment(stamp) {
  return new Date(stamp).toLocaleString("en-GB", { dateStyle: "medium", timeStyle: "short" });
}
