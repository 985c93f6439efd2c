// Opens a program, or amends its window, rates and premium price.

import { act, find, path } from "../api.js";
import { useAction } from "../live.js";
import { Dialog, Field } from "../parts/forms.js";
import { Block, Notice, Refused } from "../parts/panels.js";
import { html, useMemo, useState } from "../preact.js";
import { linkTo } from "../session.js";
import { clockSeconds } from "../time.js";
import { Overrides } from "./dialogs.js";
import { Rates } from "./dials.js";
import { fieldsOf, overlap, planOf } from "./plan.js";
import { Preview } from "./preview.js";

export function PlanForm({ program, edits, preview, onEdits }) {
  const { status } = program;
  const { run, busy, blocked, refusal, dismiss } = useAction();
  const [newFca, setNewFca] = useState("");
  const [replacing, setReplacing] = useState(false);
  const standing = useMemo(() => fieldsOf(program), [program]);
  const fields = { ...standing, ...edits };
  const { plan, fault } = planOf(fields);
  const edited = Object.keys(edits).length > 0;
  const drawnAt = program.allocation?.premium_price;
  const repriced = drawnAt && plan && drawnAt !== plan.premium_price;

  function edit(changes) {
    dismiss();
    // A suggestion follows the flight list until it is touched, and from then on stays as it is.
    const kept = ([name, text]) => name !== "geography" && (!status.plan || text !== standing[name]);
    onEdits(Object.fromEntries(Object.entries({ ...fields, ...changes }).filter(kept)));
  }
  function discard() {
    dismiss();
    onEdits({});
  }
  const bound = (name) => ({ value: fields[name], onValue: (text) => edit({ [name]: text }) });

  async function apply() {
    if (fault) throw new Error(fault);
    const fca = status.fca || newFca.trim();
    if (!status.fca && (await find(path`programs/${fca}`))?.plan) {
      throw new Error(`${fca} already has a program; pick it in the top bar`);
    }
    await act("PUT", path`programs/${fca}`, plan);
    if (!status.fca) location.assign(linkTo({ fca }));
    return status.plan && overlap(plan, status.plan) ? "The program is amended." : "The program is open.";
  }
  async function replace() {
    const outcome = await apply();
    onEdits({});
    return outcome;
  }
  async function submit(event) {
    event.preventDefault();
    if (plan && status.plan && !overlap(plan, status.plan)) setReplacing(true);
    else if (await run(apply)) onEdits({});
  }
  return html`
    <${Block} title=${status.plan ? "Program" : "Open a program"}>
      <form class="stack" aria-busy=${busy} onSubmit=${submit}>
        ${!status.fca && html`
          <${Field} label="FCA name" placeholder="FCAA05" required value=${newFca} onValue=${setNewFca} />
        `}
        <div class="inline stack">
          <${Field} label="Start (UTC)" ...${bound("start")} />
          <${Field} label="End (UTC)" ...${bound("end")} />
          ${(!status.plan || status.plan.fcas) && html`
            <${Field} label="Several FCAs" placeholder="NORTH, SOUTH" ...${bound("fcas")} />
          `}
        </div>
        <${Rates} plan=${plan} fields=${fields} program=${program} onEdit=${edit} />
        <div class="row even">
          <${Field} label="Premium price" type="number" step="any" ...${bound("price")} />
          <${Field} label="Freeze (min)" type="number" step="any" ...${bound("freeze")} />
        </div>
        ${repriced && html`
          <small class="quiet">The slots in force were drawn at ${drawnAt}. A new price counts from a redraw.</small>
        `}
        <${Preview} preview=${preview} />
        ${edited && status.deadline && html`
          <${Notice} tone="caution" title="A deadline is running">
            What you apply comes into force at ${clockSeconds(status.deadline)}Z, with no further question.
          <//>
        `}
        ${!status.plan && status.revision > 0 && html`
          <small class="quiet">The last program's history stays in the console until you open this one.</small>
        `}
        <${Refused} error=${refusal} />
        ${!status.plan && html`<button class="primary" disabled=${blocked}>Open program</button>`}
        ${status.plan && edited && html`
          <div class="row even">
            <button class="primary" disabled=${blocked}>Apply</button>
            <button type="button" onClick=${discard}>Discard</button>
          </div>
        `}
      </form>
      ${replacing && html`
        <${Dialog}
          title="Open the next program?"
          verb="Open the next program"
          danger
          onClose=${() => setReplacing(false)}
          action=${replace}
        >
          <p>
            This window does not overlap the current one. The current program ends, with its slots and submissions, and
            its history leaves the console.
          </p>
          <${Overrides} status=${status} />
        <//>
      `}
    <//>
  `;
}
