// The dialog of each action that moves flights. It shows what the action would do, and waits for that.

import { act } from "../api.js";
import { counted } from "../figures.js";
import { Check, Dialog, Field } from "../parts/forms.js";
import { Notice } from "../parts/panels.js";
import { html, useState } from "../preact.js";
import { MINUTE, clockSeconds, iso } from "../time.js";
import { MethodChoice } from "./method-choice.js";
import { Preview, usePreview } from "./preview.js";

const LOSS =
  "Only frozen flights keep their slots. Substitutions and trades among the others are lost, and the history " +
  "records the redraw.";

export async function post(route, kind, done, trigger) {
  const { revision, assignments, unassigned } = await act("POST", `${route}/${kind}`, trigger);
  const placed = counted(assignments.length, "flight");
  return `${done} as revision ${revision}: ${placed} with a slot, ${unassigned.length} without.`;
}

/** For an action that puts an end to the deadline. */
export const Overrides = ({ status: { deadline, carriers, submitted }, draws }) => {
  const waiting = carriers.filter((code) => !submitted.includes(code)).length;
  return deadline && html`
    <${Notice} tone="caution" title="This cancels the deadline">
      The carriers were given until ${clockSeconds(deadline)}Z.${" "}
      ${draws && `${waiting} of ${carriers.length} have not submitted.`}
    <//>
  `;
};

/** `trigger` is that of an allocation, or none for a compression. A preview that is refused does not bar the action. */
function Previewed({ program, trigger, ready = true, children, ...dialog }) {
  const preview = usePreview(program, ready && { plan: program.status.plan, trigger });
  return html`
    <${Dialog} ready=${ready && preview.settled} ...${dialog}>
      ${children}
      <${Preview} preview=${preview} program=${program} />
    <//>
  `;
}

export function Allocate({ program, choice, onClose }) {
  const { status, route } = program;
  const [title, verb, trigger] =
    status.stage === "allocated"
      ? ["Revise the allocation?", "Revise", {}]
      : ["Allocate now?", "Allocate", choice.trigger];
  return html`
    <${Previewed}
      ...${{ program, trigger, title, verb, onClose }}
      danger=${Boolean(status.deadline)}
      action=${() => post(route, "allocations", `${verb}d`, trigger)}
    >
      <${Overrides} status=${status} draws />
    <//>
  `;
}

export const Compress = ({ program, onClose }) => html`
  <${Previewed}
    program=${program}
    title="Compress?"
    verb="Compress"
    onClose=${onClose}
    action=${() => post(program.route, "compressions", "Compressed")}
  >
    <p>
      Late flights leave their slots, and flights move up into those that would go unused.${" "}
      ${program.status.plan_pending && "The new terms go on waiting for a revision."}
    </p>
  <//>
`;

export function Redraw({ program, choice, onClose }) {
  const [trial, setTrial] = useState(false);
  const [verb, kind, done] = trial ? ["Propose", "proposals", "Proposed"] : ["Redraw", "allocations", "Redrawn"];
  const trigger = { redraw: true, ...choice.trigger };
  return html`
    <${Previewed}
      ...${{ program, trigger, verb, onClose }}
      title="Draw again?"
      danger=${!trial}
      ready=${choice.ready}
      action=${() => post(program.route, kind, done, trigger)}
    >
      <p>${LOSS}</p>
      ${!trial && html`<${Overrides} status=${program.status} draws />`}
      <${MethodChoice} choice=${choice} />
      <${Check} label="Only propose it, which binds nobody" checked=${trial} onValue=${setTrial} />
    <//>
  `;
}

export function Deadline({ program, choice, onClose }) {
  const [minutes, setMinutes] = useState("5");
  const [redraw, setRedraw] = useState(false);
  const allocated = program.status.stage === "allocated";
  const draws = redraw || !allocated;
  const trigger = { redraw, ...(draws && choice.trigger) };
  async function set() {
    const at = iso(Date.now() + minutes * MINUTE);
    const { deadline } = await act("PUT", `${program.route}/deadline`, { at, ...trigger });
    return `The allocation will run at ${clockSeconds(deadline)}Z.`;
  }
  return html`
    <${Previewed}
      ...${{ program, trigger, onClose }}
      title="Allocate at a deadline"
      verb="Set deadline"
      danger=${redraw}
      ready=${!draws || choice.ready}
      action=${set}
    >
      <${Overrides} status=${program.status} />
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

export const End = ({ program: { status, route }, onClose }) => html`
  <${Dialog}
    title="End the program?"
    verb="End program"
    danger
    onClose=${onClose}
    action=${() => act("DELETE", route).then(() => "The program is cancelled.")}
  >
    <p>
      This cancels it: every slot and submission is void, and the carriers are told. The flight list stays, and so does
      the history until the next program opens.
    </p>
    <${Overrides} status=${status} />
  <//>
`;
