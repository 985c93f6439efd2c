// How the carrier's slots were drawn: what the manager did that the carrier should know of, and how to check it.

import { counted, sum } from "../figures.js";
import { Block, Notice } from "../parts/panels.js";
import { html } from "../preact.js";

const count = (draws) => sum(draws, ({ times }) => times);

/** Nothing, for a first draw by the committed seed. */
export function Draws({ lineage }) {
  const { draws } = lineage.program;
  const earlier = count(lineage.earlier.flatMap((program) => program.draws));
  const remarks = [
    count(draws) > 1 && ["Redrawn", `The manager has drawn ${count(draws)} times, the last at revision ${draws.at(-1).revision}.`],
    earlier > 0 && ["Reopened", `An ended program for some of these hours had ${counted(earlier, "draw")}.`],
    draws.some(({ supplied, fate }) => supplied && fate !== "discarded") &&
      ["Supplied seed", "The manager chose a seed, and so could have chosen the result."],
  ].filter(Boolean);
  if (!remarks.length) return null;
  return html`
    <${Block} title="The draw">
      ${remarks.map(([title, text]) => html`<${Notice} tone="caution" title=${title}>${text}<//>`)}
    <//>
  `;
}

export const Audit = ({ fca }) => html`
  <${Block} title="Your audit">
    <p class="quiet">To check the draws, and that they used what you submitted, run this with your token and receipts:</p>
    <p><code>fairslot carrier audit ${fca}</code></p>
  <//>
`;
