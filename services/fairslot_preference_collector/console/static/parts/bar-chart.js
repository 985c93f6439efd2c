// Stacked 15-minute bars under a stepped line, drawn by Chart.js.

import { counted, sum } from "../figures.js";
import { html, useLayoutEffect, useRef } from "../preact.js";
import { QUARTER, clock, ticks } from "../time.js";
import "../vendor/chart.js";
import { rem } from "./size.js";

const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);

/** A bar is `{ label, colour, hatched, values }`, and the line `{ label, dashed, values }`, a value a period. */
export function BarChart({ label, start, most, bars, line }) {
  const canvas = useRef();
  const chart = useRef();
  useLayoutEffect(() => {
    chart.current = new Chart(canvas.current, { type: "bar", options: { maintainAspectRatio: false } });
    return () => chart.current.destroy();
  }, []);
  useLayoutEffect(() => {
    const end = start + QUARTER * (line ?? bars[0] ?? { values: [] }).values.length;
    chart.current.data.datasets = [...bars.map((bar) => barSet(bar, start)), ...(line ? [lineSet(line, start)] : [])];
    chart.current.options = options(start, end, most);
    chart.current.update();
  }, [JSON.stringify([start, most, bars, line])]);
  return html`<div class="chart"><canvas ref=${canvas} role="img" aria-label=${label} /></div>`;
}

export const ChartLegend = ({ bars, line }) => html`
  <ul class="legend under">
    ${bars.map(
      (bar) => html`
        <li>
          <i class="swatch ${bar.hatched ? "hatched" : ""}" style=${{ color: `var(--${bar.colour})` }} />
          ${bar.label}
        </li>
      `,
    )}
    ${line && html`
      <li>
        <i class="swatch line ${line.dashed ? "dashed" : ""}" />
        ${line.label}
      </li>
    `}
  </ul>
`;

const barSet = (bar, start) => ({
  label: bar.label,
  data: bar.values.map((y, n) => ({ x: start + (n + 0.5) * QUARTER, y })),
  backgroundColor: bar.hatched ? hatching(colour(bar.colour)) : colour(bar.colour),
  categoryPercentage: 1,
  barPercentage: 0.82,
  order: 1,
});

function lineSet({ label, values, dashed }, start) {
  // A step runs to the next point, so the last period needs one more.
  const steps = [...values, null].map((y, n) => ({ x: start + n * QUARTER, y: y ?? values[n - 1] ?? null }));
  return {
    type: "line",
    label,
    data: steps,
    stack: "line",
    stepped: true,
    borderColor: colour("ink"),
    backgroundColor: colour("ink"),
    borderWidth: 2,
    borderDash: dashed ? [5, 3] : [],
    pointStyle: false,
  };
}

function hatching(background) {
  const tile = new OffscreenCanvas(6, 6);
  const pen = tile.getContext("2d");
  pen.fillStyle = background;
  pen.fillRect(0, 0, 6, 6);
  pen.strokeStyle = "#fff8";
  pen.stroke(new Path2D("M-1 1l2-2M0 6l6-6M5 7l2-2"));
  return pen.createPattern(tile, "repeat");
}

/** The pointer reads the whole period that it is over, whichever mark is nearest. */
Chart.Interaction.modes.period = (chart, event) => {
  const { x } = chart.scales;
  const index = Math.floor((x.getValueForPixel(event.x) - x.min) / QUARTER);
  return chart
    .getSortedVisibleDatasetMetas()
    .map((meta) => ({ element: meta.data[index], datasetIndex: meta.index, index }))
    .filter(({ element }) => element && !element.skip);
};

function options(start, end, most) {
  const font = { family: "Inter, sans-serif", size: 0.72 * rem() };
  const text = { font, color: colour("quiet") };
  function period(items) {
    const from = start + items[0].dataIndex * QUARTER;
    const total = sum(items, ({ dataset, raw }) => (dataset.type === "line" ? 0 : raw.y));
    return `${clock(from)}–${clock(from + QUARTER)}Z: ${counted(total, "flight")}`;
  }
  return {
    animation: false,
    maintainAspectRatio: false,
    interaction: { mode: "period" },
    plugins: {
      legend: { display: false },
      tooltip: { callbacks: { title: period }, backgroundColor: colour("ink"), titleFont: font, bodyFont: font },
    },
    scales: {
      x: {
        type: "linear",
        stacked: true,
        min: start,
        max: end,
        offset: false,
        grid: { offset: false, drawOnChartArea: false, tickLength: 5, tickColor: colour("edge") },
        border: { color: colour("edge") },
        ticks: { ...text, maxRotation: 0, callback: (time) => clock(time) },
        afterBuildTicks: (axis) => {
          axis.ticks = ticks(start, end, axis.chart.width / (4 * rem())).map((value) => ({ value }));
        },
      },
      y: {
        stacked: true,
        title: { ...text, display: true, text: "flights per 15 min", padding: 0 },
        suggestedMax: most + 1,
        grid: { color: colour("rule"), drawTicks: false },
        border: { display: false },
        ticks: { ...text, precision: 0, maxTicksLimit: 7, padding: 6 },
      },
    },
  };
}
