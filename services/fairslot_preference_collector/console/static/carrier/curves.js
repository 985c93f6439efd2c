// A flight's cost curve: as typed, as the API's points of [minutes, cost], and as a small picture.

import { whole } from "../figures.js";
import { html } from "../preact.js";

/** These limits, and the rules in `faultOf`, are the API's. They are checked here too, to mark a row as it is typed. */
const MOST = { points: 50, minutes: 10_080, cost: 1e12 };
const NUMBER = String.raw`\d+(?:\.\d+)?(?:e[-+]?\d+)?`;
const POINT = new RegExp(`^${NUMBER}:${NUMBER}$`, "i");
const LISTED_POINT = /\[\s*([^\s,[\]]+)\s*,\s*([^\s,[\]]+)\s*\]\s*,?/g;

export const writeCurve = (points) => (points ?? []).map((point) => point.join(":")).join(" ");

/** Reads `30:0 30:500 90:2000`, or the same as JSON. Gives `{ points }` or `{ fault }`. */
export function readCurve(text) {
  const typed = text.replace(/^\s*\[(.*)\]\s*$/, (_, listed) => listed.replace(LISTED_POINT, "$1:$2 "));
  const words = typed.replace(/\s*:\s*/g, ":").split(/,?\s+|;/).filter(Boolean);
  const odd = words.length ? words.find((word) => !POINT.test(word)) : text.trim();
  if (odd) return { fault: `"${odd}" is not a point; write minutes:cost, like 30:0 30:500 90:2000.5` };
  const points = words.map((word) => word.split(":").map(Number));
  const fault = faultOf(points);
  return fault ? { fault: `its curve ${fault}` } : { points };
}

function faultOf(points) {
  if (points.length > MOST.points) return `has more than ${MOST.points} points`;
  for (const [at, [minutes, cost]] of points.entries()) {
    const [before, low] = points[at - 1] ?? [0, 0];
    if (minutes > MOST.minutes) return `goes past minute ${whole(MOST.minutes)}`;
    if (cost > MOST.cost) return `costs more than ${whole(MOST.cost)}`;
    if (minutes < before) return `goes back from minute ${before} to ${minutes}; list its points in order`;
    if (cost < low) return `falls from ${low} to ${cost} at minute ${minutes}, and a longer delay never costs less`;
    if (minutes > before && minutes - before < 0.01)
      return `has points less than 0.01 minutes apart at minute ${before}; for a jump, give both one minute`;
    if (points[at - 2]?.[0] === minutes) return `has three points at minute ${minutes}, and a jump takes two`;
  }
}

/** The corners from no delay up to `limit`. The last slope goes on, and a jump at the limit itself is not reached. */
function corners(points, limit) {
  const line = [[0, 0]];
  let slope = 0;
  for (const [minutes, cost] of points) {
    const [before, low] = line.at(-1);
    if (minutes > before) slope = (cost - low) / (minutes - before);
    if (minutes >= limit) break;
    line.push([minutes, cost]);
  }
  const [last, level] = line.at(-1);
  return [...line, [limit, level + slope * (limit - last)]];
}

/** With no `limit` it runs a little past the last point, so that a jump there shows. */
export function CurvePicture({ points, limit = 1.2 * points.at(-1)[0] || 1 }) {
  const line = corners(points, limit);
  const [, top] = line.at(-1);
  const place = ([minutes, cost]) => `${1 + (46 * minutes) / (limit || 1)},${19 - (18 * cost) / (top || 1)}`;
  const label = `Costs ${whole(top)} at ${whole(limit)} min`;
  return html`
    <svg viewBox="0 0 48 20" role="img" aria-label=${label}>
      <title>${label}</title>
      <polygon points="${line.map(place).join(" ")} 47,19" />
      <polyline points=${line.map(place).join(" ")} />
    </svg>
  `;
}
