// All that the manager's page shows of a program, beside its status.

import { find } from "../api.js";
import { byId, loadFlights, loadOutside, loadUnmetered } from "../flights.js";
import { MINUTE, ms } from "../time.js";

/** A slot or an assignment is marked `late` if its flight can no longer make it. */
export async function load(status, route) {
  const allocated = status.stage === "allocated";
  const [flights, outside, unmetered, shares, allocation, slots, offers, proposal] = await Promise.all([
    loadFlights(status, route),
    status.plan && status.issued_at ? loadOutside(route) : [],
    loadUnmetered(status, route),
    status.stage === "open" ? find(`${route}/shares`) : null,
    allocated ? find(`${route}/allocations/latest`) : null,
    allocated ? find(`${route}/slots`) : null,
    allocated ? find(`${route}/offers`) : null,
    status.proposal_pending ? find(`${route}/proposals/latest`) : null,
  ]);
  const known = byId(flights);
  const marked = (slot) => ({ ...slot, late: known.get(slot.flight)?.status === "late" });
  return {
    flights,
    outside: outside.map(timed),
    unmetered,
    shares,
    allocation: allocation && { ...allocation, assignments: allocation.assignments.map(marked) },
    slots: slots?.map(marked),
    offers: offers ?? [],
    proposal: proposal && withNews(proposal, known),
  };
}

const timed = (flight) => ({
  ...flight,
  entry: ms(flight.entry),
  ready: Math.max(ms(flight.entry), ms(flight.earliest_entry ?? flight.entry)),
});

/** A proposal stays as it was made, while its flights are delayed and cancelled. */
function withNews(proposal, flights) {
  const flies = (id) => !flights.get(id)?.cancelled;
  const isLate = ({ delay }, flight) =>
    flight && !flight.exempt && flight.entry + Math.round(delay * MINUTE) < flight.ready;
  return {
    ...proposal,
    assignments: proposal.assignments
      .filter(({ flight }) => flies(flight))
      .map((each) => ({ ...each, late: isLate(each, flights.get(each.flight)) })),
    unassigned: proposal.unassigned.filter(flies),
  };
}
