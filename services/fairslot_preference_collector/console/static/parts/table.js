// A table of any length. Only the rows in sight are in the page.

import { html, useLayoutEffect, useMemo, useState } from "../preact.js";
import { Icon } from "./icons.js";
import { useSize } from "./size.js";

/** As `--row` in the style sheet. */
const ROW_REMS = 2;
const SPARE_ROWS = 6;
const STEPS = { ArrowUp: -1, ArrowDown: 1, PageUp: -10, PageDown: 10, Home: -Infinity, End: Infinity };

/** The row that a key leads to from this one; undefined for any other key. */
export function rowAfterKey(key, index, count) {
  if (key in STEPS) return Math.min(Math.max(index + STEPS[key], 0), count - 1);
}

/**
 * A column is `{ title, cell(row, index), sortBy(row), rems, kind }`; `rems` is its least width.
 * With `onSelect`, a click or the arrow keys pick a row. The `selected` row is kept in sight as it moves.
 */
export function Table({ label, columns, rows, keyOf, selected, onSelect, rowProps, empty }) {
  const [frame, { height, rem }] = useSize();
  const [topRow, setTopRow] = useState(0);
  const [order, setOrder] = useState(null);
  const sortBy = columns.find(({ title }) => title === order?.title)?.sortBy;
  const sorted = useMemo(() => (sortBy ? sort(rows, sortBy, order.sign) : rows), [rows, order]);

  const rowHeight = ROW_REMS * rem;
  const inSight = Math.ceil(height / rowHeight);
  const first = Math.max(Math.min(topRow, sorted.length - inSight) - SPARE_ROWS, 0);
  const shown = sorted.slice(first, first + inSight + 2 * SPARE_ROWS);
  const followScroll = () => setTopRow(Math.floor(frame.current.scrollTop / rowHeight));

  const at = useMemo(() => sorted.findIndex((row) => keyOf(row) === selected), [sorted, selected]);
  useLayoutEffect(() => {
    if (at < 0 || !height) return;
    const lowest = (at + 2) * rowHeight - height;
    frame.current.scrollTop = Math.min(Math.max(frame.current.scrollTop, lowest), at * rowHeight);
    followScroll();
  }, [selected, onSelect ? order : at, height > 0]);

  function step(event) {
    const to = rowAfterKey(event.key, at, sorted.length);
    if (!(to >= 0)) return;
    event.preventDefault();
    onSelect(keyOf(sorted[to]));
  }
  const gap = (count) =>
    count > 0 &&
    html`<tr aria-hidden="true" style=${{ height: `${count * rowHeight}px` }}><td colspan=${columns.length} /></tr>`;
  const line = (row, index) => html`
    <tr
      key=${keyOf(row)}
      aria-rowindex=${index + 2}
      aria-current=${onSelect && index === at ? "true" : null}
      onClick=${onSelect && (() => onSelect(keyOf(row)))}
      ...${rowProps?.(row, index)}
    >
      ${columns.map((column) => html`<${Cell} kind=${column.kind} content=${column.cell(row, index)} />`)}
    </tr>
  `;
  // Preact passes over a node that it is given again, so scrolling draws only the rows that come into sight.
  const drawn = useMemo(() => ({ lines: new Map() }), [sorted, columns, at, rowProps]);
  drawn.lines = new Map(shown.map((row, n) => [row, drawn.lines.get(row) ?? line(row, first + n)]));

  const leastWidth = columns.reduce((total, { rems = 5 }) => total + rems, 0);
  return html`
    <div
      class="table"
      ref=${frame}
      tabindex="0"
      role="group"
      aria-label=${label}
      onScroll=${followScroll}
      onKeyDown=${onSelect && step}
    >
      <table
        class=${onSelect ? "pickable" : ""}
        aria-label=${label}
        aria-rowcount=${sorted.length + 1}
        style=${{ minWidth: `${leastWidth}rem` }}
      >
        <thead>
          <tr aria-rowindex="1">
            ${columns.map((column) => html`<${Heading} column=${column} order=${order} onOrder=${setOrder} />`)}
          </tr>
        </thead>
        <tbody>
          ${gap(first)} ${[...drawn.lines.values()]} ${gap(sorted.length - first - shown.length)}
        </tbody>
      </table>
      ${!rows.length && empty}
    </div>
  `;
}

/** A long text is cut to fit, and shown whole under the pointer. */
const Cell = ({ kind, content }) => html`
  <td class=${kind} title=${content?.length > 12 && content.trim ? content : null}>${content}</td>
`;

function Heading({ column: { title, sortBy, rems, kind }, order, onOrder }) {
  const sign = order?.title === title ? order.sign : 0;
  const button = html`
    <button onClick=${() => onOrder(sign < 0 ? null : { title, sign: sign ? -1 : 1 })}>
      ${title}${sign !== 0 && html`<${Icon} name=${sign > 0 ? "up" : "down"} />`}
    </button>
  `;
  const sorting = sign ? (sign > 0 ? "ascending" : "descending") : null;
  return html`
    <th scope="col" class=${kind} aria-sort=${sorting} style=${{ width: rems && `${rems}rem` }}>
      ${sortBy ? button : title}
    </th>
  `;
}

/** Rows that have no such figure go last either way. */
function sort(rows, sortBy, sign) {
  const missing = (key) => key === null || key === undefined || Number.isNaN(key);
  return rows
    .map((row) => [sortBy(row), row])
    .sort(([a], [b]) => missing(a) - missing(b) || sign * ((a > b) - (a < b)))
    .map(([, row]) => row);
}

/** A sortable column of figures. */
export const figureColumn = (title, figure, format, rems) => ({
  title,
  rems,
  kind: "figure",
  sortBy: figure,
  cell: (row) => format(figure(row)),
});

/** A sortable column of text. */
export const textColumn = (title, text, rems, kind) => ({ title, rems, kind, sortBy: text, cell: text });
