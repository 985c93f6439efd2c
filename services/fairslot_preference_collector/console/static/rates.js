// A plan's FCAs and their rates. The one FCA of a plan with `rates` has the empty name.

import { sum } from "./figures.js";
import { flying } from "./flights.js";
import { HOUR, ms } from "./time.js";

/** Each FCA as a plan of its own: `{ name, start, end, rates }`. */
export const fcasOf = ({ start, end, rates, fcas }) =>
  Object.entries(fcas ?? { "": rates }).map(([name, rates]) => ({ name, start, end, rates }));

export const hoursIn = (plan) => Math.ceil((ms(plan.end) - ms(plan.start)) / HOUR);
export const rateIn = (fca, hour) => fca.rates[Math.min(hour, fca.rates.length - 1)];

/** The hour of the plan that a time is in, or the nearest one. */
export const hourAt = (plan, time) =>
  Math.min(Math.max(Math.floor((ms(time ?? plan.start) - ms(plan.start)) / HOUR), 0), hoursIn(plan) - 1);

/** How many of an FCA's slots come before a time. An hour's slots are at floor(k * 3600 / rate) seconds. */
export function slotsBefore(fca, time) {
  const elapsed = Math.max(Math.min(time, ms(fca.end)) - ms(fca.start), 0);
  const hours = Math.floor(elapsed / HOUR);
  let count = Math.ceil(((elapsed % HOUR) * rateIn(fca, hours)) / HOUR);
  for (let hour = 0; hour < hours; hour++) count += rateIn(fca, hour);
  return count;
}

export const capacityOf = (plan) => sum(fcasOf(plan), (fca) => slotsBefore(fca, Infinity));

/** Whether a flight or a slot is at this FCA. */
export const isAt = ({ name }) => ({ fca }) => !name || fca === name;

export const inWindow = (plan, time) => ms(plan.start) <= ms(time) && ms(time) < ms(plan.end);

/**
 * The flights that would reach the plan's FCAs in its window, with the delays that are known. A program covers flights
 * by their schedule, so some of these may be `outside` it.
 */
export function demandOn(plan, { flights, outside = [] }) {
  const fcas = fcasOf(plan);
  return flying([...flights, ...outside]).filter(
    (flight) => inWindow(plan, flight.ready) && fcas.some((fca) => isAt(fca)(flight)),
  );
}
