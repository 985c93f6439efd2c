// The dialog in which a carrier offers a trade.

import { Check, Dialog, Field } from "../parts/forms.js";
import { html, useState } from "../preact.js";
import { clock, clockSeconds, iso, parseTime } from "../time.js";
import { Saving } from "./costs.js";
import { useSend, where } from "./moves.js";
import { wayTo, waysOf } from "./options.js";

const SECOND = 1000;
/** The API's limit. */
const MOST_OFFERS = 50;

/** By each of the flight's ways, the last time up to `latest` that it can make, if that is not before `earliest`. */
const lastSlots = (flight, now, latest, earliest = -Infinity) =>
  waysOf(flight, now)
    .map(({ fca, first, last }) => ({ fca, first, time: Math.min(last, latest) }))
    .filter(({ first, time }) => Math.max(first, earliest) <= time);

/** The slots of which the costliest is the flight's worst. No other route may cost more than its own FCA at the limit. */
function worstSlots(flight, now, latest, earliest) {
  const own = { time: latest, fca: flight.assignment.fca };
  return wayTo(flight, own, now) ? [own] : lastSlots(flight, now, latest, earliest);
}

/** The flights that an offer could move `down` and `up`, in order of slot. Each has a partner on the other side. */
export function tradable({ flights, position: { offers }, status }) {
  const offered = new Set(offers.flatMap(({ later, earlier }) => [later.flight, earlier.flight]));
  const free = flights.filter(({ id, slot, frozen }) => slot && !frozen && !offered.has(id));
  if (free.length < 2 || offers.length >= MOST_OFFERS) return { down: [], up: [], offered };
  free.sort((a, b) => a.slot - b.slot);
  const up = free.filter((flight) => lastSlots(flight, status.issued_at, flight.slot - SECOND).length);
  return { down: free.filter((flight) => up.some((other) => other !== flight)), up, offered };
}

/** `{ until, by, moves }`, or `{ fault }`. The `moves` are those at the limits. */
function termsOf(later, earlier, fields, now) {
  const until = parseTime(fields.until, later.slot);
  const by = fields.by.trim() ? parseTime(fields.by, earlier.entry) : null;
  if (Number.isNaN(until) || Number.isNaN(by))
    return { fault: `"${Number.isNaN(until) ? fields.until : fields.by}" is not a time; write it like 18:30` };
  if (later === earlier) return { fault: "a trade needs two different flights" };
  if (until <= later.slot) return { fault: `${later.name} needs a limit after its slot, at ${clockSeconds(later.slot)}Z` };
  const moves = [
    [later, worstSlots(later, now, until, later.slot)],
    [earlier, worstSlots(earlier, now, Math.min(by ?? Infinity, earlier.slot - SECOND))],
  ];
  const [stuck] = moves.find(([, slots]) => !slots.length) ?? [];
  return stuck ? { fault: `${stuck.name} can make no slot within its limit` } : { until, by, moves };
}

export function Trade({ flight, program, onClose }) {
  const send = useSend(program);
  const now = program.status.issued_at;
  const { down, up } = tradable(program);
  const side = down.includes(flight) ? "later" : "earlier";
  const [fields, setFields] = useState({ later: "", until: "", earlier: "", by: "", [side]: flight.id });
  const [post, setPost] = useState(false);
  const bound = (name) => ({ value: fields[name], onValue: (text) => setFields((old) => ({ ...old, [name]: text })) });
  const [later, earlier] = [down.find(({ id }) => id === fields.later), up.find(({ id }) => id === fields.earlier)];
  const terms = later && earlier && termsOf(later, earlier, fields, now);
  const options = (flights) => [
    ["", "Choose a flight"],
    ...flights.map((each) => [each.id, `${each.name} · ${clockSeconds(each.slot)}${where(each.assignment)}`]),
  ];

  async function offer() {
    if (terms.fault) throw new Error(terms.fault);
    const { offers } = await send("offers", {
      later: { flight: later.id, latest: iso(terms.until) },
      earlier: { flight: earlier.id, latest: terms.by && iso(terms.by) },
      post,
    });
    if (!offers.some((open) => open.later.flight === later.id)) return "The trade is made.";
    return post ? "The offer is posted, and waits for a match." : "The offer waits for a match.";
  }
  const ways = earlier ? waysOf(earlier, now).filter(({ first, last }) => first <= last) : [];
  const entries = ways.map((way) => `from ${clock(way.first)}Z${where(way)}`);
  const soonest = ways.length ? `It can enter ${entries.join(", or ")}.` : undefined;
  return html`
    <${Dialog} title="Offer a trade" verb="Offer" action=${offer} ready=${Boolean(terms)} onClose=${onClose}>
      <div class="row even terms">
        <${Field} label="This flight may move later" options=${options(down)} ...${bound("later")} />
        <${Field} label="As late as (UTC)" placeholder="hh:mm" required ...${bound("until")} />
      </div>
      <div class="row even terms">
        <${Field} label="If this one moves earlier" options=${options(up)} hint=${soonest} ...${bound("earlier")} />
        <${Field} label="To this or better (UTC)" placeholder="any gain" ...${bound("by")} />
      </div>
      ${terms?.moves &&
      html`<${Saving} program=${program} moves=${terms.moves} atWorst>That is with both flights at their limits.<//>`}
      <${Check}
        label="Post it on the market"
        hint="Carriers that could accept it see its two slots and your limits, but not who you are, your flights or your costs. The manager sees every offer."
        checked=${post}
        onValue=${setPost}
      />
      <p class="quiet">
        The first flight moves only if the second moves up, and may even keep its slot. The offer stays open until it is
        matched, or one of the two moves or freezes.
      </p>
    <//>
  `;
}
