// A program's terms, between the form's text and the API's plan.

import { flying } from "../flights.js";
import { HOUR, dateAndClock, iso, ms, parseTime } from "../time.js";

/** The form's fields for the plan in force, or for a suggested one. */
export function fieldsOf({ status, flights }) {
  const plan = status.plan ?? suggest(flying(flights), status.issued_at);
  return {
    start: dateAndClock(plan.start),
    end: dateAndClock(plan.end),
    rates: plan.rates.join("/"),
    price: String(plan.premium_price),
    freeze: String(plan.freeze_minutes),
  };
}

export const byHour = (flights) => Map.groupBy(flights, ({ entry }) => Math.floor(entry / HOUR));

/** The busiest three hours still to come, at three quarters of their demand. */
function suggest(flights, now) {
  const next = Math.ceil(ms(now ?? Date.now()) / HOUR);
  const hourly = byHour(flights);
  const demand = (hour) => [0, 1, 2].reduce((total, later) => total + (hourly.get(hour + later)?.length ?? 0), 0);
  const [first = next] = [...hourly.keys()].filter((hour) => hour >= next).sort((a, b) => demand(b) - demand(a));
  const rate = Math.ceil(demand(first) / 4) || 30;
  return { start: first * HOUR, end: (first + 3) * HOUR, rates: [rate], premium_price: 2, freeze_minutes: 45 };
}

/** `{ plan }`, or `{ fault }` if the fields cannot be read. The API has the last word on what can. */
export function planOf(fields) {
  const start = parseTime(fields.start);
  const end = parseTime(fields.end, start + 6 * HOUR);
  const [premium_price, freeze_minutes] = [fields.price, fields.freeze].map(parseFloat);
  if (!start || !end) return { fault: `write the ${start ? "end" : "start"} like 2025-07-18 18:00` };
  if (end <= start) return { fault: "the end must be after the start" };
  if (end - start > 28 * 24 * HOUR) return { fault: "a program lasts at most 28 days" };
  if (!/^\d+([\s/]+\d+)*$/.test(fields.rates.trim())) return { fault: "write the rates like 32/28/20" };
  if (!(premium_price > 1)) return { fault: "the premium price must be more than 1" };
  if (!(freeze_minutes >= 0)) return { fault: "give the freeze in minutes, like 45" };
  const rates = fields.rates.match(/\d+/g).map(Number);
  return { plan: { start: iso(start), end: iso(end), rates, premium_price, freeze_minutes } };
}

export const hoursIn = (plan) => Math.ceil((ms(plan.end) - ms(plan.start)) / HOUR);
export const rateIn = (plan, hour) => plan.rates[Math.min(hour, plan.rates.length - 1)];
export const overlap = (one, other) => ms(one.start) < ms(other.end) && ms(other.start) < ms(one.end);

/** How many of the plan's slots come before a time. An hour's slots are at floor(k * 3600 / rate) seconds. */
export function slotsBefore(plan, time) {
  const elapsed = Math.max(Math.min(time, ms(plan.end)) - ms(plan.start), 0);
  const hours = Math.floor(elapsed / HOUR);
  let count = Math.ceil(((elapsed % HOUR) * rateIn(plan, hours)) / HOUR);
  for (let hour = 0; hour < hours; hour++) count += rateIn(plan, hour);
  return count;
}
