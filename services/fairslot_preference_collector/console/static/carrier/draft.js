// A submission while it is being edited. Its limits are text as typed, and nothing here is changed in place.

import { counted } from "../figures.js";
import { byId, flying } from "../flights.js";
import { iso, parseTime, writeTime } from "../time.js";
import { readCurve, writeCurve } from "./curves.js";

/** It holds a ranking and costs side by side, so that a change of `basis` loses neither. */
export function draftOf(preferences, flights) {
  const { policy = "volume", ranking = [], costs = [], routes = [] } = preferences ?? {};
  const known = byId(flights);
  const times = new Map();
  const rank = ({ flight, first, last }) => {
    const text = (time) => (time ? writeTime(time, known.get(flight)?.entry) : "");
    // A ranking may name a flight again, for another interval.
    times.set(flight, (times.get(flight) ?? 0) + 1);
    return { key: keyFor(flight, times.get(flight)), id: flight, first: text(first), last: text(last) };
  };
  const cost = ({ flight, seats, cost_per_minute, curve, max_delay, options }) => [
    flight,
    {
      seats,
      options,
      perMinute: String(cost_per_minute ?? ""),
      curve: writeCurve(curve),
      maxDelay: String(max_delay ?? ""),
    },
  ];
  const priced = new Map([...costs, ...routes].map(cost));
  return { policy, basis: priced.size ? "costs" : "ranking", ranking: ranking.map(rank), priced };
}

const keyFor = (id, occurrence) => `${occurrence} ${id}`;

/** A row for each entry of the draft, then for each flight that it does not name. */
export function rowsOf(draft, flights) {
  const known = byId(flying(flights));
  const row = (flight, entry) => ({ ...flight, ...entry });
  if (draft.basis === "costs") {
    return [...known.values()].map((flight) => {
      const cost = draft.priced.get(flight.id) ?? { perMinute: "", curve: "", maxDelay: "" };
      return row(flight, { key: flight.id, cost });
    });
  }
  const ranked = draft.ranking.filter(({ id }) => known.has(id));
  const named = new Set(ranked.map(({ id }) => id));
  const rest = [...known.values()].filter(({ id }) => !named.has(id));
  return [
    ...ranked.map((entry) => row(known.get(entry.id), { ...entry, ranked: true })),
    ...rest.map((flight) => row(flight, { key: keyFor(flight.id, 1), first: "", last: "" })),
  ];
}

/** Ranks the rows down to the one that was touched. Those below keep the default order. */
function rankedThrough(draft, rows, touched) {
  const count =
    Math.max(
      rows.findLastIndex(({ ranked }) => ranked),
      touched,
    ) + 1;
  return { ...draft, ranking: rows.slice(0, count).map(({ key, id, first, last }) => ({ key, id, first, last })) };
}

export const moved = (draft, rows, from, to) =>
  rankedThrough(draft, rows.toSpliced(from, 1).toSpliced(to, 0, rows[from]), to);
export const limited = (draft, rows, at, limits) => rankedThrough(draft, rows.with(at, { ...rows[at], ...limits }), at);
export const priced = (draft, row, cost) => ({
  ...draft,
  priced: new Map(draft.priced).set(row.id, { ...row.cost, ...cost }),
});

/** The flights that the draft names and that have no row, being cancelled or outside the program. */
export function withoutRows(draft, rows) {
  const named = draft.basis === "costs" ? draft.priced.keys() : draft.ranking.map(({ id }) => id);
  const shown = byId(rows);
  return new Set([...named].filter((id) => !shown.has(id)));
}

/** Rows for those of these flights that the draft prices out of sight. The program may yet come to cover them. */
export function unseenRows(draft, rows, flights) {
  const unseen = draft.basis === "costs" ? withoutRows(draft, rows) : new Set();
  const row = (flight) => ({ ...flight, cost: draft.priced.get(flight.id) });
  return [...byId(flights).values()].filter(({ id }) => unseen.has(id)).map(row);
}

export const without = (draft, ids) => ({
  ...draft,
  priced: new Map([...draft.priced].filter(([id]) => !ids.has(id))),
});

/** What was read replaces the draft's ranking or its costs, but for the route options of flights that it does not price. */
export function uploaded(read, draft) {
  if (read.basis === "ranking") return { ...read, priced: draft.priced };
  const routed = [...draft.priced].filter(([, { options }]) => options);
  return { ...read, ranking: draft.ranking, priced: new Map([...routed, ...read.priced]) };
}

/** For each thing that a draft can say of a flight, the flights that it says that of. */
function contents({ ranking, priced }) {
  const costs = [...priced].map(([id, cost]) => ({ id, ...cost }));
  const parts = {
    costs: costs.filter(({ options, maxDelay, curve, perMinute }) => options || !blank(maxDelay + curve + perMinute)),
    "route options": costs.filter(({ options }) => options),
    rank: ranking,
    "slot limits": ranking.filter(({ first, last }) => !blank(first + last)),
  };
  return new Map(Object.entries(parts).map(([part, entries]) => [part, new Set(entries.map(({ id }) => id))]));
}

/** In words, what these drafts say of the flights still flying that the `preferences` do not; empty if nothing. */
export function erasedBy(preferences, drafts, flights) {
  const [after, ...before] = [draftOf(preferences, flights), ...drafts].map(contents);
  const losses = [...after].flatMap(([part, kept]) => {
    const lost = flying(flights).filter(({ id }) => !kept.has(id) && before.some((each) => each.get(part).has(id)));
    return lost.length ? `the ${part} of ${lost.length > 1 ? counted(lost.length, "flight") : lost[0].name}` : [];
  });
  return new Intl.ListFormat("en-US").format(losses);
}

export const blank = (text) => text.trim() === "";
export const isAmount = (text) => /^\d+(\.\d+)?$/.test(text.trim());

/** What is wrong with a row, as `{ field, cause }`; undefined if nothing is. */
export function faultOf(row) {
  if (row.cost) {
    const { perMinute, curve, maxDelay, options } = row.cost;
    const amounts = options ? ["perMinute"] : ["perMinute", "maxDelay"];
    const field = amounts.find((name) => !blank(row.cost[name]) && !isAmount(row.cost[name]));
    if (field) return { field, cause: `"${row.cost[field]}" is not a number; write it like 45` };
    const { fault } = blank(curve) ? {} : readCurve(curve);
    if (fault) return { field: "curve", cause: fault };
    if (!blank(curve) && !blank(perMinute))
      return { field: "perMinute", cause: "it has both a cost a minute and a curve; clear one" };
    if (!options && blank(maxDelay) && !blank(perMinute + curve))
      return { field: "maxDelay", cause: "a cost needs a longest delay" };
    return;
  }
  const field = ["first", "last"].find((name) => !blank(row[name]) && !parseTime(row[name], row.entry));
  if (field) return { field, cause: `"${row[field]}" is not a time; write it like 18:30` };
  if (parseTime(row.last, row.entry) < parseTime(row.first, row.entry))
    return { field: "last", cause: "its limits are the wrong way round" };
}

function priceOf({ seats, perMinute, curve }) {
  if (!blank(curve)) return { curve: readCurve(curve).points };
  return blank(perMinute) ? { seats } : { cost_per_minute: Number(perMinute) };
}

/** The API's form of the rows, less the policy; or `{ fault }`. */
export function orderOf(rows) {
  const faulty = rows.find(faultOf);
  if (faulty) return { fault: `${faulty.name}: ${faultOf(faulty).cause}` };
  const order = { ranking: [], costs: [], routes: [] };
  for (const { id: flight, entry, ranked, first, last, cost } of rows) {
    const time = (text) => (blank(text) ? null : iso(parseTime(text, entry)));
    if (ranked) order.ranking.push({ flight, first: time(first), last: time(last) });
    if (!cost) continue;
    const price = priceOf(cost);
    if (cost.options) order.routes.push({ flight, ...price, options: cost.options });
    else if (!blank(cost.maxDelay)) order.costs.push({ flight, ...price, max_delay: Number(cost.maxDelay) });
  }
  return { order };
}
