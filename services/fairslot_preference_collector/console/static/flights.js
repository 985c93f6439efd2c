// The program's flights, in the form that the views use.

import { find } from "./api.js";
import { ms } from "./time.js";

export async function loadFlights(status, route) {
  const listed = (status.issued_at && (await find(`${route}/flights`))) || [];
  return listed.map(({ flight, ...standing }) => ({
    ...flight,
    ...standing,
    name: flight.callsign ?? flight.id,
    entry: ms(flight.entry),
    ready: Math.max(ms(flight.entry), ms(flight.earliest_entry ?? flight.entry)),
    slot: standing.assignment && ms(standing.assignment.slot),
  }));
}

export const byId = (flights) => new Map(flights.map((flight) => [flight.id, flight]));
export const flying = (flights) => flights.filter((flight) => !flight.cancelled);
export const routeOf = (flight) => [flight.origin, flight.destination].filter(Boolean).join("–");

/** The earliest slot that the flight can still make, as it cannot depart in the past. */
export function earliestSlot(flight, now) {
  const toFca = Math.max(flight.entry - ms(flight.departure ?? flight.entry), 0);
  return flight.exempt ? flight.ready : Math.max(flight.ready, ms(now) + toFca);
}
