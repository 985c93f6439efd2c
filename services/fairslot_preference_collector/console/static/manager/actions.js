// What the manager does with an open program.

import { act } from "../api.js";
import { sentence } from "../figures.js";
import { useAction } from "../live.js";
import { MethodsInUse } from "../parts/methods.js";
import { Block, Notice, Refused } from "../parts/panels.js";
import { html, useRef, useState } from "../preact.js";
import { clockSeconds, ms } from "../time.js";
import { Allocate, Compress, Deadline, End, Redraw, post } from "./dialogs.js";
import { MethodChoice, useMethodChoice } from "./method-choice.js";

export function Actions({ program, editing, letters }) {
  const { status, route } = program;
  const { run, busy, blocked, refusal } = useAction();
  const [Asking, setAsking] = useState(null);
  const allocated = status.stage === "allocated";
  const choice = useMethodChoice(program, !allocated || [Deadline, Redraw].includes(Asking));
  const allowed = allocated || choice.ready;
  const button = (text, onClick, { style, allowed = true } = {}) => html`
    <button class=${style} disabled=${blocked || editing || !allowed} onClick=${onClick}>${text}</button>
  `;
  const propose = () => run(() => post(route, "proposals", "Proposed", allocated ? undefined : choice.trigger));
  const ask = (dialog) => () => setAsking(() => dialog);
  const clearDeadline = () => run(() => act("DELETE", `${route}/deadline`).then(() => "The deadline is cleared."));

  return html`
    <${Block} title="Allocation">
      <${NextStep} status=${status} editing=${editing} />
      <${MethodsInUse} status=${status} />
      ${!allocated && html`<${MethodChoice} choice=${choice} />`}
      <div class="buttons" aria-busy=${busy}>
        ${button("Propose", propose, { allowed })}
        ${button(allocated ? "Revise…" : "Allocate…", ask(Allocate), { style: "primary", allowed })}
        ${status.deadline ? button("Clear deadline", clearDeadline) : button("Set deadline…", ask(Deadline))}
        ${button("Compress…", ask(Compress), { allowed: allocated })}
        ${button("Redraw…", ask(Redraw), { allowed: allocated })} ${button("End program…", ask(End))}
      </div>
      <${Refused} error=${refusal} />
      <${MissedDeadline} status=${status} letters=${letters} />
      ${Asking && html`<${Asking} program=${program} choice=${choice} onClose=${() => setAsking(null)} />`}
    <//>
  `;
}

function NextStep({ status, editing }) {
  if (editing)
    return html`<${Notice}>Apply or discard your changes to the program first.<//>`;
  const until = status.deadline ? "the deadline" : "you revise";
  if (status.plan_pending)
    return html`<${Notice} tone="caution" title="New terms wait">Nobody moves until ${until}.<//>`;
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

/** Nobody waits for the answer to a deadline, so its refusal is a dead letter. It shows until the next draw. */
function MissedDeadline({ status, letters }) {
  const waited = useRef();
  if (status.deadline) waited.current = status;
  if (status.deadline || !waited.current || waited.current.commitment !== status.commitment) return null;
  const letter = letters?.findLast(
    ({ key, reason, at }) =>
      key === status.fca && reason.includes("the deadline on") && ms(at) >= ms(waited.current.deadline),
  );
  return letter && html`<${Notice} tone="bad" urgent title="Refused">${sentence(letter.reason)}<//>`;
}
