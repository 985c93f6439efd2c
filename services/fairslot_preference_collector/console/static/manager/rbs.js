// The same flights and plan under ration by schedule, beside the allocation in force.

import { find } from "../api.js";
import { largest, meanDelay, signed, whole } from "../figures.js";
import { byId } from "../flights.js";
import { usePoll } from "../live.js";
import { MarkLegend } from "../parts/marks.js";
import { Empty, Headlines, Notice, Panel } from "../parts/panels.js";
import { figureColumn } from "../parts/table.js";
import { Timeline } from "../parts/timeline.js";
import { html, useMemo } from "../preact.js";
import { accounts } from "./accounts.js";

const MEASURES = [
  ["With a slot", ({ assignments }) => assignments.length],
  ["Without a slot", ({ unassigned }) => unassigned.length],
  ["Mean delay, min", ({ assignments }) => meanDelay(assignments)],
  ["Longest delay, min", ({ assignments }) => largest(assignments, ({ delay }) => delay)],
  ["Within 15 min", ({ assignments }) => assignments.filter(({ delay }) => delay <= 15).length],
];

const COLUMNS = [
  figureColumn("RBS slots", (row) => row.assignments.length, whole, 5.25),
  figureColumn("In force", (row) => row.inForce?.length, whole, 4.75),
  figureColumn("Gain", (row) => row.inForce?.length - row.assignments.length, signed, 3.5),
  { ...figureColumn("RBS delay", (row) => meanDelay(row.assignments), whole, 6.5), kind: "figure group" },
  figureColumn("In force", (row) => meanDelay(row.inForce ?? []), whole, 4.75),
];

export function Rbs({ program }) {
  const { status, route, allocation } = program;
  const { value: rbs } = usePoll(program.loadedAt, () => status.plan && find(`${route}/rbs`), { every: 60 });
  const [lanes, flights] = useMemo(() => {
    const inForce = Map.groupBy(allocation?.assignments ?? [], ({ carrier }) => carrier);
    const rows = accounts(program, rbs).map((row) => ({
      ...row,
      inForce: allocation && (inForce.get(row.code) ?? []),
    }));
    return [rows, byId(program.flights)];
  }, [program, rbs]);

  if (!status.plan || !rbs) {
    const empty = html`<${Empty} title="No program is open">Open one to see what ration by schedule would give.<//>`;
    return html`<div class="panel fill">${status.plan ? html`<${Empty} title="Loading…" />` : empty}</div>`;
  }
  const compared = ([label, measure]) => [
    label,
    whole(measure(rbs)),
    allocation ? `under RBS · ${whole(measure(allocation))} in force` : "under RBS",
  ];
  return html`
    <${Headlines} items=${MEASURES.map(compared)} />
    <${Notice}>
      This is bare ration by schedule on the current flights and rates, with no substitution or compression after it.
      Delays count only the flights that have a slot, and ignore what a minute costs each.
    <//>
    <${Panel}
      title="Slots under RBS"
      note="with each carrier's slots and mean delay in minutes"
      tools=${html`<${MarkLegend} slots=${rbs.assignments} status=${status} />`}
      fill
    >
      <${Timeline}
        label="Slot timeline under RBS"
        lanes=${lanes}
        plan=${status.plan}
        now=${status.issued_at}
        flights=${flights}
        after=${COLUMNS}
      />
    <//>
  `;
}
