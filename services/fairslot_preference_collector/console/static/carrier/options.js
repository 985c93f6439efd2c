// A flight's route options: between the editor's text and the API's form, and which slots they reach.

import { earliestSlot } from "../flights.js";
import { MINUTE, iso, ms, parseTime, writeTime } from "../time.js";
import { blank, isAmount } from "./draft.js";

/** In the place of an FCA's name, none of which has a slash. */
export const AROUND = "/around";
export const MOST_OPTIONS = 20;
const MOST_MINUTES = 10_080;

const TIMES = { entry: "entry", valid_from: "first departure", valid_until: "last departure" };
const AMOUNTS = { relative_cost: "relative cost", notice: "notice" };

const near = (flight, field) => (field === "entry" ? flight.entry : ms(flight.departure ?? flight.entry));

/** The option as text. It keeps `option` itself, so that what is not edited goes back as it came. */
export function textOf(option, flight) {
  const time = (field) => [field, option[field] ? writeTime(option[field], near(flight, field)) : ""];
  const amount = (field) => [field, String(option[field] ?? "")];
  return {
    option,
    route: option.route,
    crosses: option.avoids_fca ? AROUND : (option.fca ?? ""),
    ...Object.fromEntries([...Object.keys(TIMES).map(time), ...Object.keys(AMOUNTS).map(amount)]),
  };
}

/** `{ option }`, or `{ field, cause }`. */
function read(text, flight) {
  const [option, before] = [{ ...text.option, route: text.route }, textOf(text.option, flight)];
  if (blank(text.route)) return { field: "route", cause: "needs a name" };
  for (const [field, what] of Object.entries({ ...AMOUNTS, ...TIMES })) {
    const typed = text[field];
    if (typed === before[field] || (field === "entry" && text.crosses === AROUND)) continue;
    if (blank(typed)) {
      delete option[field];
    } else if (field in AMOUNTS) {
      if (!isAmount(typed) || typed > MOST_MINUTES)
        return { field, cause: `has "${typed}" as its ${what}; write minutes, like 12, up to ${MOST_MINUTES}` };
      option[field] = Number(typed);
    } else {
      const time = parseTime(typed, near(flight, field));
      if (!time) return { field, cause: `has "${typed}" as its ${what}; write a time, like 18:30` };
      option[field] = iso(time);
    }
  }
  if (text.crosses !== before.crosses) {
    // The turning points were those of the way through another FCA.
    for (const field of ["via", "fca", ...(text.crosses === AROUND ? ["entry"] : [])]) delete option[field];
    option.avoids_fca = text.crosses === AROUND;
    if (text.crosses && !option.avoids_fca) option.fca = text.crosses;
  }
  if (option.fca && !option.entry)
    return { field: "entry", cause: `needs an entry: when it reaches ${option.fca} after a departure on time` };
  if (ms(option.entry) < ms(flight.departure ?? undefined))
    return { field: "entry", cause: `would enter before it departs, at ${writeTime(flight.departure, flight.entry)}` };
  if (ms(option.valid_until) < ms(option.valid_from))
    return { field: "valid_until", cause: "is never valid, as its last departure is before its first" };
  return { option };
}

/** `{ options }`, or `{ fault }` with the `at` and `field` of the first one. */
export function readOptions(texts, flight) {
  const options = [];
  for (const [at, text] of texts.entries()) {
    const twice = options.some(({ route }) => route === text.route);
    const { option, field, cause } = twice ? { field: "route", cause: "is listed twice" } : read(text, flight);
    const name = blank(text.route) ? at + 1 : `"${text.route}"`;
    if (!option) return { at, field, fault: `${flight.name}: option ${name} ${cause}` };
    options.push(option);
  }
  return { options };
}

/**
 * The flight's ways through an FCA, the cheapest first, each with the `first` and `last` slot that it can make. This
 * only chooses what to offer: the API has the last word.
 */
export function waysOf(flight, now) {
  const departure = ms(flight.departure ?? flight.entry);
  const way = (option) => {
    const entry = ms(option.entry ?? flight.entry);
    const notice = option.notice && option.route !== flight.route ? ms(now) + option.notice * MINUTE : -Infinity;
    const earliest = earliestSlot(flight, now) + entry - flight.entry;
    return {
      route: option.route,
      fca: flight.fca && (option.fca ?? flight.fca),
      entry,
      first: Math.max(earliest, Math.max(notice, ms(option.valid_from ?? -Infinity)) + entry - departure),
      last: ms(option.valid_until ?? Infinity) + entry - departure,
      detour: (option.relative_cost ?? 0) * MINUTE - entry,
    };
  };
  const differs = (option) => flight.fca || option.entry || option.notice || option.valid_from || option.valid_until;
  const options = !flight.exempt && flight.options?.some(differs) ? flight.options : [{}];
  return options.filter(({ avoids_fca }) => !avoids_fca).map(way).sort((a, b) => a.detour - b.detour);
}

/** The way by which the flight would take a slot, which is `{ time, fca }`; undefined if it cannot. */
export const wayTo = (flight, { time, fca }, now) =>
  waysOf(flight, now).find((way) => way.fca === fca && way.first <= time && time <= way.last);
