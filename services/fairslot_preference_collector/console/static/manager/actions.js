// What the manager does with an open program.

import { act } from "../api.js";
import { counted, sentence } from "../figures.js";
import { useAction } from "../live.js";
import { Check, Dialog, Field } from "../parts/forms.js";
import { MethodsInUse } from "../parts/methods.js";
import { Block, Notice, Refused } from "../parts/panels.js";
import { html, useRef, useState } from "../preact.js";
import { MINUTE, clockSeconds, iso, ms } from "../time.js";
import { MethodChoice, useMethodChoice } from "./method-choice.js";

const LOSS =
  "Only frozen flights keep their slots. Substitutions and trades among the others are lost, and the history " +
  "records the redraw.";

export function Actions({ program, editing, letters }) {
  const { status, route } = program;
  const { run, busy, blocked, refusal } = useAction();
  const [Asking, setAsking] = useState(null);
  const allocated = status.stage === "allocated";
  const choice = useMethodChoice(program, !allocated || [Deadline, Redraw].includes(Asking));
  const allowed = allocated || choice.ready;
  const verb = allocated ? "Revise" : "Allocate";
  const button = (text, onClick, { style, allowed = true } = {}) => html`
    <button class=${style} disabled=${blocked || editing || !allowed} onClick=${onClick}>${text}</button>
  `;
  const trigger = (kind, done) => () => run(() => post(route, kind, done, allocated ? undefined : choice.trigger));
  const ask = (dialog) => () => setAsking(() => dialog);
  const clearDeadline = () => run(() => act("DELETE", `${route}/deadline`).then(() => "The deadline is cleared."));

  return html`
    <${Block} title="Allocation">
      <${NextStep} status=${status} editing=${editing} />
      <${MethodsInUse} status=${status} />
      ${!allocated && html`<${MethodChoice} choice=${choice} />`}
      <div class="buttons" aria-busy=${busy}>
        ${button("Propose", trigger("proposals", "Proposed"), { allowed })}
        ${button(verb, trigger("allocations", `${verb}d`), { style: "primary", allowed })}
        ${status.deadline ? button("Clear deadline", clearDeadline) : button("Set deadline…", ask(Deadline))}
        ${button("Compress", trigger("compressions", "Compressed"), { allowed: allocated })}
        ${button("Redraw…", ask(Redraw), { allowed: allocated })} ${button("End program…", ask(End))}
      </div>
      <${Refused} error=${refusal} />
      <${MissedDeadline} status=${status} letters=${letters} />
      ${Asking && html`
        <${Asking} route=${route} allocated=${allocated} choice=${choice} onClose=${() => setAsking(null)} />
      `}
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

function Deadline({ route, allocated, choice, onClose }) {
  const [minutes, setMinutes] = useState("5");
  const [redraw, setRedraw] = useState(false);
  const draws = redraw || !allocated;
  async function set() {
    const at = iso(Date.now() + minutes * MINUTE);
    const { deadline } = await act("PUT", `${route}/deadline`, { at, redraw, ...(draws && choice.trigger) });
    return `The allocation will run at ${clockSeconds(deadline)}Z.`;
  }
  return html`
    <${Dialog}
      title="Allocate at a deadline"
      verb="Set deadline"
      danger=${redraw}
      ready=${!draws || choice.ready}
      action=${set}
      onClose=${onClose}
    >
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
      ${allocated && html`
        <${Check} label="Redraw, in place of a revision" checked=${redraw} onValue=${setRedraw} hint=${redraw && LOSS} />
      `}
      ${draws && html`<${MethodChoice} choice=${choice} />`}
    <//>
  `;
}

function Redraw({ route, choice, onClose }) {
  const [trial, setTrial] = useState(false);
  const [verb, kind, done] = trial ? ["Propose", "proposals", "Proposed"] : ["Redraw", "allocations", "Redrawn"];
  return html`
    <${Dialog}
      title="Draw again?"
      verb=${verb}
      danger=${!trial}
      ready=${choice.ready}
      onClose=${onClose}
      action=${() => post(route, kind, done, { redraw: true, ...choice.trigger })}
    >
      <p>${LOSS}</p>
      <${MethodChoice} choice=${choice} />
      <${Check} label="Only propose it, which binds nobody" checked=${trial} onValue=${setTrial} />
    <//>
  `;
}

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
