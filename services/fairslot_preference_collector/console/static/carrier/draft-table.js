// The rows of a draft: their order, their limits or costs, and their odds.

import { DASH, capital, counted, tenths, whole } from "../figures.js";
import { ENTRY, FLIGHT, ROUTE } from "../parts/flight-list.js";
import { Icon } from "../parts/icons.js";
import { Table, rowAfterKey } from "../parts/table.js";
import { html, useLayoutEffect, useRef, useState } from "../preact.js";
import { CurvePicture, readCurve } from "./curves.js";
import { blank, faultOf, isAmount, limited, moved, priced } from "./draft.js";
import { rangeText } from "./odds.js";
import { OptionEditor } from "./option-editor.js";

/** The order of the rows is the carrier's own, so no column sorts them. */
const PLAIN = [FLIGHT, ROUTE, ENTRY].map(({ sortBy, ...column }) => column);

/** Without `byPolicy`, the two policies have the same odds. After the draw there are no `odds`. */
export function DraftTable({ draft, rows, plan, odds, byPolicy, onEdit }) {
  const reordering = useReordering(rows, (from, to) => onEdit(moved(draft, rows, from, to)));
  const ranking = draft.basis === "ranking";
  const [routing, setRouting] = useState(null);
  const routed = !ranking && rows.find(({ id }) => id === routing);

  const limit = (title, field) => ({
    title,
    rems: field === "first" ? 6.5 : 5.75,
    kind: field === "first" ? "apart" : "",
    cell: (row, at) =>
      input(row, title, field, row[field], "any", (text) => limited(draft, rows, at, { [field]: text })),
  });
  const cost = (title, field, placeholder) => ({
    title,
    rems: field === "perMinute" ? 7 : 6.25,
    kind: field === "perMinute" ? "apart" : "",
    cell: (row) =>
      input(row, title, field, row.cost[field], placeholder(row), (text) => priced(draft, row, { [field]: text })),
  });
  const longest = cost("Longest delay", "maxDelay", () => "min");
  function longestOrRoutes(row) {
    const open = { "aria-label": `Route options of ${row.name}`, onClick: () => setRouting(row.id) };
    return row.cost.options
      ? html`<button class="small" ...${open}>${counted(row.cost.options.length, "route")}</button>`
      : html`
          <div class="with-routes">
            ${longest.cell(row)}
            <button class="bare" title="Route options" ...${open}><${Icon} name="detour" /></button>
          </div>
        `;
  }
  const input = (row, title, field, value, placeholder, change) => html`
    <input
      aria-label="${title}, ${row.name}"
      aria-invalid=${faultOf(row)?.field === field}
      autocomplete="off"
      placeholder=${placeholder}
      value=${value}
      onInput=${(event) => onEdit(change(event.target.value))}
    />
  `;
  const curve = (row) => html`
    <div class="curve">
      ${input(row, "Cost curve", "curve", row.cost.curve, "min:cost …", (text) => priced(draft, row, { curve: text }))}
      ${pictureOf(row.cost)}
    </div>
  `;
  const bySeats = ({ cost, seats }) => (blank(cost.curve) ? tenths(32 + 0.1 * (cost.seats ?? seats ?? 0)) : "by curve");
  const edited = ranking
    ? [reordering.column, ...PLAIN, limit("Not before", "first"), limit("Not after", "last")]
    : [
        ...PLAIN,
        cost("Cost a minute", "perMinute", bySeats),
        { title: "Or a cost curve", rems: 14.5, cell: curve },
        { ...longest, cell: longestOrRoutes },
      ];
  const oddsOf = (policy) =>
    oddsColumns(odds, policy, !byPolicy || policy === draft.policy, byPolicy ? `${capital(policy)} odds` : "Odds");
  const policies = byPolicy ? ["priority", "volume"] : ["volume"];
  const columns = [...edited, ...(odds ? policies.flatMap(oddsOf) : [])];
  return html`
    <${Table}
      key=${draft.basis}
      label="Draft"
      columns=${columns}
      rows=${rows}
      keyOf=${({ key }) => key}
      selected=${reordering.lastMoved}
      rowProps=${ranking ? reordering.rowProps : undefined}
    />
    <p class="unseen" role="status">${reordering.said}</p>
    ${routed && html`
      <${OptionEditor}
        flight=${routed}
        plan=${plan}
        onOptions=${(options) => onEdit(priced(draft, routed, { options }))}
        onClose=${() => setRouting(null)}
      />
    `}
  `;
}

function pictureOf({ curve, maxDelay }) {
  const { points } = blank(curve) ? {} : readCurve(curve);
  return points && html`<${CurvePicture} points=${points} limit=${isAmount(maxDelay) ? Number(maxDelay) : undefined} />`;
}

function oddsColumns(odds, policy, chosen, title) {
  const of = (row) => odds[policy]?.flights.get(row.id);
  const look = `${chosen ? "chosen" : "quiet"} ${odds.stale ? "stale" : ""}`;
  const chance = (row) => {
    const range = of(row)?.chance_range;
    return range ? `${rangeText(range, (end) => whole(100 * end))}%` : DASH;
  };
  return [
    { title, rems: 6.25, kind: `figure group ${look}`, cell: chance },
    { title: "Delay", rems: 4.75, kind: `figure ${look}`, cell: (row) => rangeText(of(row)?.delay_range) },
  ];
}

/** Moves rows by dragging a handle, by its arrow keys, or by the buttons beside it. */
function useReordering(rows, onMove) {
  const [last, setLast] = useState({});
  const [drag, setDrag] = useState(null);
  const handle = useRef();
  const refocus = useRef(false);

  function move(from, to, byKey = false) {
    if (to === undefined || to === from || to < 0 || to >= rows.length) return;
    onMove(from, to);
    refocus.current = byKey;
    setLast({ key: rows[from].key, said: `${rows[from].name} is now number ${to + 1}.` });
  }
  function onKeyDown(event, at) {
    const to = rowAfterKey(event.key, at, rows.length);
    if (to !== undefined) event.preventDefault();
    move(at, to, true);
  }
  // A row that moves loses the focus, and after a long jump it is drawn only once the table has scrolled.
  useLayoutEffect(() => {
    if (refocus.current) queueMicrotask(() => handle.current?.focus({ preventScroll: true }));
  }, [last]);

  const button = (row, icon, label, from, to) => html`
    <button class="bare" tabindex="-1" aria-label="Move ${row.name} ${label}" onClick=${() => move(from, to)}>
      <${Icon} name=${icon} />
    </button>
  `;
  function pickUp(event, row) {
    event.dataTransfer.setData("text/plain", row.name);
    event.dataTransfer.setDragImage(event.target.closest("tr"), 16, 16);
    setDrag({ key: row.key });
  }
  const cell = (row, at) => html`
    <div class="order">
      <span
        class="bare grip"
        role="button"
        tabindex="0"
        draggable="true"
        aria-label="Reorder ${row.name}, number ${at + 1}"
        ref=${row.key === last.key ? handle : null}
        onKeyDown=${(event) => onKeyDown(event, at)}
        onDragStart=${(event) => pickUp(event, row)}
        onDragEnd=${() => setDrag(null)}
      >
        <${Icon} name="grip" />
      </span>
      <b>${row.ranked ? at + 1 : DASH}</b>
      ${button(row, "top", "to the top", at, 0)} ${button(row, "up", "up", at, at - 1)}
      ${button(row, "down", "down", at, at + 1)}
    </div>
  `;
  const from = drag ? rows.findIndex(({ key }) => key === drag.key) : -1;
  const rowProps = (row, at) => ({
    class:
      from >= 0 && drag.over === at && at !== from
        ? at < from
          ? "drop-above"
          : "drop-below"
        : row.key === last.key
          ? "moved"
          : "",
    onDragOver: (event) => {
      event.preventDefault();
      if (drag && drag.over !== at) setDrag({ ...drag, over: at });
    },
    onDrop: (event) => {
      event.preventDefault();
      if (from >= 0) move(from, at);
      setDrag(null);
    },
  });
  return { column: { title: "Rank", rems: 9.25, cell }, rowProps, lastMoved: last.key, said: last.said };
}
