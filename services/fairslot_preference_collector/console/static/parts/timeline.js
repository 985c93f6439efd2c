// Slots along a time axis, a lane for each owner, with columns of figures on either side.

import { counted, largest } from "../figures.js";
import { html, useMemo, useState } from "../preact.js";
import { clock, clockSeconds, ms, ticks } from "../time.js";
import { MARKS, kindOf } from "./marks.js";
import { useSize } from "./size.js";

const LANE_REMS = 1.625;

/**
 * A lane is `{ code, slots }`, and a slot is an assignment or one of the API's slots, crossed out if it is `late`.
 * `before` and `after` are columns as a Table's. `flights` gives the call signs. With `byFca`, a lane's code is an FCA
 * and not a carrier.
 */
export function Timeline({ label, lanes, plan, now, flights, byFca, before = [], after = [] }) {
  const [axis, { width, rem }] = useSize();
  const scale = useMemo(() => scaleFor(lanes, plan, now, width, rem), [lanes, plan, now, width, rem]);
  const [pointed, setPointed] = useState(null);
  // Kept while the pointer moves, so that only the tip is drawn again.
  const body = useMemo(
    () =>
      lanes.map(
        (lane) => html`
          <tr key=${lane.code}>
            <th scope="row" title=${lane.code}>${lane.code ?? html`<span class="quiet">Free</span>`}</th>
            ${cells(before, lane)}
            <td class="lane">${width > 0 && html`<${Lane} lane=${lane} scale=${scale} onPoint=${setPointed} />`}</td>
            ${cells(after, lane)}
          </tr>
        `,
      ),
    [scale],
  );
  return html`
    <div class="table timeline" tabindex="0" role="group" aria-label=${label}>
      <table aria-label=${label}>
        <thead>
          <tr>
            <th scope="col" class="owner ${byFca ? "named" : ""}">${byFca ? "FCA" : "Carrier"}</th>
            ${headings(before)}
            <th scope="col" class="lane" ref=${axis}>
              <span class="unseen">Slots by time</span>
              <${Axis} scale=${scale} />
            </th>
            ${headings(after)}
          </tr>
        </thead>
        <tbody>${body}</tbody>
      </table>
      ${pointed && html`<${Tip} ...${pointed} flights=${flights} />`}
    </div>
  `;
}

export const fcaLanes = (plan, slots) =>
  Object.keys(plan.fcas).map((code) => ({ code, slots: slots.filter(({ fca }) => fca === code) }));

const cells = (columns, lane) =>
  columns.map(
    ({ kind, cell }) => html`<td class=${kind}>${lane.code && cell(lane)}</td>`,
  );
const headings = (columns) =>
  columns.map(
    ({ title, kind, rems }) => html`<th scope="col" class=${kind} style=${{ width: `${rems}rem` }}>${title}</th>`,
  );

function scaleFor(lanes, plan, now, width, rem) {
  // A frozen flight keeps its slot when the window shrinks past it.
  const times = lanes.flatMap((lane) => lane.slots.map(({ slot }) => ms(slot)));
  const start = Math.min(ms(plan.start), -largest(times, (time) => -time));
  const end = Math.max(
    ms(plan.end),
    largest(times, (time) => time),
  );
  const margin = 1.25 * rem;
  const x = (time) => margin + ((time - start) / (end - start)) * (width - 2 * margin);
  return {
    x,
    width,
    height: LANE_REMS * rem,
    radius: 0.36 * rem,
    thin: Math.min(Math.max((0.7 * width) / times.length, 1.25), 0.2 * rem),
    ticks: ticks(start, end, width / (4 * rem)),
    past: ms(now) > start ? x(Math.min(ms(now), end)) : 0,
  };
}

const Axis = ({ scale }) => html`
  <svg aria-hidden="true">
    ${scale.ticks.map((time) => html`<text x=${scale.x(time)} y="50%">${clock(time)}</text>`)}
  </svg>
`;

/** One path for each kind of mark, so that thousands of slots are a handful of elements. */
function Lane({ lane, scale, onPoint }) {
  const { x, height, radius, thin } = scale;
  const paths = Object.fromEntries(Object.keys(MARKS).map((kind) => [kind, ""]));
  for (const slot of lane.slots)
    paths[kindOf(slot)] += MARKS[kindOf(slot)].path(x(ms(slot.slot)), height / 2, radius, thin);

  const late = lane.slots.filter((slot) => slot.late);
  const crosses = late.map(({ slot }) => cross(x(ms(slot)), height / 2, 0.6 * radius)).join("");

  function point(event) {
    const box = event.currentTarget.getBoundingClientRect();
    const distance = (slot) => Math.abs(box.left + x(ms(slot.slot)) - event.clientX);
    const slot = lane.slots.reduce((best, each) => (distance(each) < distance(best) ? each : best), lane.slots[0]);
    onPoint(slot && distance(slot) < 2 * radius ? { slot, left: box.left + x(ms(slot.slot)), top: box.top } : null);
  }
  const premium = lane.slots.filter((slot) => kindOf(slot) === "premium").length;
  const missed = late.length ? `, ${late.length} late` : "";
  const summary = `${counted(lane.slots.length, "slot")}, ${premium} premium${missed}`;
  return html`
    <svg role="img" aria-label=${summary} onPointerMove=${point} onPointerLeave=${() => onPoint(null)}>
      <rect class="past" width=${scale.past} height="100%" />
      <path class="grid" d=${scale.ticks.map((time) => `M${Math.round(x(time)) + 0.5} 0v${height}`).join("")} />
      ${Object.entries(paths).map(
        ([kind, d]) =>
          d && html`<path class="mark ${kind}" d=${d} />`,
      )}
      ${crosses && html`<path class="mark late" d=${crosses} />`}
    </svg>
  `;
}

const cross = (x, y, r) => `M${x - r} ${y - r}l${2 * r} ${2 * r}m0 ${-2 * r}l${-2 * r} ${2 * r}`;

export const LateLegend = ({ slots }) =>
  slots.some(({ late }) => late) &&
  html`
    <ul class="legend">
      <li><svg class="icon mark late" viewBox="0 0 16 16" aria-hidden="true"><path d=${cross(8, 8, 4)} /></svg>Late</li>
    </ul>
  `;

const Tip = ({ slot, left, top, flights }) => html`
  <div class="tip" role="tooltip" style=${{ left: `${left}px`, top: `${top}px` }}>
    <b>${clockSeconds(slot.slot)}Z</b> ${flights.get(slot.flight)?.name ?? slot.flight} · ${MARKS[kindOf(slot)].label}
    ${slot.late && " · Late"}
    <br />
    ${slot.slot_name}
  </div>
`;
