// The posted offers that the carrier could complete, each with a button that does so.

import { byId } from "../flights.js";
import { useAction } from "../live.js";
import { slotTime } from "../parts/flight-list.js";
import { Empty, Panel, Refused } from "../parts/panels.js";
import { Table } from "../parts/table.js";
import { html } from "../preact.js";
import { clockSeconds } from "../time.js";
import { costBasis, savingText, toneOf } from "./costs.js";
import { sendMove, where } from "./moves.js";

export function Market({ program }) {
  const { route, position, flights, costs, status } = program;
  const { run, blocked, refusal } = useAction();
  const known = byId(flights);
  // The market and the flights are read apart, so for a moment they may disagree.
  const deals = (costs?.market ?? []).filter((deal) => known.get(deal.earlier)?.slot && known.get(deal.later)?.slot);

  async function accept({ offer, earlier, later, gives, leaves }) {
    await sendMove(`${route}/acceptances`, { offer, earlier, later, revision: position.revision });
    const has = (id, to) => `${known.get(id).name} has ${clockSeconds(to.slot)}Z${where(to)}`;
    return `The trade is made: ${has(earlier, gives)}, and ${has(later, leaves)}.`;
  }
  const place = (at) => html`${slotTime(at.slot)}${where(at)}`;
  const rems = status.plan?.fcas ? 9.5 : 5.5;
  const side = (title, flight, to, kind) => [
    { title, rems: 6.5, kind: `name ${kind}`, cell: (deal) => known.get(deal[flight]).name },
    { title: "From", rems, cell: (deal) => place(known.get(deal[flight]).assignment) },
    { title: "To", rems, cell: (deal) => place(deal[to]) },
  ];
  const worth = ({ saving }) =>
    saving === null ? html`<span class="quiet">Not known</span>` : html`<b class=${toneOf(saving)}>${savingText(saving)}</b>`;
  const offer = (deal) => html`
    <span class="deal">
      ${worth(deal)}
      <button class="small" disabled=${blocked} onClick=${() => run(() => accept(deal))}>Accept</button>
    </span>
  `;
  const columns = [
    ...side("Moves up", "earlier", "gives", ""),
    ...side("Moves down", "later", "leaves", "group"),
    { title: "For you", rems: 12, kind: "group pinned", cell: offer },
  ];
  const empty =
    status.stage === "allocated"
      ? html`
          <${Empty} title="No posted offer fits your flights">
            To post one of your own, select a flight under Flights and offer a trade.
          <//>
        `
      : html`<${Empty} title="No slots to trade yet">The market opens with the allocation.<//>`;
  return html`
    <${Refused} error=${refusal} />
    <${Panel} title="Market" note="other carriers' posted offers, the best first · times in UTC" fill>
      <${Table} label="Market" columns=${columns} rows=${deals} keyOf=${({ offer }) => offer} empty=${empty} />
      <footer class="quiet">
        <p>
          Accept swaps two slots with the offer's maker, at once and for good. Each row has the two flights of yours
          that save most, ${costBasis(program)}.${" "}
          ${deals.some(({ saving }) => saving === null) && "A saving is known only if both flights have a cost."}
        </p>
      </footer>
    <//>
  `;
}
