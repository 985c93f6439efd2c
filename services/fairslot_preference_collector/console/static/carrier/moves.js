// What a carrier does with a flight once it has slots: substitute, withdraw, or offer a trade.

import { act } from "../api.js";
import { whole } from "../figures.js";
import { earliestSlot } from "../flights.js";
import { Check, Dialog, Field, Switch } from "../parts/forms.js";
import { Notice } from "../parts/panels.js";
import { html, useRef, useState } from "../preact.js";
import { MINUTE, clock, clockSeconds, iso, ms, parseTime } from "../time.js";
import { wayTo, waysOf } from "./options.js";

/** Sends with the revision at which the dialog opened, so that a position that changed behind it is refused once. */
function useSend({ route, position }) {
  const decidedOn = useRef();
  decidedOn.current ??= position.revision;
  return async (action, request) => {
    try {
      return await act("POST", `${route}/${action}`, { ...request, revision: decidedOn.current });
    } catch (error) {
      decidedOn.current = null;
      if (error.status === 409 && error.message.includes("outdated")) {
        error.message = "your position changed after you opened this, so nothing was done. Check it, and send it again";
      }
      throw error;
    }
  };
}

const NO_SLOT = "none";

const slotOf = ({ slot_name, slot, fca }) => ({ name: slot_name, time: ms(slot), fca });
const where = ({ fca }) => (fca ? ` at ${fca}` : "");

export function Substitute({ flight, program, onClose }) {
  const send = useSend(program);
  const { flights, position, status } = program;
  const earliest = earliestSlot(flight, status.issued_at);
  const movable = flights.filter((other) => other.slot && !other.frozen && other !== flight);
  const slots = [
    ...position.open_slots.map(slotOf),
    ...movable.map((holder) => ({ ...slotOf(holder.assignment), holder })),
  ]
    .filter((slot) => wayTo(flight, slot, status.issued_at))
    .sort((a, b) => a.time - b.time);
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

  async function substitute() {
    const moves = [{ flight: flight.id, slot_name: target?.name ?? null }];
    if (holder) moves.push({ flight: holder.id, slot_name: swaps(holder) ? flight.assignment.slot_name : null });
    await send("substitutions", { moves });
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
    <${Dialog}
      title="Substitute ${flight.name}"
      verb="Substitute"
      action=${substitute}
      ready=${Boolean(target) || picked === NO_SLOT}
      onClose=${onClose}
    >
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
      ${flight.slot && html`
        <${Check} label="Hold the slot out of compression" checked=${hold} onValue=${setHold} />
      `}
    <//>
  `;
}

export function Trade({ flight, program, onClose }) {
  const send = useSend(program);
  const movable = program.flights.filter((each) => each.slot && !each.frozen).sort((a, b) => a.slot - b.slot);
  const [fields, setFields] = useState({ later: flight.id, until: "", earlier: "", by: "" });
  const bound = (name) => ({ value: fields[name], onValue: (text) => setFields((old) => ({ ...old, [name]: text })) });
  const [later, earlier] = [fields.later, fields.earlier].map((wanted) => movable.find(({ id }) => id === wanted));
  const options = [
    ["", "Choose a flight"],
    ...movable.map((each) => [each.id, `${each.name} · ${clockSeconds(each.slot)}${where(each.assignment)}`]),
  ];

  function limit(text, near) {
    const time = parseTime(text, near);
    if (!time) throw new Error(`"${text}" is not a time; write it like 18:30`);
    return iso(time);
  }
  async function offer() {
    const until = limit(fields.until, later.slot);
    if (later === earlier) throw new Error("a trade needs two different flights");
    if (ms(until) <= later.slot) {
      throw new Error(`${later.name} needs a limit after its slot, at ${clockSeconds(later.slot)}Z`);
    }
    const { offers } = await send("offers", {
      later: { flight: later.id, latest: until },
      earlier: { flight: earlier.id, latest: fields.by.trim() ? limit(fields.by, earlier.entry) : null },
    });
    return offers.some((open) => open.later.flight === later.id)
      ? "The offer waits for a match."
      : "The trade is made.";
  }
  const ways = earlier ? waysOf(earlier, program.status.issued_at).filter(({ first, last }) => first <= last) : [];
  const entries = ways.map((way) => `from ${clock(way.first)}Z${where(way)}`);
  const soonest = ways.length ? `It can enter ${entries.join(", or ")}.` : undefined;
  return html`
    <${Dialog} title="Offer a trade" verb="Offer" action=${offer} ready=${Boolean(later && earlier)} onClose=${onClose}>
      <div class="row even">
        <${Field} label="This flight may move later" options=${options} ...${bound("later")} />
        <${Field} label="As late as (UTC)" placeholder="hh:mm" required ...${bound("until")} />
      </div>
      <div class="row even">
        <${Field} label="If this one moves earlier" options=${options} hint=${soonest} ...${bound("earlier")} />
        <${Field} label="To this or better (UTC)" placeholder="any gain" ...${bound("by")} />
      </div>
      <p class="quiet">
        Both move or neither does. The offer stays open until it is matched, or one of the two moves or freezes.
      </p>
    <//>
  `;
}
