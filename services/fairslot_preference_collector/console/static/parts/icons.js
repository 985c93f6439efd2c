// Small pictures that stand beside words, so that no meaning rests on a colour.

import { html } from "../preact.js";

const RING = "M8 2a6 6 0 1 0 0 12A6 6 0 0 0 8 2";
const STROKES = {
  check: "m3 8.5 3.2 3.2L13 4.8",
  cross: "m4 4 8 8m0-8-8 8",
  warning: "M8 2 1.5 13.5h13zM8 6.5v3m0 2v.01",
  info: `${RING}M8 7.5V11M8 5v.01`,
  clock: `${RING}M8 5v3l2 1.5`,
  none: `${RING}M3.8 12.2l8.4-8.4`,
  lock: "M3.5 7.5h9v6h-9zM5.5 7.5V5a2.5 2.5 0 0 1 5 0v2.5",
  detour: "M2 12h2c2 0 1-7 4-7h6m-2.5-2.5L14 5l-2.5 2.5",
  up: "m4 10 4-4 4 4",
  down: "m4 6 4 4 4-4",
  top: "M4 3.5h8M4 11.5l4-4 4 4",
  grip: "M3.5 5h9m-9 3h9m-9 3h9",
};

export const Icon = ({ name }) => html`
  <svg class="icon" viewBox="0 0 16 16" aria-hidden="true"><path d=${STROKES[name]} /></svg>
`;

export const Labelled = ({ icon, tone = "quiet", children }) => html`
  <span class="labelled ${tone}">
    <${Icon} name=${icon} />
    ${children}
  </span>
`;
