// The table of flights, and beside it why the picked one has its slot or none.

import { DASH, capital, counted, sentence, whole } from "../figures.js";
import { routeOf } from "../flights.js";
import { html, useMemo, useState } from "../preact.js";
import { clock, clockSeconds, date } from "../time.js";
import { Labelled } from "./icons.js";
import { Mark, kindOf } from "./marks.js";
import { Empty, Facts, Panel } from "./panels.js";
import { Table, figureColumn, textColumn } from "./table.js";

const STANDINGS = {
  listed: ["Waiting", "clock", "quiet"],
  assigned: ["Assigned", "check", "good"],
  frozen: ["Frozen", "lock", "quiet"],
  late: ["Late for slot", "warning", "bad"],
  unassigned: ["No slot", "none", "caution"],
  cancelled: ["Cancelled", "cross", "quiet"],
  rerouted: ["Rerouted", "detour", "quiet"],
};
const standingOf = (flight) => (flight.frozen && flight.status === "assigned" ? "frozen" : flight.status);

function Standing({ flight }) {
  const [text, icon, tone] = STANDINGS[standingOf(flight)];
  return html`<${Labelled} icon=${icon} tone=${tone}>${text}<//>`;
}

/** Slots fall on seconds, which matter to a limit but should not crowd the eye. */
export const slotTime = (time) =>
  time
    ? html`
        ${clock(time)}
        <small class="quiet">${clockSeconds(time).slice(5)}</small>
      `
    : DASH;

/** Those whose own names would say little. */
const PHASES = { draft: "Draft pick", guarantee: "Floor slot", option: "Best option", placed: "By method" };

const Phase = ({ assignment }) =>
  assignment
    ? html`
        <span class="labelled">
          <${Mark} kind=${kindOf(assignment)} />
          ${PHASES[assignment.phase] ?? capital(assignment.phase)}
        </span>
      `
    : DASH;

const optionalClock = (time) => (time ? clock(time) : DASH);

export const FLIGHT = textColumn("Flight", (flight) => flight.name, 6, "name");
const CARRIER = textColumn("Carrier", (flight) => flight.carrier, 4.5);
export const ROUTE = textColumn("Route", routeOf, 6, "quiet");
export const ENTRY = figureColumn("Entry", (flight) => flight.entry, clock, 4);
/** Until the first allocation, that of the filed route. */
const fcaOf = ({ assignment, status, fca }) => assignment?.fca ?? (status === "listed" ? fca : null);
export const FCA = { ...textColumn("FCA", fcaOf, 5.5), cell: (flight) => fcaOf(flight) ?? DASH };
export const OPTION = { ...textColumn("Option", ({ route }) => route, 6), cell: ({ route }) => route ?? DASH };
const DEPARTURE = figureColumn("Departure", (flight) => flight.departure, optionalClock, 5.25);
const OUTCOME = [
  figureColumn("Slot", (flight) => flight.slot, slotTime, 5.25),
  figureColumn("Delay", (flight) => flight.assignment?.delay, whole, 4),
  figureColumn("EDCT", (flight) => flight.assignment?.controlled_departure, optionalClock, 4.25),
];
const COST = figureColumn("Cost", (flight) => flight.costSoFar, whole, 4.25);
const WON_AS = { ...textColumn("Won as", (flight) => flight.assignment?.phase, 7.75, "apart"), cell: Phase };
const STATUS = {
  title: "Status",
  rems: 8,
  kind: "apart",
  sortBy: standingOf,
  cell: (flight) => html`<${Standing} flight=${flight} />`,
};

/** `actions(flight)` gives what can be done with the picked flight. */
export function FlightList({ flights, proposal, withCarrier, actions, empty }) {
  const [picked, setPicked] = useState(null);
  const [search, setSearch] = useState("");
  const [standing, setStanding] = useState("");
  const rows = useMemo(() => flights.filter(matching(search, standing)), [flights, search, standing]);
  const proposed = useMemo(() => new Map(proposal?.assignments.map((each) => [each.flight, each])), [proposal]);

  const offered = proposal
    ? [
        figureColumn("Proposed", ({ id }) => proposed.get(id)?.slot, slotTime, 5.5),
        proposal.assignments[0]?.fca && textColumn("At", ({ id }) => proposed.get(id)?.fca, 5),
      ]
    : [];
  const [several, allocated] = [flights.some(({ fca }) => fca), flights.some(({ assignment }) => assignment)];
  const outcome = allocated ? [...OUTCOME] : [DEPARTURE];
  const priced = flights.some(({ costSoFar }) => costSoFar >= 0);
  if (priced) outcome.push(COST);
  if (several) outcome.push({ ...FCA, rems: 6, kind: "apart" });
  if (allocated) outcome.push(several ? OPTION : WON_AS);
  // With all of those, a laptop's screen has no room for it.
  const route = !(several && allocated && priced) && ROUTE;
  const columns = [FLIGHT, withCarrier && CARRIER, route, ENTRY, ...outcome, ...offered, STATUS].filter(Boolean);
  const flight = flights.find(({ id }) => id === picked);
  const tools = html`
    <input
      type="search"
      aria-label="Find a flight"
      placeholder="Find a flight"
      value=${search}
      onInput=${(event) => setSearch(event.target.value)}
    />
    <select aria-label="Status" value=${standing} onChange=${(event) => setStanding(event.target.value)}>
      <option value="">Any status</option>
      ${Object.entries(STANDINGS).map(([value, [text]]) => html`<option value=${value}>${text}</option>`)}
    </select>
  `;
  const count = (rows.length < flights.length ? `${whole(rows.length)} of ` : "") + counted(flights.length, "flight");
  return html`
    <div class="split detail">
      <${Panel} title="Flights" note="${count} · times in UTC, delay in minutes" tools=${tools} fill>
        <${Table}
          label="Flights"
          columns=${columns}
          rows=${rows}
          keyOf=${({ id }) => id}
          selected=${picked}
          onSelect=${setPicked}
          empty=${flights.length ? html`<${Empty} title="No flight matches" />` : empty}
        />
      <//>
      <section class="panel" aria-label="Selected flight" tabindex="0">
        ${flight
          ? html`<${Detail} flight=${flight}>${actions?.(flight)}<//>`
          : html`
              <${Empty} title="No flight selected">
                Click one, or use the arrow keys, to see why it has its slot or none.
              <//>
            `}
      </section>
    </div>
  `;
}

function matching(search, standing) {
  const words = search.toLowerCase().split(/\s+/).filter(Boolean);
  const text = (flight) =>
    [flight.name, flight.id, flight.carrier, routeOf(flight), fcaOf(flight), flight.route].join(" ").toLowerCase();
  return (flight) =>
    (!standing || standingOf(flight) === standing) && words.every((word) => text(flight).includes(word));
}

function Detail({ flight, children }) {
  const { assignment } = flight;
  const zulu = (time) => time && `${clock(time)}Z`;
  const facts = [
    ["Route", routeOf(flight)],
    ["Departure", zulu(flight.departure)],
    ["Filed through", flight.fca],
    [flight.fca ? "Entry, as filed" : "Entry", `${date(flight.entry)} ${clock(flight.entry)}Z`],
    ["Earliest entry", flight.ready > flight.entry && zulu(flight.ready)],
    ["Option", flight.route],
    ["FCA", assignment?.fca],
    ["Won as", assignment?.fca && html`<${Phase} assignment=${assignment} />`],
    ["Slot", assignment && `${clockSeconds(assignment.slot)}Z`],
    ["Slot name", assignment?.slot_name],
    ["Delay", assignment && `${whole(assignment.delay)} min`],
    ["EDCT", zulu(assignment?.controlled_departure)],
    ["Cost so far", flight.costSoFar >= 0 && whole(flight.costSoFar)],
    ["Seats", flight.seats],
    ["Id", flight.id !== flight.name && flight.id],
  ];
  const frozenAs = flight.departed ? "has departed" : flight.exempt ? "is exempt" : "is about to depart";
  const unexplained = flight.cancelled ? "it is cancelled" : "nothing has been allocated yet";
  return html`
    <header>
      <h2>${flight.name}</h2>
      <div class="tools"><${Standing} flight=${flight} /></div>
    </header>
    <div class="stack padded">
      <div class="why" aria-live="polite">
        <h3>${assignment ? "Why this slot" : "Why no slot"}</h3>
        <p>${sentence(flight.why ?? unexplained)}</p>
        ${flight.status === "late" && html`
          <p>It can no longer make this slot, and loses it at the next revision or compression.</p>
        `}
        ${flight.frozen && html`<p>It ${frozenAs}, so nothing moves it.</p>`}
      </div>
      ${children}
      <${Facts} items=${facts} />
    </div>
  `;
}
