// Each FCA's load against its rate, for the map's labels and as a table.

import { counted, whole } from "../figures.js";
import { flying } from "../flights.js";
import { Panel } from "../parts/panels.js";
import { html } from "../preact.js";
import { fcasOf, hourAt, isAt, rateIn, slotsBefore } from "../rates.js";
import { HOUR, ms } from "../time.js";

/** One hour of the plan; with none, all time. */
export function periodOf(plan, hour) {
  const from = hour === undefined ? -Infinity : ms(plan.start) + hour * HOUR;
  const until = hour === undefined ? Infinity : from + HOUR;
  return { from, until, has: (time) => from <= ms(time) && ms(time) < until };
}

/** `load` is the latest that is known of `filed`, `placed` and `previewed`. A carrier has only its own flights. */
export function loadsOf({ status, carrier, flights: listed }, plan, preview, hour) {
  const [period, flights] = [periodOf(plan, hour), flying(listed)];
  const assignments = status.stage === "allocated" ? flights.flatMap(({ assignment }) => assignment ?? []) : undefined;
  return fcasOf(plan).map((fca) => {
    const count = (items, time) => items?.filter(isAt(fca)).filter((each) => period.has(each[time])).length;
    const filed = count(flights, "entry");
    const [placed, previewed] = [assignments, preview?.allocation.assignments].map((each) => count(each, "slot"));
    const load = previewed ?? placed ?? filed;
    const slots = slotsBefore(fca, period.until) - slotsBefore(fca, period.from);
    const closed = rateIn(fca, hour ?? hourAt(plan, status.issued_at)) === 0;
    const rates = hour === undefined ? fca.rates.join("/") : String(rateIn(fca, hour));
    const text =
      assignments || preview
        ? `${whole(load)} of ${counted(slots, "slot")} ${carrier ? "yours" : preview ? "to use" : "in use"}`
        : `${whole(load)} ${carrier ? "yours" : "filed"}, ${counted(slots, "slot")}`;
    const words = { title: fca.name || status.fca, rates, rate: closed ? "closed" : `${rates} /h`, text };
    return { name: fca.name, closed, slots, load, filed, placed, previewed, ...words };
  });
}

export function Loads({ gaps, own, preview }) {
  const figures = [
    ["Rate", ({ rates }) => rates],
    ["Slots", ({ slots }) => whole(slots)],
    ["Filed", ({ filed }) => whole(filed)],
    ["Placed", ({ placed }) => whole(placed)],
    ...(preview ? [["Preview", ({ previewed }) => whole(previewed)]] : []),
  ];
  return html`
    <${Panel} title="Load" note=${own ? "counting only your flights" : "flights against slots"}>
      <div class="table loads" tabindex="0" role="group" aria-label="Load">
        <table aria-label="Load">
          <thead>
            <tr>
              <th scope="col">FCA</th>
              ${figures.map(([title]) => html`<th scope="col" class="figure">${title}</th>`)}
            </tr>
          </thead>
          <tbody>
            ${gaps.map(
              (gap) => html`
                <tr>
                  <th scope="row" title=${gap.title}>${gap.title}</th>
                  ${figures.map(([, figure]) => html`<td class="figure" title=${figure(gap)}>${figure(gap)}</td>`)}
                </tr>
              `,
            )}
          </tbody>
        </table>
      </div>
    <//>
  `;
}
