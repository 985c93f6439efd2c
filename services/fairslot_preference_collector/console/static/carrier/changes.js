// What has happened to the carrier's slots while the page was open, so that no move goes unseen.

import { counted, sentence } from "../figures.js";
import { byId } from "../flights.js";
import { Block } from "../parts/panels.js";
import { html, useEffect, useRef, useState } from "../preact.js";
import { clock } from "../time.js";

const KEPT = 8;

const placeOf = (flight) => (flight?.slot ? [flight.assignment.fca, clock(flight.slot)].filter(Boolean).join(" ") : "");

export function Changes({ flights }) {
  const seen = useRef(flights);
  const [{ changes, count }, setLog] = useState({ changes: [], count: 0 });
  useEffect(() => {
    const before = byId(seen.current);
    seen.current = flights;
    const moved = flights
      .map((flight) => ({ flight, from: before.get(flight.id) }))
      .filter(({ flight, from }) => flight.slot !== (from?.slot ?? null) || placeOf(flight) !== placeOf(from));
    if (moved.length)
      setLog((log) => ({ changes: [...moved, ...log.changes].slice(0, KEPT), count: log.count + moved.length }));
  }, [flights]);

  if (!count) return null;
  const move = (from, to) => (from && to ? `moved from ${from} to ${to}` : to ? `got ${to}` : `left ${from}`);
  return html`
    <${Block} title="Latest moves">
      <ul class="items">
        ${changes.map(
          ({ flight, from }) => html`
            <li>
              <p>
                <b>${flight.name}</b> ${move(placeOf(from), placeOf(flight))}
                <br />
                <small class="quiet">${sentence(flight.why ?? "moved")}</small>
              </p>
            </li>
          `,
        )}
      </ul>
      ${count > KEPT && html`<p class="quiet">And ${counted(count - KEPT, "other move")}.</p>`}
    <//>
  `;
}
