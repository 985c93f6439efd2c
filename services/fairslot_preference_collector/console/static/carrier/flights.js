// The carrier's flights and slots, and the way to act on each.

import { counted, meanDelay, whole } from "../figures.js";
import { byId, flying } from "../flights.js";
import { FlightList } from "../parts/flight-list.js";
import { MarkLegend } from "../parts/marks.js";
import { methodName } from "../parts/methods.js";
import { Empty, Headlines, Notice, Panel } from "../parts/panels.js";
import { Timeline, fcaLanes } from "../parts/timeline.js";
import { html, useMemo, useState } from "../preact.js";
import { linkTo } from "../session.js";
import { Substitute, Withdraw, slotsFor } from "./moves.js";
import { Trade, tradable } from "./trade.js";

export function Flights({ program }) {
  const { status, flights, position, carrier } = program;
  const [move, setMove] = useState(null);
  const allocated = status.stage === "allocated" && position;

  const actions = (flight) =>
    allocated &&
    !flight.cancelled &&
    !flight.departed &&
    html`<${Actions} flight=${flight} program=${program} onMove=${(Form) => setMove({ Form, id: flight.id })} />`;
  const moving = allocated && move && flights.find(({ id }) => id === move.id);
  const empty = status.issued_at
    ? html`
        <${Empty} title="No flights of yours">
          ${carrier} has none in this ${status.plan ? "program" : "flight list"}.
        <//>
      `
    : html`<${Empty} title="Waiting for a flight list">Your flights will appear here.<//>`;
  return html`
    <${Stage} status=${status} proposal=${position?.proposal} />
    ${allocated && html`<${Position} program=${program} />`}
    <${FlightList} flights=${flights} proposal=${position?.proposal} actions=${actions} empty=${empty} />
    ${moving && html`<${move.Form} flight=${moving} program=${program} onClose=${() => setMove(null)} />`}
  `;
}

/** A move that would be refused is disabled. The flight's detail says why for a frozen one. */
function Actions({ flight, program, onMove }) {
  const { down, up, offered } = tradable(program);
  const substitutes = !flight.frozen && (flight.slot || slotsFor(flight, program).length > 0);
  const trades = down.includes(flight) || up.includes(flight);
  const hindrance = !flight.slot
    ? `It has no slot to trade${substitutes ? "" : ", and can make none of yours"}.`
    : offered.has(flight.id)
      ? "It is in an open offer. Retract that to make another."
      : "A trade needs a second flight with a slot and in no offer, and one of the two must be able to move up.";
  const button = (text, Form, allowed) => html`<button disabled=${!allowed} onClick=${() => onMove(Form)}>${text}</button>`;
  return html`
    <div class="stack tight">
      ${button("Substitute…", Substitute, substitutes)} ${button("Offer a trade…", Trade, trades)}
      ${button("Cancel or reroute…", Withdraw, true)}
      ${!trades && !flight.frozen && html`<small class="quiet">${hindrance}</small>`}
    </div>
  `;
}

function Stage({ status, proposal }) {
  const preferences = html`<a href=${linkTo({ view: "preferences" })}>preferences</a>`;
  if (proposal) {
    const slots = counted(proposal.assignments.length, "slot");
    return html`
      <${Notice} title="Proposal">
        It would give you ${slots}, by ${methodName(proposal.method, proposal.guarantee)}. It binds nobody, and you can
        still change your ${preferences}.
      <//>
    `;
  }
  if (status.stage === "open")
    return html`<${Notice} title="Waiting for the allocation">Until then, set your ${preferences}.<//>`;
  return (
    status.stage === "none" && html`<${Notice} title="No program is open">Your flights need no slots.<//>`
  );
}

function Position({ program }) {
  const { status, position, carrier } = program;
  const [slots, lanes, flights] = useMemo(() => {
    const slots = [...position.assignments, ...position.open_slots.map((open) => ({ ...open, carrier }))];
    return [slots, status.plan.fcas ? fcaLanes(status.plan, slots) : [{ code: carrier, slots }], byId(program.flights)];
  }, [program]);
  const having = (standing) => program.flights.filter((flight) => flight.status === standing);
  const usable = having("assigned").map(({ assignment }) => assignment);
  const out = ["cancelled", "rerouted"].filter((kind) => having(kind).length).map((kind) => `${having(kind).length} ${kind}`);
  const premium = usable.filter(({ phase }) => phase === "premium").length;
  const headlines = [
    ["Flights", whole(flying(program.flights).length), out.length > 0 && `+ ${out.join(", ")}`],
    ["In a slot they can make", whole(usable.length), premium > 0 && `${premium} premium`],
    ["Their mean delay", whole(meanDelay(usable)), "min"],
    ["Late for their slot", whole(having("late").length)],
    ["Without a slot", whole(having("unassigned").length)],
  ];
  return html`
    <${Headlines} items=${headlines} />
    <${Panel}
      title="Your slots"
      tools=${html`<${MarkLegend} slots=${slots} status=${status} />`}
    >
      <${Timeline}
        label="Slot timeline"
        lanes=${lanes}
        plan=${status.plan}
        now=${status.issued_at}
        flights=${flights}
        byFca=${Boolean(status.plan.fcas)}
      />
    <//>
  `;
}
