// The program's flights, in the form that the views use.

import { find } from "./api.js";
import { lookup } from "./figures.js";
import { ms } from "./time.js";

/** `fca` is that of the filed route, and is missing in a program on one FCA. `route` is the option that it is on. */
export async function loadFlights({ issued_at, stage, plan }, route) {
  const routed = stage === "allocated" && (plan.fcas || plan.geography);
  const [listed, routes] = await Promise.all([
    issued_at && find(`${route}/flights`),
    routed ? find(`${route}/routes`) : null,
  ]);
  const flown = lookup(routes);
  return (listed || []).map(({ flight, ...standing }) => ({
    ...flight,
    ...standing,
    name: flight.callsign ?? flight.id,
    entry: ms(flight.entry),
    ready: Math.max(ms(flight.entry), ms(flight.earliest_entry ?? flight.entry)),
    slot: standing.assignment && ms(standing.assignment.slot),
    fca: plan && !plan.fcas ? undefined : flight.fca,
    route: standing.assignment?.route,
    departed: hasDeparted(flight, standing, issued_at),
    // The API names an offer by its id, and a carrier knows it by its flights.
    why: standing.why?.replace(/\boffer \S+ (?=was cleared|lapsed)/g, "its carrier's offer "),
    ...flown.get(flight.id),
  }));
}

/** A flight is also frozen for some time before it departs. One that became exempt after it got its slot is airborne. */
function hasDeparted({ exempt, departure }, { frozen, assignment }, now) {
  if (!frozen || !assignment) return frozen;
  const isAirborne = exempt && (assignment.phase !== "exempt" || ms(departure ?? NaN) <= ms(now));
  return isAirborne || ms(assignment.controlled_departure ?? assignment.slot) <= ms(now);
}

/** The listed flights that the program does not cover. */
export async function loadOutside(route) {
  const listed = (await find(`${route}/flights?outside=true`)) ?? [];
  return listed.map(({ flight }) => ({ ...flight, name: flight.callsign ?? flight.id }));
}

/** The status names only a few, and not their carriers. */
export async function loadUnmetered({ unmetered, plan }, route) {
  const inWindow = ({ entry }) => ms(plan.start) <= ms(entry) && ms(entry) < ms(plan.end);
  const strays = unmetered ? await loadOutside(route) : [];
  return strays.filter((flight) => inWindow(flight) && !flight.cancelled && !lookup(plan.fcas).has(flight.fca));
}

export const byId = (flights) => new Map(flights.map((flight) => [flight.id, flight]));
export const flying = (flights) => flights.filter((flight) => !flight.cancelled);
export const routeOf = (flight) => [flight.origin, flight.destination].filter(Boolean).join("–");

/** The earliest slot that the flight can still make, as it cannot depart in the past. */
export function earliestSlot(flight, now) {
  const toFca = Math.max(flight.entry - ms(flight.departure ?? flight.entry), 0);
  return flight.exempt ? flight.ready : Math.max(flight.ready, ms(now) + toFca);
}
