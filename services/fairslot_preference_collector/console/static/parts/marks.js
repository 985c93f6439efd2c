// The mark for each kind of slot. Each has a shape of its own as well as a colour.

import { html } from "../preact.js";
import { ms } from "../time.js";

/** In the order of drawing. `path(x, y, r)` outlines a mark of radius r; `thin` is the room that a tick has. */
export const MARKS = {
  free: { label: "Free", path: (x, y, r, thin) => bar(x, y, thin, r * 0.7) },
  exempt: { label: "Exempt", path: (x, y, r) => `M${x} ${y - r * 0.7}l${r * 0.7} ${r * 1.3}h${-r * 1.4}z` },
  standard: { label: "Standard", path: (x, y, r, thin) => bar(x, y, thin, r * 1.2) },
  open: { label: "Open", path: (x, y, r) => `M${x - r * 0.7} ${y}a1 1 0 0 0 ${r * 1.4} 0a1 1 0 0 0 ${-r * 1.4} 0` },
  held: { label: "Held", path: (x, y, r) => bar(x, y, r * 1.3, r * 0.65) },
  premium: {
    label: "Premium",
    path: (x, y, r) => `M${x} ${y - r}l${r * 0.8} ${r}l${-r * 0.8} ${r}l${-r * 0.8} ${-r}z`,
  },
};

const bar = (x, y, width, reach) => `M${x - width / 2} ${y - reach}h${width}v${2 * reach}h${-width}z`;

export function kindOf({ carrier, flight, phase, held }) {
  if (!carrier) return "free";
  if (!flight) return held ? "held" : "open";
  return phase === "premium" || phase === "exempt" ? phase : "standard";
}

export const Mark = ({ kind }) => html`
  <svg class="icon mark ${kind}" viewBox="0 0 16 16" aria-hidden="true"><path d=${MARKS[kind].path(8, 8, 6, 3)} /></svg>
`;

export function MarkLegend({ slots, status }) {
  const present = new Set(slots.map(kindOf));
  return html`
    <ul class="legend">
      ${["premium", "standard", "exempt", "open", "held", "free"]
        .filter((kind) => present.has(kind))
        .map(
          (kind) => html`
            <li>
              <${Mark} kind=${kind} />
              ${MARKS[kind].label}
            </li>
          `,
        )}
      ${ms(status.issued_at) > ms(status.plan.start) && html`
        <li>
          <i class="swatch past" />
          Past
        </li>
      `}
    </ul>
  `;
}
