// What the manager does with an open program.

import { act } from "../api.js";
import { counted } from "../figures.js";
import { useAction } from "../live.js";
import { Dialog, Field } from "../parts/forms.js";
import { Block, Notice, Refused } from "../parts/panels.js";
import { html, useState } from "../preact.js";
import { MINUTE, clockSeconds, iso } from "../time.js";

export function Actions({ program: { status, route }, editing }) {
  const { run, busy, blocked, refusal } = useAction();
  const [Asking, setAsking] = useState(null);
  const allocated = status.stage === "allocated";
  const verb = allocated ? "Revise" : "Allocate";
  const button = (text, onClick, { style, allowed = true } = {}) => html`
    <button class=${style} disabled=${blocked || editing || !allowed} onClick=${onClick}>${text}</button>
  `;
  const trigger = (kind, done) => () => run(() => post(route, kind, done));
  const ask = (dialog) => () => setAsking(() => dialog);
  const clearDeadline = () => run(() => act("DELETE", `${route}/deadline`).then(() => "The deadline is cleared."));

  return html`
    <${Block} title="Allocation">
      <${NextStep} status=${status} editing=${editing} />
      <div class="buttons" aria-busy=${busy}>
        ${button("Propose", trigger("proposals", "Proposed"))}
        ${button(verb, trigger("allocations", `${verb}d`), { style: "primary" })}
        ${status.deadline ? button("Clear deadline", clearDeadline) : button("Set deadline…", ask(Deadline))}
        ${button("Compress", trigger("compressions", "Compressed"), { allowed: allocated })}
        ${button("Redraw…", ask(Redraw), { allowed: allocated })} ${button("End program…", ask(End))}
      </div>
      <${Refused} error=${refusal} />
      ${Asking && html`<${Asking} route=${route} onClose=${() => setAsking(null)} />`}
    <//>
  `;
}

async function post(route, kind, done, trigger) {
  const { revision, assignments, unassigned } = await act("POST", `${route}/${kind}`, trigger);
  const placed = counted(assignments.length, "flight");
  return `${done} as revision ${revision}: ${placed} with a slot, ${unassigned.length} without.`;
}

function NextStep({ status, editing }) {
  if (editing)
    return html`<${Notice}>Apply or discard your changes to the program first.<//>`;
  if (status.plan_pending)
    return html`<${Notice} tone="caution" title="New terms wait">Nobody moves until you revise.<//>`;
  if (status.deadline)
    return html`<${Notice}>Submissions close at ${clockSeconds(status.deadline)}Z.<//>`;
  if (status.proposal_pending)
    return html`<${Notice}>The carriers have a proposal. It binds nobody.<//>`;
  const text =
    status.stage === "allocated"
      ? "A revision starts from the slots in force. It is no second lottery."
      : "A proposal shows the carriers a trial draw. An allocation binds.";
  return html`<p class="quiet">${text}</p>`;
}

function Deadline({ route, onClose }) {
  const [minutes, setMinutes] = useState("5");
  async function set() {
    const { deadline } = await act("PUT", `${route}/deadline`, { at: iso(Date.now() + minutes * MINUTE) });
    return `The allocation will run at ${clockSeconds(deadline)}Z.`;
  }
  return html`
    <${Dialog} title="Allocate at a deadline" verb="Set deadline" action=${set} onClose=${onClose}>
      <${Field}
        label="Minutes from now"
        type="number"
        min="0"
        max="10080"
        step="any"
        required
        value=${minutes}
        onValue=${setMinutes}
        hint="By the wall clock. Every carrier sees the countdown."
      />
    <//>
  `;
}

const Redraw = ({ route, onClose }) => html`
  <${Dialog}
    title="Draw again?"
    verb="Redraw"
    danger
    onClose=${onClose}
    action=${() => post(route, "allocations", "Redrawn", { redraw: true })}
  >
    <p>
      Only frozen flights keep their slots. Substitutions and trades among the others are lost, and the history records
      the redraw.
    </p>
  <//>
`;

const End = ({ route, onClose }) => html`
  <${Dialog}
    title="End the program?"
    verb="End program"
    danger
    onClose=${onClose}
    action=${() => act("DELETE", route).then(() => "The program is cancelled.")}
  >
    <p>This cancels it: every slot and submission is void, and the carriers are told. The flight list stays.</p>
  <//>
`;
