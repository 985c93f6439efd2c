// What a carrier does with a flight among its own slots: substitute it, or withdraw it.

import { act } from "../api.js";
import { whole } from "../figures.js";
import { earliestSlot } from "../flights.js";
import { Check, Dialog, Field, Switch } from "../parts/forms.js";
import { Notice } from "../parts/panels.js";
import { html, useRef, useState } from "../preact.js";
import { MINUTE, clock, clockSeconds, ms } from "../time.js";
import { Saving } from "./costs.js";
import { wayTo, waysOf } from "./options.js";

export async function sendMove(route, request) {
  try {
    return await act("POST", route, request);
  } catch (error) {
    if (error.status === 409 && error.message.includes("outdated"))
      error.message = "your position changed after you chose this, so nothing was done. Check it, and send it again";
    throw error;
  }
}

/** Sends with the revision at which the dialog opened, so that a position that changed behind it is refused once. */
export function useSend({ route, position }) {
  const decidedOn = useRef();
  decidedOn.current ??= position.revision;
  return (action, request) =>
    sendMove(`${route}/${action}`, { ...request, revision: decidedOn.current }).catch((error) => {
      decidedOn.current = null;
      throw error;
    });
}

const NO_SLOT = "none";

const slotOf = ({ slot_name, slot, fca }) => ({ name: slot_name, time: ms(slot), fca });
export const where = ({ fca }) => (fca ? ` at ${fca}` : "");

/** The carrier's other slots that the flight can make, each with its `holder` if it has one. */
export function slotsFor(flight, { flights, position, status }) {
  const movable = flights.filter((other) => other.slot && !other.frozen && other !== flight);
  return [...position.open_slots.map(slotOf), ...movable.map((holder) => ({ ...slotOf(holder.assignment), holder }))]
    .filter((slot) => wayTo(flight, slot, status.issued_at))
    .sort((a, b) => a.time - b.time);
}

export function Substitute({ flight, program, onClose }) {
  const send = useSend(program);
  const { status } = program;
  const earliest = earliestSlot(flight, status.issued_at);
  const slots = slotsFor(flight, program);
  const own = flight.assignment && slotOf(flight.assignment);
  const swaps = (holder) => Boolean(own && wayTo(holder, own, status.issued_at));
  const how = (holder) => (holder ? `${swaps(holder) ? "swap with" : "take from"} ${holder.name}` : "open");

  const [picked, setPicked] = useState("");
  const target = slots.find(({ name }) => name === picked);
  const holder = target?.holder;
  const options = [
    ["", "Choose a slot"],
    ...slots.map((slot) => [slot.name, `${clockSeconds(slot.time)}${where(slot)} · ${how(slot.holder)}`]),
  ];
  if (flight.slot) options.push([NO_SLOT, "No slot: leave its own open"]);
  const ready = Boolean(target) || picked === NO_SLOT;
  const moves = [[flight, target ?? null], ...(holder ? [[holder, swaps(holder) ? own : null]] : [])];

  async function substitute() {
    await send("substitutions", { moves: moves.map(([{ id }, slot]) => ({ flight: id, slot_name: slot?.name ?? null })) });
    return `${flight.name} now has ${target ? `${clockSeconds(target.time)}Z${where(target)}` : "no slot"}.`;
  }
  function outcome(moved, slot) {
    const { route, entry } = wayTo(moved, slot, status.issued_at);
    const way = where(slot) + (route ? ` by its option "${route}"` : "");
    const delay = whole((slot.time - entry) / MINUTE);
    return `${moved.name} gets ${clockSeconds(slot.time)}Z${way}, a delay of ${delay} min.`;
  }
  const routed = flight.fca || waysOf(flight, status.issued_at)[0]?.route;
  const reach = routed ? "that one of its routes can reach" : `from ${clock(earliest)}Z, its earliest entry`;
  return html`
    <${Dialog} title="Substitute ${flight.name}" verb="Substitute" action=${substitute} ready=${ready} onClose=${onClose}>
      <${Field}
        label="New slot"
        options=${options}
        value=${picked}
        onValue=${setPicked}
        hint="${slots.length ? "Your slots" : "You have no other slot"} ${reach}."
      />
      ${target && html`
        <p>${outcome(flight, target)} ${holder && swaps(holder) && outcome(holder, own)}</p>
      `}
      ${holder && !swaps(holder) && html`<${Notice} tone="caution">${holder.name} is left without a slot.<//>`}
      ${ready && html`<${Saving} program=${program} moves=${moves.map(([moved, slot]) => [moved, [slot]])} />`}
    <//>
  `;
}

export function Withdraw({ flight, program, onClose }) {
  const send = useSend(program);
  const [kind, setKind] = useState("cancelled");
  const [hold, setHold] = useState(false);
  const withdraw = () =>
    send("withdrawals", { flight: flight.id, kind, hold_slot: hold }).then(() => `${flight.name} is ${kind}.`);
  return html`
    <${Dialog}
      title="Take ${flight.name} out of the FCA"
      verb=${kind === "cancelled" ? "Cancel flight" : "Reroute flight"}
      danger
      action=${withdraw}
      onClose=${onClose}
    >
      <${Switch}
        label="How"
        value=${kind}
        onValue=${setKind}
        options=${[
          ["cancelled", "Cancel"],
          ["rerouted", "Reroute"],
        ]}
      />
      <p>
        This cannot be undone. You keep its claim in your
        share${flight.slot && `, and its slot at ${clockSeconds(flight.slot)}Z`}.
      </p>
      <${Saving} program=${program} moves=${[[flight, [null]]]}>
        Either way it costs as much as with no slot.${flight.slot && " Another flight's gain from its slot is not counted."}
      <//>
      ${flight.slot && html`
        <${Check} label="Hold the slot out of compression" checked=${hold} onValue=${setHold} />
      `}
    <//>
  `;
}
