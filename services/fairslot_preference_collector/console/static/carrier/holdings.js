// The slots that the carrier owns with no flight in them, and the offers that wait for a match.

import { act, path } from "../api.js";
import { byId } from "../flights.js";
import { useAction } from "../live.js";
import { Mark } from "../parts/marks.js";
import { Block, Refused } from "../parts/panels.js";
import { html } from "../preact.js";
import { clockSeconds, ms, writeTime } from "../time.js";

export function OpenSlots({ program: { position, route, status } }) {
  const { run, blocked, refusal } = useAction();
  const slots = position.open_slots.filter(({ slot }) => ms(slot) >= ms(status.issued_at));

  async function toggle({ slot_name, held }) {
    await act("POST", `${route}/holds`, { slot_name, held: !held, revision: position.revision });
    return `Slot ${slot_name} is ${held ? "released" : "held"}.`;
  }
  const item = (open) => html`
    <li key=${open.slot_name}>
      <span class="labelled">
        <${Mark} kind=${open.held ? "held" : "open"} />
        <b>${clockSeconds(open.slot)}</b> ${open.fca && `${open.fca}, `}${open.held ? "held" : "released"}
      </span>
      <button
        class="small"
        aria-label="${open.held ? "Release" : "Hold"} slot ${open.slot_name}"
        disabled=${blocked}
        onClick=${() => run(() => toggle(open))}
      >
        ${open.held ? "Release" : "Hold"}
      </button>
    </li>
  `;
  return html`
    <${Block} title="Open slots">
      ${slots.length > 0 && html`<ul class="items">${slots.map(item)}</ul>`}
      <p class="quiet">
        ${slots.length ? "Compression passes over a held slot." : "None. A cancelled flight leaves you its slot."}
      </p>
      <${Refused} error=${refusal} />
    <//>
  `;
}

const limit = ({ latest }) => writeTime(latest, ms(latest));

export function Offers({ program: { position, route, flights } }) {
  const { run, blocked, refusal } = useAction();
  const known = byId(flights);
  const name = ({ flight }) => html`<b>${known.get(flight)?.name ?? flight}</b>`;
  async function retract(id) {
    await act("DELETE", route + path`/offers/${id}`).catch((error) => {
      throw error.status === 404 ? new Error("that offer is no longer open: it was matched, or it lapsed") : error;
    });
    return "The offer is retracted.";
  }
  const item = ({ id, later, earlier, posted }) => html`
    <li key=${id}>
      <p>
        ${name(later)} later, to ${limit(later)} at most, if ${name(earlier)} moves
        up${earlier.latest && ` to ${limit(earlier)} or better`}
        <br />
        <small class="quiet">${posted ? "Posted on the market" : "Not posted"}</small>
      </p>
      <button class="small" disabled=${blocked} onClick=${() => run(() => retract(id))}>Retract</button>
    </li>
  `;
  return html`
    <${Block} title="Open offers">
      ${position.offers.length
        ? html`<ul class="items">${position.offers.map(item)}</ul>`
        : html`<p class="quiet">None. Select a flight to offer a trade.</p>`}
      <${Refused} error=${refusal} />
    <//>
  `;
}
