// Opens a program, or amends its window, rates and premium price.

import { act, path } from "../api.js";
import { largest } from "../figures.js";
import { flying } from "../flights.js";
import { useAction } from "../live.js";
import { Dialog, Field } from "../parts/forms.js";
import { Block, Refused } from "../parts/panels.js";
import { html, useMemo, useState } from "../preact.js";
import { linkTo } from "../session.js";
import { HOUR, clock, ms } from "../time.js";
import { fieldsOf, hoursIn, overlap, planOf, rateIn } from "./plan.js";

const MOST_SLIDERS = 8;

export function PlanForm({ program, edits, onEdits }) {
  const { status } = program;
  const { run, busy, blocked, refusal, dismiss } = useAction();
  const [newFca, setNewFca] = useState("");
  const [replacing, setReplacing] = useState(false);
  const standing = useMemo(() => fieldsOf(program), [program]);
  const fields = { ...standing, ...edits };
  const { plan, fault } = planOf(fields);
  const edited = Object.keys(edits).length > 0;

  function edit(changes) {
    dismiss();
    // A suggestion follows the flight list until it is touched, and from then on stays as it is.
    const kept = ([name, text]) => !status.plan || text !== standing[name];
    onEdits(Object.fromEntries(Object.entries({ ...fields, ...changes }).filter(kept)));
  }
  const bound = (name) => ({ value: fields[name], onValue: (text) => edit({ [name]: text }) });

  async function apply() {
    if (fault) throw new Error(fault);
    const fca = status.fca || newFca.trim();
    await act("PUT", path`programs/${fca}`, plan);
    if (!status.fca) location.assign(linkTo({ fca }));
    return status.plan && overlap(plan, status.plan) ? "The program is amended." : "The program is open.";
  }
  async function submit(event) {
    event.preventDefault();
    if (plan && status.plan && !overlap(plan, status.plan)) setReplacing(true);
    else if (await run(apply)) onEdits({});
  }
  return html`
    <${Block} title=${status.plan ? "Program" : "Open a program"}>
      <form class="stack" aria-busy=${busy} onSubmit=${submit}>
        ${!status.fca && html`<${Field} label="FCA name" placeholder="FCAA05" required value=${newFca} onValue=${setNewFca} />`}
        <div class="inline stack">
          <${Field} label="Start (UTC)" ...${bound("start")} />
          <${Field} label="End (UTC)" ...${bound("end")} />
          <${Field} label="Rates an hour" ...${bound("rates")} />
        </div>
        <${Dials} plan=${plan} program=${program} onRates=${(rates) => edit({ rates: rates.join("/") })} />
        <div class="row even">
          <${Field} label="Premium price" type="number" step="any" ...${bound("price")} />
          <${Field} label="Freeze (min)" type="number" step="any" ...${bound("freeze")} />
        </div>
        <${Refused} error=${refusal} />
        ${!status.plan && html`<button class="primary" disabled=${blocked}>Open program</button>`}
        ${status.plan && edited && html`
          <div class="row even">
            <button class="primary" disabled=${blocked}>Apply</button>
            <button type="button" onClick=${() => edit(standing)}>Discard</button>
          </div>
        `}
      </form>
      ${replacing && html`
        <${Dialog} title="Open the next program?" verb="Open the next program" danger onClose=${() => setReplacing(false)}
          action=${() => apply().then((outcome) => (onEdits({}), outcome))}>
          <p>This window does not overlap the current one. The current program ends, with its slots and submissions.</p>
        <//>
      `}
    <//>
  `;
}

/** A slider for each hour of a short program, and buttons that dial every hour at once. */
function Dials({ plan, program, onRates }) {
  if (!plan) return null;
  const hours = hoursIn(plan);
  const rates = hours <= MOST_SLIDERS ? Array.from({ length: hours }, (_, hour) => rateIn(plan, hour)) : [];
  // The scale must not depend on the slider being dragged, unless a typed rate is beyond it.
  const roomy = Math.max((1.5 * flying(program.flights).length) / hours, ...(program.status.plan?.rates ?? []), 20);
  const most = Math.max(Math.ceil(roomy), largest(rates, (rate) => rate));
  const dial = (sign) => onRates(plan.rates.map((rate) => Math.max(rate + sign * Math.max(Math.round(rate / 10), 1), 0)));
  return html`
    <div class="dials">
      ${rates.map((rate, hour) => {
        const from = clock(ms(plan.start) + hour * HOUR);
        const slide = (event) => onRates(rates.with(hour, event.target.valueAsNumber));
        return html`
          <div>
            <span class="quiet">${from}</span>
            <input type="range" aria-label="Rate from ${from}" max=${most} value=${rate} onInput=${slide} />
            <b>${rate}</b>
          </div>
        `;
      })}
    </div>
    <div class="row even">
      <button type="button" onClick=${() => dial(-1)}>Dial down 10%</button>
      <button type="button" onClick=${() => dial(1)}>Dial up 10%</button>
    </div>
  `;
}
