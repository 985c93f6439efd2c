// A program's terms, between the form's text and the API's plan.

import { capital } from "../figures.js";
import { flying } from "../flights.js";
import { fcasOf, isAt } from "../rates.js";
import { HOUR, dateAndClock, iso, ms, parseTime } from "../time.js";

export const ratesField = (name) => (name ? `rates of ${name}` : "rates");

/** A name may hold a comma, and is then in quotes. */
const listed = (names) => names.map((name) => (/[",]|^\s|\s$/.test(name) ? `"${name.replaceAll('"', '""')}"` : name));
const unquoted = (name) => (/^".*"$/.test(name) ? name.slice(1, -1).replaceAll('""', '"') : name);
export const namesIn = ({ fcas }) =>
  [...new Set(fcas.match(/(?:"[^"]*"|[^,])+/g)?.map((name) => unquoted(name.trim())))].filter(Boolean);

/** The form's fields for the plan in force, or for a suggested one. The geography has no field, and goes along. */
export const fieldsOf = ({ status, flights }) => written(status.plan ?? suggest(flying(flights), status.issued_at));

/** Each is `[term, before, after]`. */
export function changedTerms(before, after) {
  const [was, now] = [before, after].map(written);
  const titles = { price: "Premium price", freeze: "Freeze" };
  return Object.keys(now)
    .filter((name) => !["fcas", "geography"].includes(name) && was[name] !== now[name])
    .map((name) => [titles[name] ?? capital(name), was[name] ?? "none", now[name]]);
}

function written(plan) {
  return {
    start: dateAndClock(plan.start),
    end: dateAndClock(plan.end),
    fcas: listed(Object.keys(plan.fcas ?? {})).join(", "),
    ...Object.fromEntries(fcasOf(plan).map(({ name, rates }) => [ratesField(name), rates.join("/")])),
    price: String(plan.premium_price),
    freeze: String(plan.freeze_minutes),
    geography: plan.geography,
  };
}

const capacityFields = (names, ratesOf) =>
  names.length ? { fcas: Object.fromEntries(names.map((name) => [name, ratesOf(name)])) } : { rates: ratesOf("") };

export const byHour = (flights) => Map.groupBy(flights, ({ ready }) => Math.floor(ready / HOUR));

/** The busiest three hours still to come, at three quarters of their demand at each FCA that the flights name. */
function suggest(flights, now) {
  const next = Math.ceil(ms(now ?? Date.now()) / HOUR);
  const hourly = byHour(flights);
  const demand = (hour, name) =>
    [0, 1, 2].flatMap((later) => hourly.get(hour + later) ?? []).filter(isAt({ name })).length;
  const [first = next] = [...hourly.keys()].filter((hour) => hour >= next).sort((a, b) => demand(b) - demand(a));
  const rates = (name) => [Math.ceil(demand(first, name) / 4) || 30];
  const names = [...new Set(flights.flatMap(({ fca }) => fca ?? []))].sort();
  const capacity = capacityFields(names.length > 1 ? names : [], rates);
  return { start: first * HOUR, end: (first + 3) * HOUR, ...capacity, premium_price: 2, freeze_minutes: 45 };
}

/** `{ plan }`, or `{ fault }` if the fields cannot be read. The API has the last word on what can. */
export function planOf(fields) {
  const start = parseTime(fields.start);
  const end = parseTime(fields.end, start + 6 * HOUR);
  const [premium_price, freeze_minutes] = [fields.price, fields.freeze].map(parseFloat);
  if (!start || !end) return { fault: `write the ${start ? "end" : "start"} like 2025-07-18 18:00` };
  if (end <= start) return { fault: "the end must be after the start" };
  if (end - start > 28 * 24 * HOUR) return { fault: "a program lasts at most 28 days" };
  const [names, text] = [namesIn(fields), (name) => fields[ratesField(name)]?.trim() ?? ""];
  const unread = (names.length ? names : [""]).find((name) => !/^\d+([\s/]+\d+)*$/.test(text(name)));
  if (unread !== undefined) return { fault: `write the ${ratesField(unread)} like 32/28/20` };
  if (!(premium_price > 1)) return { fault: "the premium price must be more than 1" };
  if (!(freeze_minutes >= 0)) return { fault: "give the freeze in minutes, like 45" };
  const rates = (name) => text(name).match(/\d+/g).map(Number);
  const capacity = capacityFields(names, rates);
  const { geography } = fields;
  return { plan: { start: iso(start), end: iso(end), ...capacity, premium_price, freeze_minutes, geography } };
}

export const overlap = (one, other) => ms(one.start) < ms(other.end) && ms(other.start) < ms(one.end);
