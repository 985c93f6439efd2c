// The allocation in force beside the FAA's practice: rationing by schedule, then substitution and compression.

import { get } from "../api.js";
import { counted, meanDelay, signed, whole } from "../figures.js";
import { byId } from "../flights.js";
import { usePoll } from "../live.js";
import { Empty, Headlines, Panel, Refused } from "../parts/panels.js";
import { figureColumn } from "../parts/table.js";
import { Timeline } from "../parts/timeline.js";
import { html, useMemo } from "../preact.js";
import { accounts } from "./accounts.js";
import { MEASURES, SideBySide } from "./measures.js";
import { NoFlights } from "./overview.js";

const RULES = {
  rbs: "ration by schedule (RBS), where each flight in turn takes the first slot that it can make",
  ctop: "CTOP, where each flight in turn takes its cheapest route and slot",
};

const HEADLINES = [MEASURES.placed, ["Mean delay", MEASURES.mean[1]]];

const columns = (name) => [
  figureColumn(`${name} slots`, (row) => row.assignments.length, whole, 5.5),
  figureColumn("Program's", (row) => row.inForce?.length, whole, 5.25),
  figureColumn("Gain", (row) => row.inForce?.length - row.assignments.length, signed, 3.5),
  { ...figureColumn(`${name} delay`, (row) => meanDelay(row.assignments), whole, 6.5), kind: "figure group" },
  figureColumn("Program's", (row) => meanDelay(row.inForce ?? []), whole, 5.5),
];

export function Practice({ program }) {
  const { status, route } = program;
  const wanted = Boolean(status.plan && status.issued_at);
  // With the program that it was asked for, so that all figures are of one moment.
  const load = async () => wanted && { ...(await get(`${route}/comparison`)), program };
  const { value, error } = usePoll(program.loadedAt, load, { every: 60 });
  if (wanted && value) return html`<${Comparison} ...${value} />`;
  const shown = !status.plan
    ? html`<${Empty} title="No program is open">Open one to see what the FAA's practice would give.<//>`
    : !wanted
      ? html`<${NoFlights} status=${status} />`
      : error
        ? html`<div class="padded"><${Refused} error=${error} /></div>`
        : html`<${Empty} title="Loading…" />`;
  return html`<div class="panel fill">${shown}</div>`;
}

function Comparison({ method, practice, in_force: settled, program }) {
  const { status, allocation } = program;
  const name = method.toUpperCase();
  const [lanes, flights] = useMemo(() => {
    const inForce = Map.groupBy(settled?.assignments ?? [], ({ carrier }) => carrier);
    const beside = (row) => ({ ...row, inForce: settled && (inForce.get(row.code) ?? []) });
    return [accounts(program, practice).map(beside), byId(program.flights)];
  }, [practice]);

  const compared = ([label, measure]) =>
    settled
      ? [`${label}, compressed`, whole(measure(settled)), `in force · ${whole(measure(practice))} by ${name}`]
      : [label, whole(measure(practice)), `by ${name}`];
  const late = allocation && [
    "Late for slot, now",
    whole(MEASURES.late[1](allocation)),
    `of ${counted(allocation.assignments.length, "flight")} in slots`,
  ];
  const sides = [["In force now", allocation], ["In force, compressed", settled], [`${name}, compressed`, practice]];
  return html`
    <${Headlines} items=${[late, ...HEADLINES.map(compared)].filter(Boolean)} />
    <div class="split">
      <${Panel} title="Side by side"><${SideBySide} label="Side by side" sides=${sides} /><//>
      <${Panel} title="What is compared">
        <div class="padded stack">
          <p>
            The FAA's practice starts with ${RULES[method]}. Carriers then substitute the flights that they rank highest
            into their slots, and a compression fills the gaps.
          </p>
          ${settled && html`
            <p>
              The slots in force are put through those last two steps too, on a copy. Both sides are rationed on what was
              known at the draw, keep the same frozen flights, and have the rates in force.
            </p>
          `}
          <p class="quiet">
            Delays count only flights with a slot, so leaving out one that has waited long lowers the mean. What a minute
            costs each carrier is private, and is not compared.
          </p>
        </div>
      <//>
    </div>
    <${Panel} title="Slots by ${name}" note="with each carrier's slots and mean delay in minutes, once compressed" fill>
      <${Timeline}
        label="Slot timeline by ${name}"
        lanes=${lanes}
        plan=${status.plan}
        now=${status.issued_at}
        flights=${flights}
        after=${columns(name)}
      />
    <//>
  `;
}
