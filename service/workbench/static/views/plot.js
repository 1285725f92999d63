// The curve of a price or a limit, drawn and as a table of its pieces.

import { aside, button, field, form, plainTable } from "../controls.js";
import { h } from "../dom.js";
import { cost, exact, mass, money, parseNumber, signed } from "../numbers.js";
import { describe } from "../places.js";
/** @import { Piece } from "../api.d.ts" */
/** @import { Bench } from "../bench.js" */
/** @import { Subject } from "../curve.js" */

const [WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM] = [330, 130, 74, 322, 14, 112];

/** @param {Bench} bench @param {Subject} subject */
export function curveView(bench, subject) {
  const { curve, mill, saved } = bench;
  const { result, failure } = curve;
  const props = { key: "curve", class: "curve", "aria-label": "Curve" };
  const { from, to, unit } = subject;
  const range = form(
    (typed) => {
      const ends = {
        from: parseNumber(typed("from"), from) ?? from,
        to: parseNumber(typed("to"), to) ?? to,
      };
      curve.choose(mill, { ...subject, ...ends });
    },
    field("from", { key: `${subject.path}`, name: "from", value: exact(from) }),
    field("to", { key: `${subject.path}`, name: "to", value: exact(to) }),
    h("button", {}, "Draw"),
    button("×", () => curve.close(), { "aria-label": "Close the curve" }),
  );
  const isPrice = "price" in subject.moving;
  const rows = result?.pieces.map((piece) => [
    `${exact(piece.from, 6)} to ${exact(piece.to, 6)}`,
    piece.status !== "optimal"
      ? "no mixes"
      : isPrice
      ? mass(piece.usage_from)
      : signed(piece.slope, cost),
  ]);
  return h(
    "section",
    props,
    h("div", { class: "top" }, h("h2", {}, describe(mill, subject.path)), range),
    result && rows
      ? h(
        "div",
        { class: "drawn" },
        plot(subject, result.pieces, result.swept.value, saved.currency),
        plainTable("Pieces of the curve", [[unit || "Between"], [
          isPrice ? `Buys, ${saved.mass}` : `Cost of +1, ${saved.currency}`,
        ]], rows),
      )
      : aside(failure || "Drawing…"),
    typeof bench.outcome?.result?.margin === "number" &&
      aside("Where quantities are chosen, this is cost less revenue."),
    result?.status === "time_limit" &&
      aside("Time ran out, so the curve is not whole. Try a narrower range."),
  );
}

/**
 * @param {Subject} subject
 * @param {Piece[]} pieces
 * @param {number | null} today
 * @param {string} currency
 */
function plot({ from, to }, pieces, today, currency) {
  const solved = pieces.filter(({ status }) => status === "optimal");
  const costs = solved.flatMap((piece) => [piece.cost_from, piece.cost_to]);
  const [low, high] = [Math.min(...costs), Math.max(...costs)];
  const isFlat = high - low <= 1e-9 * Math.abs(high);
  const x = (/** @type {number} */ value) => LEFT + (RIGHT - LEFT) * (value - from) / (to - from);
  const y = (/** @type {number} */ value) =>
    BOTTOM - 4 - (BOTTOM - TOP - 8) * (isFlat ? 0.5 : (value - low) / (high - low));
  /** @param {number} left @param {number} top @param {string} anchor @param {string} text */
  const label = (left, top, anchor, text) =>
    h("text", { x: left, y: top, "text-anchor": anchor }, text);
  const points = solved.flatMap((
    piece,
  ) => [[x(piece.from), y(piece.cost_from)], [x(piece.to), y(piece.cost_to)]]);
  const barred = pieces.filter(({ status }) => status !== "optimal").map((piece) =>
    h("rect", {
      class: "barred",
      x: x(piece.from),
      y: TOP,
      width: x(piece.to) - x(piece.from),
      height: BOTTOM - TOP,
    })
  );
  return h(
    "svg",
    {
      viewBox: `0 0 ${WIDTH} ${HEIGHT}`,
      role: "img",
      "aria-label": "The mill's cost over the range",
    },
    barred,
    h("path", { class: "axis", d: `M${LEFT} ${TOP}V${BOTTOM}H${RIGHT}` }),
    today !== null && from <= today && today <= to && [
      h("path", { class: "today", d: `M${x(today)} ${TOP}V${BOTTOM}` }),
      label(x(today), TOP - 4, "middle", "now"),
    ],
    h("polyline", { points: points.join(" ") }),
    points.length < 80 && points.map(([cx, cy]) => h("circle", { cx, cy, r: 2.5 })),
    label(LEFT - 5, TOP - 4, "end", currency || "Cost"),
    costs.length > 0 &&
      (isFlat ? [low] : [low, high]).map((value) =>
        label(LEFT - 5, y(value) + 6, "end", money(value))
      ),
    label(LEFT, HEIGHT - 4, "start", exact(from)),
    label(RIGHT, HEIGHT - 4, "end", exact(to)),
  );
}
