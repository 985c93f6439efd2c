// Every open offer to trade, with all its terms. A carrier sees only its own, and the times of the posted ones.

import { DASH, counted } from "../figures.js";
import { byId } from "../flights.js";
import { slotTime } from "../parts/flight-list.js";
import { Empty, Panel } from "../parts/panels.js";
import { Table, figureColumn, textColumn } from "../parts/table.js";
import { html, useMemo } from "../preact.js";

export function Offers({ program: { offers, flights: listed, status } }) {
  const flights = useMemo(() => byId(listed), [listed]);
  const side = (name, title, verb) => {
    const flight = (offer) => flights.get(offer[name].flight);
    return [
      textColumn(title, (offer) => flight(offer)?.name ?? offer[name].flight, 8.5, "name group"),
      figureColumn(`${verb} from`, (offer) => flight(offer)?.slot, slotTime, 6),
      status.plan?.fcas && { title: `${verb} at`, rems: 6, cell: (offer) => flight(offer)?.assignment?.fca ?? DASH },
    ];
  };
  const columns = [
    textColumn("Carrier", ({ carrier }) => carrier, 5, "name"),
    textColumn("Posted", ({ posted }) => (posted ? "Yes" : "No"), 4.5),
    ...side("later", "Would move down", "Down"),
    figureColumn("As late as", ({ later }) => later.latest, slotTime, 6),
    ...side("earlier", "If this moves up", "Up"),
    figureColumn("Not before", ({ earlier }) => earlier.earliest, slotTime, 6),
    figureColumn("Not after", ({ earlier }) => earlier.latest, slotTime, 6),
  ];
  const posted = offers.filter((offer) => offer.posted).length;
  return html`
    <${Panel} title="Offers" note="${counted(offers.length, "open offer")}, ${posted} posted · times in UTC" fill>
      <${Table}
        label="Offers"
        columns=${columns.filter(Boolean)}
        rows=${offers}
        keyOf=${({ id }) => id}
        empty=${html`
          <${Empty} title="No open offers">
            Once slots are allocated, a carrier can offer to move one flight later if another moves earlier.
          <//>
        `}
      />
    <//>
  `;
}
