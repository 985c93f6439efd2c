// How the carrier's slots were drawn: what the manager did that the carrier should know of, and how to check it.

import { counted, sum } from "../figures.js";
import { Block, Notice } from "../parts/panels.js";
import { html } from "../preact.js";

const count = (draws) => sum(draws, ({ times }) => times);

export function Draws({ program: { lineage, status } }) {
  const { draws } = lineage.program;
  const earlier = count(lineage.earlier.flatMap((program) => program.draws));
  const lasting = draws.filter(({ fate }) => fate !== "discarded");
  const remark = (title, text) => html`<${Notice} tone="caution" title=${title}>${text}<//>`;
  return html`
    <${Block} title="The draw">
      ${count(draws) > 1 &&
      remark("Redrawn", `The manager has drawn ${count(draws)} times, the last at revision ${draws.at(-1).revision}.`)}
      ${earlier > 0 && remark("Reopened", `An ended program for some of these hours had ${counted(earlier, "draw")}.`)}
      ${lasting.some(({ supplied }) => supplied) &&
      remark("Supplied seed", "The manager chose a seed behind your slots, and so could have chosen the result.")}
      <p class="quiet">
        To check the draws, and that they used what you submitted, run${" "}
        <code>fairslot carrier audit ${status.fca}</code> with your token and your receipts.
      </p>
    <//>
  `;
}
