// Each FCA's load against its rate, for the map's labels and as a table.

import { counted, whole } from "../figures.js";
import { Panel } from "../parts/panels.js";
import { html } from "../preact.js";
import { demandOn, fcasOf, hourAt, isAt, rateIn, slotsBefore } from "../rates.js";
import { HOUR, ms } from "../time.js";

/** One hour of the plan; with none, all time. */
export function periodOf(plan, hour) {
  const from = hour === undefined ? -Infinity : ms(plan.start) + hour * HOUR;
  const until = hour === undefined ? Infinity : from + HOUR;
  return { from, until, has: (time) => from <= ms(time) && ms(time) < until };
}

/**
 * `load` is the latest that is known of `filed`, `placed` and `previewed`. A flight is `filed` for when it is now
 * expected, and is `late` and not `placed` if it cannot make its slot. A carrier has only its own flights.
 */
export function loadsOf(program, plan, preview, hour) {
  const { status, carrier, flights } = program;
  const [period, demand] = [periodOf(plan, hour), demandOn(plan, program)];
  const slotsOf = (standing) =>
    status.stage === "allocated"
      ? flights.filter((flight) => flight.status === standing).map(({ assignment }) => assignment)
      : undefined;
  const assignments = slotsOf("assigned");
  return fcasOf(plan).map((fca) => {
    const count = (items, time = "slot") => items?.filter(isAt(fca)).filter((each) => period.has(each[time])).length;
    const [filed, placed, late] = [count(demand, "ready"), count(assignments), count(slotsOf("late"))];
    const previewed = count(preview?.allocation.assignments);
    const load = previewed ?? placed ?? filed;
    const slots = slotsBefore(fca, period.until) - slotsBefore(fca, period.from);
    const closed = rateIn(fca, hour ?? hourAt(plan, status.issued_at)) === 0;
    const rates = hour === undefined ? fca.rates.join("/") : String(rateIn(fca, hour));
    const text =
      assignments || preview
        ? slotsTaken(load, slots, carrier ? "yours" : preview ? "to use" : "in use")
        : `${whole(load)} ${carrier ? "yours" : "filed"}, ${counted(slots, "slot")}`;
    const words = { title: fca.name || status.fca, rates, rate: closed ? "closed" : `${rates} /h`, text };
    return { name: fca.name, closed, slots, load, filed, placed, late, previewed, ...words };
  });
}

/** Frozen flights keep their slots when a rate is cut, so there can be more of them than it gives. */
function slotsTaken(load, slots, use) {
  if (load > slots) return `${whole(load)} ${use}, room for ${whole(slots)}`;
  return `${whole(load)} of ${counted(slots, "slot")} ${use}`;
}

export function Loads({ gaps, own, preview }) {
  const figures = [
    ["Rate", ({ rates }) => rates],
    ["Slots", ({ slots }) => whole(slots)],
    ["Filed", ({ filed }) => whole(filed)],
    ["Placed", ({ placed }) => whole(placed)],
    ["Late", ({ late }) => whole(late)],
    ...(preview ? [["Preview", ({ previewed }) => whole(previewed)]] : []),
  ];
  return html`
    <${Panel} title="Load" note=${own ? "only your flights, with known delays" : "flights, with known delays"}>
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
