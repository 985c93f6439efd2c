// Demand against capacity in 15-minute bars, before and after allocation. A flight counts when it is now expected.

import { counted, largest, sum, whole } from "../figures.js";
import { BarChart, ChartLegend } from "../parts/bar-chart.js";
import { Switch } from "../parts/forms.js";
import { kindOf } from "../parts/marks.js";
import { Empty, Panel } from "../parts/panels.js";
import { html, useMemo, useState } from "../preact.js";
import { fcasOf, isAt, slotsBefore } from "../rates.js";
import { HOUR, QUARTER, ms } from "../time.js";
import { usable } from "./measures.js";

/** `plan` may be a draft, or null. `wholeList` widens the axis from its window to all of the `flights`. */
export function Demand({ flights, plan, draft, wholeList, allocation, afterTitle }) {
  const { before, after, ...shared } = useMemo(
    () => count(flights, plan, allocation, span(flights, allocation, plan, wholeList)),
    [flights, JSON.stringify(plan), wholeList, allocation],
  );
  const line = plan && capacityLine(shared.capacity, draft);
  const chart = (title, bars, note) => html`<${Chart} ...${{ ...shared, title, note, bars, line }} />`;
  const over = (bars) => against(bars, shared.capacity);
  const peak = largest(
    shared.capacity.map((_, n) => sum(before, ({ values }) => values[n])),
    (total) => total,
  );
  if (wholeList) return chart("Demand", before, `peak of ${whole(peak)} in 15 min`);
  return html`
    <div class="split">
      ${chart("Before allocation", before, over(before))}
      ${after
        ? chart(afterTitle, after, over(after))
        : html`
            <${Panel} title=${afterTitle}>
              <${Empty} title="Nothing allocated yet">Propose or allocate to see the metered flow.<//>
            <//>
          `}
    </div>
  `;
}

/** A chart for each of several FCAs, on the same axes: of the flights as filed, or of the slots in `allocation`. */
export function DemandByFca({ flights, plan, draft, wholeList, allocation, afterTitle }) {
  const [wanted, setWanted] = useState();
  const side = allocation ? (wanted ?? (wholeList ? "before" : "after")) : "before";
  const counts = useMemo(() => {
    const times = span(flights, allocation, plan, wholeList);
    const of = (fca) => count(flights.filter(isAt(fca)), fca, allocation, times);
    return fcasOf(plan).map((fca) => ({ name: fca.name, ...of(fca) }));
  }, [flights, JSON.stringify(plan), wholeList, allocation]);
  const most = largest(counts, (each) => each.most);
  const chart = ({ name, start, capacity, [side]: bars }) => html`
    <${Chart}
      key=${name}
      title=${name}
      note=${against(bars, capacity)}
      bars=${bars}
      line=${capacityLine(capacity, draft)}
      start=${start}
      most=${most}
    />
  `;
  const sides = [["before", "As filed"], ["after", afterTitle]];
  return html`
    ${allocation && html`<${Switch} label="Demand" options=${sides} value=${side} onValue=${setWanted} />`}
    <div class="split each">${counts.map(chart)}</div>
  `;
}

const Chart = ({ title, note, bars, line, start, most }) => html`
  <${Panel} title=${title} note=${note}>
    <${BarChart} label="${title}: ${note}" start=${start} most=${most} bars=${bars} line=${line} />
    <${ChartLegend} bars=${bars} line=${line} />
  <//>
`;

const capacityLine = (values, draft) => ({
  label: draft ? "Capacity, not yet in force" : "Capacity",
  values,
  dashed: draft,
});

function against(bars, capacity) {
  const spare = capacity.map((room, n) => (room === null ? 0 : room - sum(bars, ({ values }) => values[n])));
  const over = spare.filter((room) => room < 0).length;
  const room = `room for ${whole(sum(spare, (each) => Math.max(each, 0)))}`;
  return over ? `${counted(over, "period")} over capacity · ${room} in others` : `within capacity · ${room}`;
}

function count(flights, plan, allocation, [start, end]) {
  const { assignments: given = [], unassigned = [] } = allocation ?? {};
  const assignments = usable(given).filter(isAt(plan ?? {}));
  const covered = new Set([...given.map(({ flight }) => flight), ...unassigned]);
  const uncovered = flights.filter(({ id }) => !covered.has(id)).map(({ ready }) => ready);
  const periods = Array.from({ length: Math.ceil((end - start) / QUARTER) }, (_, n) => start + n * QUARTER);

  function perPeriod(times) {
    const counts = periods.map(() => 0);
    for (const time of times) if (start <= time && time < end) counts[Math.floor((time - start) / QUARTER)]++;
    return counts;
  }
  const controlled = (time) => plan && ms(plan.start) < time + QUARTER && time < ms(plan.end);
  const capacity = periods.map((time) =>
    controlled(time) ? slotsBefore(plan, time + QUARTER) - slotsBefore(plan, time) : null,
  );
  const demand = perPeriod(flights.map(({ ready }) => ready));
  const excess = demand.map((wanted, n) => Math.max(wanted - (capacity[n] ?? wanted), 0));
  const holding = (kind) =>
    perPeriod(assignments.filter((each) => kindOf(each) === kind).map(({ slot }) => ms(slot)));
  const load = perPeriod([...assignments.map(({ slot }) => ms(slot)), ...uncovered]);
  return {
    start,
    capacity,
    most: largest([...demand, ...capacity, ...load], (figure) => figure ?? 0),
    before: [
      { label: "Within capacity", colour: "demand", values: demand.map((wanted, n) => wanted - excess[n]) },
      { label: "Over capacity", colour: "excess", hatched: true, values: excess },
    ],
    after:
      allocation &&
      [
        { label: "Exempt", colour: "exempt", values: holding("exempt") },
        { label: "Standard", colour: "standard", values: holding("standard") },
        { label: "Premium", colour: "premium", hatched: true, values: holding("premium") },
        { label: "Not in the program", colour: "around", values: perPeriod(uncovered) },
      ].filter(({ values }) => values.some(Boolean)),
  };
}

/** Periods count from the plan's start, so that each has a quarter of its hour's slots. */
function span(flights, allocation, plan, wholeList) {
  const times = [...flights.map(({ ready }) => ready), ...(allocation?.assignments.map(({ slot }) => ms(slot)) ?? [])];
  const sorted = times.toSorted((a, b) => a - b);
  // One flight with a mistyped year must not squeeze the rest into a line.
  const middle = sorted[sorted.length >> 1];
  const near = sorted.filter((time) => Math.abs(time - middle) < 24 * HOUR);
  const window = plan ? [ms(plan.start), ms(plan.end) - 1] : [];
  const nearby = window.every((time) => Math.abs(time - middle) < 48 * HOUR);
  const shown = nearby ? [near[0], near.at(-1), ...window] : wholeList ? [near[0], near.at(-1)] : window;
  const origin = window[0] ?? 0;
  const periodOf = (time) => origin + Math.floor((time - origin) / QUARTER) * QUARTER;
  return [periodOf(Math.min(...shown)), periodOf(Math.max(...shown)) + QUARTER];
}
